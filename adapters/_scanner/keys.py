"""Splits a selection into what the scanner does for each line, and Python for each distinct key.

The scanner filters lines, masks text, searches whole lines and sums weights. It has no copy of the
filters: `evaluate` tells it about each distinct cell. `finish` turns each distinct key that it has
counted into an outcome.
"""

from collections.abc import Callable, Set
from typing import TYPE_CHECKING, Any, NamedTuple

from streammode._common import FILTERED, WeightSum, clean

from .._formats.coercion import Spelling
from .._formats.fields import ByteCount
from .._formats.jsonl import decode_json
from .._selection import Selection
from .._selection.time_keyed import TimeKeyedSelection

if TYPE_CHECKING:
    from ._native import Scanner
    from .regex import Program

MAX_TESTS = 16
_NO_FIELD, _TIME_TEST = -1, -1
_PASSES, _IS_FILTERED, _IS_SKIPPED, _HAND_BACK = 1, 2, 3, 4
"""Verdicts, as in scanner.h. One on a time also holds its slot, above the lowest three bits."""
_SLOT = 8


class KeyPlan(NamedTuple):
    """What the scanner makes of a line's cells, in the order in which keys.c takes it.

    Each number is an index among the plan's fields.
    """

    kept: tuple[int, ...]
    """The cells that make the key."""
    tested: tuple[int, ...] = ()
    """The cell of each condition."""
    masked: tuple[int, ...] = ()
    time: int = _NO_FIELD
    weight: int = _NO_FIELD
    """The cell that is summed if it is a plain number, and else ends the key."""
    searched: int = _NO_FIELD
    """The whole line, if it gives way to what `regex` finds in it."""
    regex: "Program | None" = None
    by_slot: bool = False
    """Whether a key starts with the slot of the record's time."""
    plain: bool = False
    """Whether a key of text is its own outcome."""


def suits_scanner(selection: Selection) -> bool:
    """Whether the scanner can count for a selection. It does not depend on its being built."""
    if selection.on or len(selection.conditions) > MAX_TESTS:
        return False
    # Whole lines are nearly all distinct, so finishing each in Python would gain nothing.
    return not (selection.regex and selection.fields == (None,)) or bool(_program(selection))


class Keys:
    """A selection as the scanner sees it: a `KeyPlan`, and the two functions that it calls."""

    def __init__(self, selection: Selection, spelling: Spelling, byte_counts: Set[int]) -> None:
        self._selection, self._spelling, self._byte_counts = selection, spelling, byte_counts
        self._slot_of: Callable[[int], int] | None = None
        self._is_simple_sum = False
        """Whether a key is just a value, with one group or a sum of weights, or both."""
        fields, program = selection.fields, _program(selection)
        if selection.has_arrays:  # each element is filtered alone, so Python gets all the cells
            self._rest, self._indices = selection, tuple(range(len(fields)))
            self.plan = KeyPlan(self._indices)
            return
        if isinstance(selection, TimeKeyedSelection):
            self._slot_of = selection.slot_of
        rest = selection.unfiltered()
        self._rest = rest = rest._with(regex=None) if program else rest
        self._indices = indices = tuple(map(fields.index, rest.fields))
        is_summed = selection.summed_index is not None
        only_chosen = [field for field in rest.chosen if field not in (*rest.by, rest.weight)]
        is_nested = rest.several and self._slot_of is not None
        is_copied = not (rest.regex or rest.mask or rest.aggregation or is_nested)
        is_whole = is_summed or rest.weight is None
        self._is_simple_sum = rest.is_simple_sum and is_whole
        self.plan = KeyPlan(
            kept=indices[:-1] if is_summed else indices,
            tested=tuple(fields.index(condition.field) for condition in selection.conditions),
            masked=tuple(map(fields.index, only_chosen)) if rest.mask and not rest.regex else (),
            time=_NO_FIELD if selection.time is None else fields.index(selection.time),
            weight=indices[-1] if is_summed else _NO_FIELD,
            searched=fields.index(None) if program else _NO_FIELD,
            regex=program,
            by_slot=self._slot_of is not None,
            plain=is_copied and rest.chosen == rest.fields and rest.several == (len(indices) > 1),
        )

    def evaluate(self, test: int, cell: Any) -> int:
        """The verdict of a numbered condition, or of the time range, on a cell."""
        if test == _TIME_TEST:
            return self._evaluate_time(self._decoded(self.plan.time, cell))
        condition = self._selection.conditions[test]
        holds = condition.holds(
            self._decoded(self.plan.tested[test], cell), self._selection.stats.findings
        )
        return _PASSES if holds else _IS_FILTERED

    def finish(self, key: Any) -> Any:
        """The outcome of a key, which is one cell or a tuple. An ellipsis stands for FILTERED."""
        if self._slot_of is not None and key is not ...:
            return key[0], self._outcome(key[1:])
        return self._outcome(key if type(key) is tuple else (key,))

    def take_note(self, scanner: "Scanner") -> None:
        """Tell the selection and the spelling what they would have seen for themselves."""
        selection = self._selection
        for index, field in enumerate(selection.fields):
            is_found, as_text, as_typed = scanner.seen(index)
            if is_found and field != selection.time and not selection.has_arrays:
                selection.stats.unseen.discard(field)
            if as_text:
                self._spelling.differs(index, typed=False)
            if as_typed:
                self._spelling.differs(index, typed=True)

    def keeps_integers(self, scanner: "Scanner") -> bool:
        """Whether JSON's integers stay as they are, and are not to be spelled as text."""
        typed = (index for index in self.plan.kept if scanner.seen(index)[2])
        return not any(self._spelling.differs(index, typed=True) for index in typed)

    def _simple_sum(self, key: tuple[Any, ...]) -> tuple[Any, Any, Any] | None:
        """A short cut for the usual keys of `by` and `weight`. None leaves it to the selection."""
        value, group = key[0], None
        weight: Any = 1
        if self._rest.by and type(group := key[1]) is not str:
            if type(group) is not int:
                return None
            group = self._spelling.of_json(self._indices[1], group)
        if self.plan.weight != _NO_FIELD:
            if type(key[-1]) is not tuple:
                return None
            weight = _weight_sum(*key[-1])
        return (group, value, weight) if type(value) is str else None

    def _outcome(self, cells: tuple[Any, ...]) -> Any:
        if cells[0] is ...:
            return FILTERED
        if self._is_simple_sum and (outcome := self._simple_sum(cells)):
            return outcome
        return self._rest(list(map(self._decoded, self._indices, cells)))

    def _evaluate_time(self, cell: Any) -> int:
        """Times that get the same answer have only such times between them."""
        selection = self._selection
        cells = [cell if field == selection.time else None for field in selection.fields]
        selection.note(cells)
        if type(time := selection.checked_time(cell)) is not int:
            return _IS_SKIPPED if time is None else _HAND_BACK
        if (period := selection.period) and not period.holds(time):
            return _IS_FILTERED + (_SLOT if time >= period.since else 0)
        return _PASSES + (_SLOT * self._slot_of(time) if self._slot_of else 0)

    def _decoded(self, index: int, cell: Any) -> Any:
        if type(cell) is str:
            return ByteCount(cell) if index in self._byte_counts else cell
        if cell is None:
            return None
        if type(cell) is tuple:
            return _weight_sum(*cell)
        return self._spelling.of_json(index, json_cell(cell) if type(cell) is bytes else cell)


def json_cell(raw: bytes) -> Any:
    """The cell for which the scanner gives the bytes of a JSON value."""
    return clean(decode_json(raw.decode()))


def _weight_sum(total: int, n_records: int, largest: int, n_bits: int) -> WeightSum:
    """The scanner gives floats as integers with `n_bits` binary places."""
    if not n_bits:
        return tuple.__new__(WeightSum, (total, n_records, largest))  # twice as quick
    from fractions import Fraction

    return WeightSum(Fraction(total, 1 << n_bits), n_records, largest / (1 << n_bits))


def _program(selection: Selection) -> "Program | None":
    """The program for a regex on whole lines. Under `nulls`, no match is not the same as null."""
    if selection.regex is None or selection.chosen != (None,) or selection.nulls:
        return None
    from .regex import compile_program

    return compile_program(selection.regex, (1 if selection.regex.groups else 0,))
