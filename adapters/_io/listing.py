"""From paths, globs, folders and addresses to the files that they mean, each once."""

import errno
import os
import re
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from streammode import DataError, ParameterError, Result
from streammode._engine import report_transfer, with_note

from .byte_source import ByteSource, prefix_errors
from .content import MAGIC_LENGTH, PARQUET_NAME, Content, content_of
from .prefetch import concurrently, with_start
from .search import WILDCARD, NothingFoundError, Search, is_hidden, is_marker
from .store import LocalStore, Store
from .traffic import Traffic

if TYPE_CHECKING:
    from .remote import RemoteStores

_ADDRESS = re.compile(r"[A-Za-z][\w+.-]+://")
_ONE_SLASH = re.compile(r"(s3a?:|gs:|az:|https?:)/(?!/)")
_MAX_INSPECTED = 1000
"""Among more local files than this, a zip archive is recognised only by its name."""
_MAX_NAMED = 3


class Listing:
    """The files that some paths mean, in a fixed order.

    A file that is reached twice is listed once, and a zip archive is listed as its members.
    `filesystem` is a pyarrow or fsspec file system that holds the paths, and `storage_options`
    are the settings of an object store.
    """

    def __init__(
        self,
        paths: Sequence[str],
        filesystem: Any = None,
        storage_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.traffic = Traffic()
        self.searches: list[Search] = []
        self._filesystem, self._local = filesystem, LocalStore()
        self._remote: RemoteStores | None = None
        self._repeated: dict[str, None] = {}
        self._passed_over: set[str] = set()
        self._notes: list[str] = []
        paths = list(map(_with_both_slashes, paths)) if filesystem is None else paths
        has_addresses = filesystem is None and any(map(is_remote, paths))
        _check_options(storage_options, has_addresses=has_addresses)
        if has_addresses or filesystem is not None:
            from . import remote

            self._remote = remote.RemoteStores(filesystem, storage_options or {}, self.traffic)
            report_transfer(self.traffic.describe)
        self.inputs = self._find(paths)
        """The files, and among them the path of each pipe. Standard input is "-"."""
        self.traffic.n_listed = sum(file.size for file in self.files if file.is_remote)
        self.inputs = list(self._unzipped(self.inputs))

    @property
    def files(self) -> list[ByteSource]:
        return [file for file in self.inputs if not isinstance(file, str)]

    def with_facts(self, result: Result) -> Result:
        """The result, with the note on the files and the bytes that were fetched."""
        traffic = self.traffic
        n_bytes = traffic.n_fetched + traffic.fetched_by_workers()
        result = replace(result, n_bytes=n_bytes, n_listed_bytes=traffic.n_listed)
        return with_note(result, self.note)

    def lent_to(self, client: Any) -> AbstractContextManager[None]:
        """Let the workers of a Dask cluster, if there is one, fetch the remote files."""
        if client is None or not self.is_remote:
            return nullcontext()
        from .remote.workers import lending

        return lending(self.remote_stores, client)

    def stored_files(self, content: str) -> list[ByteSource]:
        """The files, for a format that cannot be read from a pipe."""
        if len(files := self.files) < len(self.inputs):
            raise DataError(f"{content} cannot be read from a pipe: save the data to a file")
        return files

    @property
    def remote_stores(self) -> list[Any]:
        stores = self._remote.made.values() if self._remote else ()
        return [store for store in stores if store.is_remote]

    @property
    def is_remote(self) -> bool:
        return bool(self.remote_stores)

    @property
    def name(self) -> str:
        """What messages call the input as a whole."""
        if len(self.inputs) != 1:
            return "the files"
        only = self.inputs[0]
        return {"-": "standard input"}.get(only, only) if isinstance(only, str) else only.name

    @cached_property
    def content(self) -> Content:
        """What the files hold, going by one or two. A reader refuses any file of another kind."""
        files = [file for file in self.files if file.size] or self.files
        named = [file for file in files if PARQUET_NAME.search(file.name)]
        if named and _inspect(max(named, key=lambda file: file.size)) == "parquet":
            return "parquet"
        if not files:
            return "text"
        first = _with_magic(files[0])
        self.inputs[self.inputs.index(files[0])] = first  # so that no byte is fetched twice
        return _inspect(first)

    @property
    def note(self) -> str:
        """What the user should know about the choice of files."""
        notes = list(self._notes)
        if self._repeated:
            notes.append(f"reached more than once, and counted once: {_some(self._repeated)}")
        if self._passed_over:
            names = _some(sorted(self._passed_over))
            notes.append(f"passed over for a name that starts with . or _: {names}")
        return "; ".join(notes)

    def _find(self, paths: Sequence[str]) -> list[ByteSource | str]:
        found: dict[Hashable, ByteSource | str] = {}
        each = concurrently if self._remote else map
        for search in each(_search, [self._locate(given) for given in paths]):
            if search is None:
                found["-"] = "-"
                continue
            self.searches.append(search)
            self._passed_over |= search.passed_over
            if search.is_name_prefix:
                self._notes.append(f"the address {search.address} was taken as the start of a name")
            for entry in search.files:
                identity = search.store.identity(entry.path)
                if identity in found:
                    self._repeated[search.store.address(entry.path)] = None
                # A file's own path is better than a link's, since it may hold partition values.
                if identity not in found or identity == os.path.abspath(entry.path):
                    found[identity] = search.store.file(entry)
        return list(found.values())

    def _locate(self, given: str) -> tuple[Store, str] | None:
        """The store that holds a path, and the path in it. None for standard input."""
        if self._remote and (self._filesystem is not None or is_remote(given)):
            return self._remote.locate(given)
        return None if given == "-" else (self._local, local_path(given))

    def _unzipped(self, inputs: Sequence[ByteSource | str]) -> Iterator[ByteSource | str]:
        inspects_all = len(inputs) <= (1 if self.is_remote else _MAX_INSPECTED)
        for file in inputs:
            if isinstance(file, str) or not (inspects_all or file.name.lower().endswith(".zip")):
                yield file
                continue
            file = _with_magic(file)
            yield from self._members(file) if _inspect(file) == "zip" else [file]

    def _members(self, file: ByteSource) -> Iterator[ByteSource]:
        from .zip_archive import ZipArchive

        for member in ZipArchive(file).members():
            hidden = list(filter(is_hidden, member.inner_path.split("/")))
            if not hidden:
                yield member
            elif member.size and not is_marker(hidden[0]):
                self._passed_over.add(member.name)


def is_remote(path: str) -> bool:
    """Whether the path is the address of something on another machine."""
    return bool(_ADDRESS.match(path)) and not path.lower().startswith("file://")


def local_path(given: str) -> str:
    """The path that a file:// address or a leading ~ stands for."""
    if given.lower().startswith("file://"):
        from urllib.parse import unquote

        given = unquote(given[len("file://") :].removeprefix("localhost"))
        given = given.removeprefix("/") if os.name == "nt" else given
    elif not os.path.lexists(given):
        given = os.path.expanduser(given)
    return given.replace(os.sep, "/")


def _with_both_slashes(path: str) -> str:
    """`pathlib.Path` turns s3://bucket into s3:/bucket."""
    match = _ONE_SLASH.match(path)
    is_address = match and not os.path.exists(match[1])
    return f"{match[1]}//{path[match.end() :]}" if match and is_address else path


def _check_options(options: Any, *, has_addresses: bool) -> None:
    if options is not None and not isinstance(options, Mapping):  # its value may be a secret
        problem = f"storage_options must be a dict; got a {type(options).__name__}"
        raise ParameterError(problem, parameter="storage_options")
    if options and not has_addresses:
        raise ParameterError(
            "storage_options applies only to s3://, gs://, az:// and http(s):// addresses",
            parameter="storage_options",
        )


def _search(place: tuple[Store, str] | None) -> Search | None:
    search = place and Search(*place)
    if search and not search.files:
        raise _nothing_found(search)
    return search


def _with_magic(file: ByteSource) -> ByteSource:
    with prefix_errors(file.name):
        return with_start(file, MAGIC_LENGTH)


def _inspect(file: ByteSource) -> Content:
    with prefix_errors(file.name):
        return content_of(file)


def _nothing_found(search: Search) -> FileNotFoundError:
    address, hint = search.address, ""
    if search.passed_over:
        hint = f", apart from hidden ones, which must be named: {_some(sorted(search.passed_over))}"
    if search.store.is_remote:
        return NothingFoundError(f"{address}: no file with data was found here{hint}")
    if search.is_folder:
        return NothingFoundError(errno.ENOENT, f"this folder holds no files{hint}", address)
    is_plain = not (hint or WILDCARD.search(address))
    problem = os.strerror(errno.ENOENT) if is_plain else f"no file was found here{hint}"
    return FileNotFoundError(errno.ENOENT, problem, address)


def _some(names: Collection[str]) -> str:
    shown = ", ".join(list(names)[:_MAX_NAMED])
    return f"{shown} and {len(names) - _MAX_NAMED:,} more" if len(names) > _MAX_NAMED else shown
