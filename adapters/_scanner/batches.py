"""A text's records in their order, read by the scanner where it can and else by Python."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from .. import _scanner
from .._formats.text_input import TextInput
from .._io.byte_source import prefix_errors
from .plan import Keeping, plan_for

if TYPE_CHECKING:
    from ._native import Scanner

_UNPLANNED = object()


def batches(text: TextInput, chunks: Iterable[bytes] | None = None) -> Iterator[list[Any]]:
    """The records of each chunk, to the end of the text."""
    with prefix_errors(text.name):
        if chunks is None:
            text.rewind()
        yield from map(_Ordered(text).records, chunks or text.chunks())
        if last := text.reader.end():
            yield last


class _Ordered:
    def __init__(self, text: TextInput) -> None:
        self._text = text
        self._records: list[Any] = []
        self._native: Scanner | None = None
        self._planned_for: Any = _UNPLANNED

    def records(self, chunk: bytes) -> list[Any]:
        text, self._records = self._text, []
        for lines in text.unscanned(text.clean.ahead(chunk), self._scan):
            self._records += text.records(lines)
        return self._records

    def _scan(self, chunk: bytes, start: int) -> int | None:
        if _scanner.compiled and (state := self._text.reader.state) != self._planned_for:
            plan, self._planned_for = plan_for(self._text), state
            self._native = _scanner.compiled(plan, Keeping((0,))) if plan else None
        if self._native is None:
            return None
        records, stop = self._native.read(chunk, start, _scanner.json_cell)
        if records and self._needs_respelling(self._native):
            self._native = None
            return None
        self._records += records
        return stop

    def _needs_respelling(self, native: "Scanner") -> bool:
        """Only Python gives a field that has two spellings the one that came first."""
        request = self._text.request
        for place in range(len(request.fields)):
            _, as_text, as_typed = native.seen(place)
            if as_text and as_typed:
                return True
            if (as_text or as_typed) and request.spelling.differs(place, typed=as_typed):
                return True
        return False
