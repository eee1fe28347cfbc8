"""Text that is still being written: it is opened as soon as its first lines allow."""

import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from streammode import DataError
from streammode._common import warn

from ..._formats.base import ParseOptions
from ..._formats.fields import IDLE
from ..._formats.text_input import TextInput
from ..._io.encoding import guess_problem, rests_on_guess
from ..._io.lines import HEAD, HOLE, LINE_BREAK
from ..._scanner.session import batches

_WAIT = 0.3


def opening(
    name: str, blocks: Iterator[bytes], request: ParseOptions, *, eager: bool = False
) -> Generator[Any, None, TextInput]:
    """Yields IDLE until there is a head that settles the format or, if `eager`, has any line."""
    head, deadline = bytearray(), None
    for block in blocks:
        head += block
        if head.startswith(HOLE):
            head = head.lstrip(b"\0")
        if deadline is None and LINE_BREAK.search(block):
            deadline = time.monotonic() + _WAIT
        if len(head) >= HEAD:
            break
        if deadline and time.monotonic() > deadline:
            if eager or _settles(name, bytes(head), request):
                break
            deadline = None
        yield IDLE
    return TextInput(name, chain([bytes(head), b""], blocks), request)


def live_records(text: TextInput, chunks: Iterable[bytes] | None = None) -> Iterator[Any]:
    """Each record's cells, or IDLE. With no end to wait for, a doubt is told as it arises."""
    told = guess_told = False
    for batch in batches(text, chunks):
        if text.reader.doubt and not told:
            told = True
            warn(f"{text.name}: {text.reader.doubt}")
        if text.clean.guessed and not guess_told:
            cells = (cell for cells in batch if isinstance(cells, list | tuple) for cell in cells)
            if guess := next((c for c in cells if isinstance(c, str) and rests_on_guess(c)), None):
                guess_told = True
                warn("; if that is wrong, ".join(guess_problem(text.name, "a field", guess)))
        yield from batch or [IDLE]


def _settles(name: str, head: bytes, request: ParseOptions) -> bool:
    with suppress(DataError):
        text = TextInput(name, [head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]], request)
        return text.is_settled
    return False
