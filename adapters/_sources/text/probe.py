"""Tries a question on a few thousand lines of large files, to refuse at once one that must fail."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from streammode import DataError
from streammode._common import Unreadable

from ..._formats import app_log
from ..._formats.log import LogLineReader
from ..._formats.text_input import TextInput
from ..._io.line_ranges import read_range
from ..._io.lines import split_lines
from ..._selection import Selection
from ..._selection.diagnostics import lacking_time

_N_RANGES, _RANGE_SIZE, _MAX_LINES_A_RANGE = 50, 8 << 10, 60


def why_hopeless(texts: Sequence[TextInput], selection: Selection) -> str:
    """What the lines that were tried all lack, or "" if a full read may well succeed.

    A rare field is no reason to refuse. The reasons are that no line has a time, that the lines
    are in no known format, or that most of them cannot be read.
    """
    logs = [text for text in texts if not text.empty]
    if not logs or selection.has_arrays or not all(type(t.reader) is LogLineReader for t in logs):
        return ""
    selection, names = selection.fork(), logs[0].request.names
    n_lines, unreadable, has_names = 0, [], False
    for text, lines in _some_lines(logs):
        reader = text.fork().reader
        reader.state = reader.likely_state
        with suppress(DataError):  # a full read will report it
            outcomes: list[Any] = list(map(selection, reader.records(lines)))
            n_lines += len(outcomes)
            unreadable += [outcome for outcome in outcomes if type(outcome) is Unreadable]
        unseen = selection.stats.unseen
        lacks_time = selection.time is not None and selection.time in unseen
        if not lacks_time and unseen.isdisjoint(names):
            return ""
        has_names = has_names or bool(reader.request.pattern or reader.names_in(lines))
    if lacks_time:
        lacking = lacking_time(selection)
    else:
        name = next(name for name in names if name in unseen)
        if len(unreadable) <= n_lines / 2 and (has_names or name not in app_log.NAMES):
            return ""
        lacking = f"the field {name!r}"
    cause = unreadable[0].why if unreadable else logs[0].describe()
    return (
        f"none of {n_lines:,} lines that were tried has {lacking}; {cause}. "
        'To read every line all the same, give method="exact" (--method exact)'
    )


def _some_lines(texts: Sequence[TextInput]) -> Iterator[tuple[TextInput, list[str]]]:
    """The first lines of some files, and then lines from all over them."""
    spread = texts[:: len(texts) // _N_RANGES + 1]
    yield from ((text, text.first_lines) for text in spread)
    n_each = _N_RANGES // len(spread)
    for text in spread:
        if text.file and text.seekable:
            step = (text.file.size - text.start) // n_each + 1
            starts = range(text.file.size - min(step, _RANGE_SIZE), text.start, -step)
            chunks: Any = (read_range(text.file, start, _RANGE_SIZE).lines for start in starts)
        else:
            chunks = islice(text.chunks(), n_each)
        for chunk in chunks:
            yield text, split_lines(text.clean(chunk))[:_MAX_LINES_A_RANGE]
