"""From globs and folders to the text files in them."""

import errno
import glob
import os
from collections.abc import Iterable, Iterator


def expand(paths: Iterable[str]) -> list[str]:
    """A file that is named twice is read twice, but one that two patterns match only once."""
    files: list[str] = []
    for path in paths:
        if os.path.isdir(path) or (not os.path.exists(path) and glob.has_magic(path)):
            matches = [path] if os.path.isdir(path) else glob.glob(path, recursive=True)
            found = sorted({file for match in matches for file in _files(match)})
            if not found:
                raise FileNotFoundError(errno.ENOENT, "no file was found here", path)
            seen = set(map(os.path.realpath, files))
            for file in found:  # a link such as current.log would count its file twice
                if (real := os.path.realpath(file)) not in seen:
                    seen.add(real)
                    files.append(file)
        else:
            files.append(path)
    return files


def _files(path: str) -> Iterator[str]:
    """Hidden files, and the markers that jobs leave, are no data."""
    if os.path.isfile(path):
        yield path
    elif os.path.isdir(path):
        for entry in os.scandir(path):
            marker = entry.name.startswith(".") or (entry.name[0] == "_" and "=" not in entry.name)
            if not marker and not (entry.is_symlink() and entry.is_dir()):
                yield from _files(entry.path)
