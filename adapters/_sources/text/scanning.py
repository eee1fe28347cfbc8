"""The compiled scanner at work on a text. Python judges and finishes each distinct cell."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from streammode._common import FILTERED
from streammode._engine import tick

from ... import _scanner
from ..._formats.text_input import TextInput
from ..._scanner.plan import MAX_TESTS, Keeping, Plan, plan_for
from ..._selection import Selection

if TYPE_CHECKING:
    from ..._scanner._native import Scanner

_PASSES, _IS_FILTERED, _IS_SKIPPED, _FINER = 1, 2, 3, 4
"""Verdicts. One on a time has a _FINER for each of the _GRAINS that lets it reach a bound."""
_GRAINS = 101_000_000, 2_000_000


def usable_plan(text: TextInput, selection: Selection) -> Plan | None:
    """It does not depend on whether the scanner was built."""
    # `on` must see every record, and so would a regex on lines that are nearly all distinct.
    sees_all = selection.on or selection.nulls or (selection.regex and selection.fields == (None,))
    return None if sees_all or len(selection.conditions) >= MAX_TESTS else plan_for(text)


class Scanning:
    def __init__(
        self, kind: "type[Scanner]", plan: Plan, text: TextInput, selection: Selection
    ) -> None:
        self.plan, self._selection = plan, selection
        self._text = text.fork()  # in the state that the plan is for
        self._spelling = text.request.spelling
        places = {field: place for place, field in enumerate(selection.fields)}
        self._rest = rest = selection.unfiltered() if selection.separable else selection
        self._kept = tuple(places[field] for field in rest.fields)
        self._tests: list[Any] = []
        if selection.separable:
            self._tests += [(places[selection.time], None)] if selection.period else []
            self._tests += [(places[c.field], c) for c in selection.conditions]
        keeping = Keeping(
            self._kept,
            tuple(place for place, _ in self._tests),
            first_tests_time=selection.separable and bool(selection.period),
            mask=selection.separable and selection.mask and not selection.regex,
            plain=rest.plain,
        )
        self.native = kind(plan, keeping)

    @classmethod
    def of(cls, text: TextInput, selection: Selection) -> "Scanning | None":
        if _scanner.compiled and (plan := usable_plan(text, selection)):
            return cls(_scanner.compiled, plan, text, selection)
        return None

    def suits_head(self) -> bool:
        """Whether a fresh scanner is sure of most of the text's first lines."""
        chunks = [f"{line}\n".encode() for line in self._text.first_lines]
        counts: dict[Any, int] = {}
        n_stops = sum(not self.native.count(chunk, 0, lambda *_: _PASSES) for chunk in chunks)
        self.native.drain(counts, lambda key: None, lambda line: [Ellipsis])
        return n_stops + counts.get(Ellipsis, 0) <= len(chunks) / 4

    def count(self, chunk: bytes, start: int) -> int:
        return self.native.count(chunk, start, self._judge)

    def drain(self, counts: dict[Any, int]) -> None:
        self._take_note()
        self.native.drain(counts, self._finish, self._read)

    def draw(self, descriptor: int, size: int, starts: list[int], length: int) -> Sequence[Any]:
        cells = self.native.draw(descriptor, size, starts, length, self._judge, self._finish)
        self._take_note()
        return cells

    def _take_note(self) -> None:
        """Tell the selection and the spelling what they would have seen for themselves."""
        selection = self._selection
        for place, field in enumerate(selection.fields):
            is_found, as_text, as_typed = self.native.seen(place)
            if is_found and field != selection.time:
                selection.unseen.discard(field)
            for typed in [False] * as_text + [True] * as_typed:
                self._spelling.differs(place, typed=typed)

    def _judge(self, test: int, cell: Any) -> int:
        place, condition = self._tests[test]
        cell, selection = self._cell(place, cell), self._selection
        if condition:
            return _PASSES if condition.holds(cell) else _IS_FILTERED
        cells = [cell if n == place else None for n in range(len(selection.fields))]
        selection.note(cells)
        if (time := selection.time_of(cells)) is None or not selection.period:
            return _IS_SKIPPED
        since, until = selection.period
        n_near = sum(min(abs(time - since), abs(time - until)) < grain for grain in _GRAINS)
        return (_PASSES if selection.period.holds(time) else _IS_FILTERED) + _FINER * n_near

    def _finish(self, key: Any) -> Any:
        if key is False:
            return FILTERED
        return self._rest(list(map(self._cell, self._kept, key if type(key) is tuple else [key])))

    def _cell(self, place: int, cell: Any) -> Any:
        if type(cell) is not bytes:
            return cell
        return self._spelling.of_json(place, _scanner.json_cell(cell))

    def _read(self, line: bytes) -> list[Any]:
        tick()
        return list(map(self._selection, self._text.records(line)))
