"""The order is: time range, `where`, `field`, `regex`, `mask`, `on`."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, TypedDict

from streammode import ParameterError
from streammode._common import (
    FILTERED,
    PLAIN_TYPES,
    Unreadable,
    clean,
    make_key,
    require,
    require_count,
    unhashable,
    whole_event,
)
from streammode._engine import Question

from .._formats.base import ParseOptions
from .._formats.coercion import Spelling, spelled
from .._formats.fields import OWN_TIME, Field
from .._formats.nested_values import hashable
from .conditions import Condition
from .texts import compile_regex, extract, masked, only_cell
from .times import Period, Time, lacks_year, read_time

FieldSpec = int | str | Sequence[int | str] | None
Regex = str | re.Pattern[str] | None
_ROWS = frozenset({list, tuple})


class Filters(TypedDict, total=False):
    where: Any


class Selection:
    """Turns a record's cells, one for each of `fields`, into a value or a gap.

    Without a question, `on` is left to whoever takes the values.
    """

    separable = True
    """Whether a source may apply the filters itself, and leave the rest to `unfiltered`."""

    def __init__(
        self,
        question: Question | None = None,
        *,
        field: FieldSpec = None,
        regex: Regex = None,
        where: str | Iterable[str] | None = None,
        since: Time | None = None,
        until: Time | None = None,
        time: int | str | None = None,
        mask: bool = False,
        separator: str | None = None,
        timed: bool = False,
        nested: bool = False,
    ) -> None:
        self.named_by_on = bool(field is None and regex is None and question and question.names)
        if question and self.named_by_on:
            field = question.on if isinstance(question.on, str) else question.names
            question = replace(question, on=None)
        self.several = isinstance(field, tuple | list)
        chosen: tuple[Any, ...] = tuple(field) if isinstance(field, tuple | list) else (field,)
        _check(chosen, self.several, regex, time, mask, separator)
        self.chosen: tuple[int | str | None, ...] = chosen
        self.regex = None if regex is None else compile_regex(regex)
        self.mask, self.separator = mask, separator
        many = isinstance(where, Iterable) and not isinstance(where, str | bytes | Mapping)
        texts: Any = () if where is None else where if many else [where]
        self.conditions = [Condition(text) for text in texts]
        self.period = None if since is None and until is None else Period.between(since, until)
        self.time: Field = (time or OWN_TIME) if self.period or timed else None
        """The field of a record's time, if that is needed."""
        needed = [*chosen, *(c.field for c in self.conditions), *[self.time] * bool(self.time)]
        self.fields: tuple[Field, ...] = tuple(dict.fromkeys(needed))
        self.unseen = set(self.fields)
        """The fields that no record has had. It is kept up only until there is a value."""
        self.year_guessed = False
        self.on = make_key(question) if question and question.on is not None else None
        self.nested = nested or bool(self.on or (question and question.compare))
        """Whether a callback follows, which wants arrays and objects as they are."""
        self.filters = bool(self.conditions or self.period)
        self.verbatim = not (self.regex or self.mask or self.on)
        """Whether the value is just the chosen cells."""
        self.plain = self.verbatim and len(self.fields) == 1 and not (self.several or self.filters)
        """Whether the outcome of text, or of an integer, is that one cell itself."""
        self._places = [self.fields.index(part) for part in chosen]
        self._tests = [(self.fields.index(c.field), c.holds) for c in self.conditions]

    def __str__(self) -> str:
        if self.regex is not None:
            return f"a match for the regex {self.regex.pattern!r}"
        if self.chosen == (None,):
            return "a value"
        return f"the field{'s' * (len(self.chosen) > 1)} {', '.join(map(repr, self.chosen))}"

    def __call__(self, cells: Sequence[Any] | Unreadable | None) -> Any:
        if cells is None or isinstance(cells, Unreadable):
            return cells
        if self.unseen:
            self.note(cells)
        elif self.plain and type(cells[0]) is str:
            return cells[0]
        if self.period:
            time = self.time_of(cells)
            if time is None:
                return None
            if not self.period.holds(time):
                return FILTERED
        for place, holds in self._tests:
            if not holds(clean(cells[place])):
                return FILTERED
        if self.several:
            value: Any = tuple([self._value(cells[place]) for place in self._places])
            value = None if any(part is None for part in value) else value
        else:
            value = self._value(cells[0])
        if value is None:
            return None
        self.unseen.clear()
        return self.on(value) if self.on else value

    def each(self, records: Iterable[Any]) -> list[Any]:
        """The outcomes of many records, with short cuts for a lone cell of text."""
        is_lone = self.separable and len(self.fields) == 1 and not (self.several or self.filters)
        if not is_lone or self.unseen or self.mask or self.on:
            return list(map(self, records))
        pick = partial(extract, self.regex) if self.regex else str
        return [
            pick(cells[0]) if type(cells) in _ROWS and type(cells[0]) is str else self(cells)
            for cells in records
        ]

    def count(self, pairs: Iterable[tuple[Any, int]]) -> Counter[Any]:
        """Counts of outcomes, from records' cells with their counts."""
        counts: Counter[Any] = Counter()
        for cells, n in pairs:
            outcome = self(cells)
            try:
                counts[outcome] = counts.get(outcome, 0) + n
            except TypeError:
                raise unhashable(outcome) from None
        return counts

    def unfiltered(self) -> "Selection":
        """For a source that applies the filters itself. It takes only the chosen cells."""
        rest = copy(self)
        rest.fields, rest.unseen = tuple(dict.fromkeys(self.chosen)), set()
        rest.period, rest.time, rest.conditions, rest._tests = None, None, [], []
        rest.filters, rest.plain = False, self.verbatim and not self.several
        return rest

    def request(self) -> ParseOptions:
        """What this asks of lines of text."""
        return ParseOptions(
            self.fields,
            separator=self.separator,
            line_regex=self.regex if self.chosen == (None,) else None,
            spelling=Spelling(() if self.regex else self._places),
        )

    def respelled(self, places: Collection[int], value: Any) -> Any:
        """A value with JSON's numbers, at these places among the fields, written as text."""
        parts = zip(self._places, value if self.several else [value], strict=True)
        value = [self._masked(spelled(part)) if p in places else part for p, part in parts]
        return tuple(value) if self.several else value[0]

    def time_of(self, cells: Sequence[Any]) -> int | None:
        return read_time(clean(cells[self.fields.index(self.time)]))

    def _value(self, cell: Any) -> Any:
        if type(cell) not in PLAIN_TYPES:
            whole = self.chosen == (None,)
            if self.regex:
                cell = clean(only_cell(cell) if whole else cell)
            elif self.nested:
                cell = cell if whole and clean(cell) is not None else clean(cell)
            elif whole and isinstance(cell, Mapping):
                if self.mask or not PLAIN_TYPES.issuperset(map(type, cell.values())):
                    cell = {name: self._masked(hashable(v)) for name, v in cell.items()}
                return whole_event(cell)
            else:
                cell = hashable(cell)
        if self.regex and cell is not None:
            cell = extract(self.regex, cell)
        return self._masked(cell)

    def _masked(self, cell: Any) -> Any:
        return masked(cell) if self.mask else cell

    def absorb(self, unseen: Set[Field], *, year_guessed: bool) -> None:
        """Take over what a copy of it has found, perhaps on another machine."""
        self.unseen &= unseen
        self.year_guessed |= year_guessed

    def note(self, cells: Sequence[Any]) -> None:
        """Strike the fields that these cells have from `unseen`."""
        for field, cell in zip(self.fields, cells, strict=True):
            if cell is not None and field in self.unseen:
                if field == self.time:
                    self.year_guessed |= lacks_year(cell)
                    if read_time(clean(cell)) is None:
                        continue
                self.unseen.discard(field)


def _check(
    chosen: Sequence[Any], several: bool, regex: Any, time: Any, mask: Any, separator: Any
) -> None:
    require(bool(chosen), "field", "a name, a number from 1, or a tuple of them", chosen)
    for name, field in [*(("field", part) for part in chosen), ("time", time)]:
        if isinstance(field, str):
            require(bool(field), name, "a name or a number from 1", field)
        else:
            require_count(name, field, optional=name == "time" or not several)
            require(field is None or field < 1 << 24, name, "a number below 16,777,216", field)
    if regex is not None and len(chosen) > 1:
        raise ParameterError("a regex applies to one field: give only that field, or none")
    require(isinstance(mask, bool), "mask", "True or False", mask)
    usable = separator is None or (isinstance(separator, str) and len(separator) == 1)
    require(usable and separator not in ("\n", "\r", '"'), "separator", "one character", separator)
