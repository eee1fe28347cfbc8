"""Text that is still being written: it is opened as soon as its first lines allow."""

import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from streammode import DataError

from ..._formats.base import ParseOptions
from ..._formats.fields import IDLE
from ..._formats.text_input import TextInput
from ..._io.lines import HEAD, HOLE, LINE_BREAK

_WAIT = 0.3


def opening(
    name: str,
    blocks: Iterator[bytes],
    request: ParseOptions,
    *,
    eager: bool = False,
    waits: bool = True,
) -> Generator[Any, None, TextInput]:
    """Yields IDLE until there is a head that shows the format or, if `eager`, has any line.

    If it `waits`, a few more lines are given a moment to arrive first.
    """
    head, deadline = bytearray(), None
    for block in blocks:
        head += block
        if head.startswith(HOLE):
            head = head.lstrip(b"\0")
        if deadline is None and LINE_BREAK.search(block):
            deadline = time.monotonic() + (_WAIT if waits else 0)
        if len(head) >= HEAD:
            break
        if deadline and time.monotonic() >= deadline:
            if eager or _shows_format(name, bytes(head), request):
                break
            deadline = None
        yield IDLE
    return TextInput(name, chain([bytes(head), b""], blocks), request)


def _shows_format(name: str, head: bytes, request: ParseOptions) -> bool:
    with suppress(DataError):
        text = TextInput(name, [head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]], request)
        return text.is_format_known
    return False
