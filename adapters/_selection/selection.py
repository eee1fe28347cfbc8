"""Turns a record into its outcome: a value to count, or the reason why it gives none.

The steps come in this order: arrays, time range, `where`, `weight`, `by`, `field`, `regex`,
`mask`, `on`.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from streammode import ParameterError
from streammode._common import (
    FILTERED,
    NULL,
    PLAIN_TYPES,
    Aggregation,
    Key,
    Unreadable,
    WeightSum,
    clean,
    is_excluded,
    make_key,
    unhashable,
    whole_event,
)
from streammode._engine import Question

from .._formats.base import ParseOptions
from .._formats.coercion import Spelling
from .._formats.fields import OWN_TIME, Field
from .._formats.nested_values import hashable
from .._formats.pattern import check_pattern
from .arrays import ArrayName, ArrayReader, Elements, flattened_counts
from .conditions import Condition
from .stats import ReadStats
from .texts import compile_pattern, compile_regex, extract, masked, only_cell
from .times import Period, Time, lacks_year, later_reading, read_time, unknown_zone
from .validation import as_fields, check_field, check_min_group, check_value_options
from .weights import read_weight

FieldSpec = int | str | Sequence[int | str] | None
Regex = str | re.Pattern[str] | None
_ROWS = frozenset({list, tuple})
_UNKNOWN_ZONE = (
    "the time {!r} names the zone {}, whose offset is not known: set the variable TZ to the "
    "region that uses it, such as Asia/Kolkata"
)
_REPEATED_HOUR = (
    "the time {!r} has no zone, and came twice when the clocks went back: move the time range "
    "clear of that hour"
)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Selection:
    """Which records count, and what is counted of each. It never changes once it is made.

    Call it with a record's cells, one for each of `fields`. Under `by` or `weight`, the outcome
    of a record that counts is (group, value, weight). What the calls find out about the data
    goes to `stats`. Without a question, `on` is left to whoever takes the values.
    """

    chosen: tuple[int | str | None, ...]
    """The fields that make the value. None stands for the whole record."""
    several: bool
    """Whether the value is a tuple of them."""
    regex: re.Pattern[str] | None
    mask: bool
    on: Key | None
    named_by_on: bool
    """Whether the chosen fields come from the estimator's `on`, so that letter case matters."""
    nested: bool
    """Whether a callback follows, which wants arrays and objects as they are."""
    nulls: bool
    by: tuple[int | str, ...]
    by_several: bool
    weight: int | str | None
    aggregation: Aggregation | None
    """How the outcomes add up, under `by` or `weight`."""
    conditions: tuple[Condition, ...]
    period: Period | None
    time: Field
    """The field of a record's time, if that is needed."""
    separator: str | None
    pattern: re.Pattern[str] | None
    as_records: bool
    """Whether a whole line of text is given as a dict of its fields."""
    iid: bool
    """Whether the outcomes go to a test that takes them for i.i.d. events."""
    stats: ReadStats

    # These follow from those above.
    names: tuple[Field, ...]
    """Every field that is needed."""
    fields: tuple[Field, ...]
    """What a source must read. It differs from `names` only where those lead into arrays."""
    has_arrays: bool
    filters: bool
    separable: bool
    """Whether a source may apply the filters itself, and leave the rest to `unfiltered`."""
    verbatim: bool
    """Whether the outcome is just the chosen cells, and None if one of them is null."""
    plain: bool
    """Whether the outcome of text, or of an integer, is that one cell itself."""
    summed_index: int | None
    """The weight's index in `fields`, if a source may give a `WeightSum` of many records there."""
    is_simple_sum: bool
    """Whether the fields are just a value as it is, then one group or a weight, or both."""
    _columns: Collection[Any] | None
    _arrays: ArrayReader | None
    _chosen_at: tuple[int, ...]
    _by_at: tuple[int, ...]
    _weight_at: int | None
    _time_at: int
    _tests: tuple[tuple[int, Condition], ...]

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
        pattern: Regex = None,
        weight: int | str | None = None,
        by: FieldSpec = None,
        min_group: float | None = None,
        nulls: bool = False,
        timed: bool = False,
        nested: bool = False,
        iid: bool = False,
        as_records: bool = False,
    ) -> None:
        named_by_on = bool(field is None and regex is None and question and question.names)
        if question and named_by_on:
            field = question.on if isinstance(question.on, str) else question.names
            question = replace(question, on=None)
        chosen, groups = as_fields("field", field) or (None,), as_fields("by", by)
        check_field("time", time, optional=True)
        check_field("weight", weight, optional=True)
        check_value_options(chosen, regex, mask, nulls, separator)
        check_min_group(min_group, groups)
        if iid and groups:
            raise ParameterError(
                "by does not apply to records that are read in order as i.i.d. events: use "
                "windows (--window), or the default method for stored data",
                parameter="by",
            )
        on = make_key(question) if question and question.on is not None else None
        many = isinstance(where, Iterable) and not isinstance(where, str | bytes | Mapping)
        conditions: Any = () if where is None else where if many else [where]
        period = None if since is None and until is None else Period.between(since, until)
        aggregation = Aggregation(bool(groups), weight is not None, min_group)
        vars(self).update(
            chosen=chosen,
            several=isinstance(field, tuple | list),
            regex=None if regex is None else compile_regex(regex),
            mask=mask,
            on=on,
            named_by_on=named_by_on,
            nested=nested or bool(on or (question and question.compare)),
            nulls=nulls,
            by=groups,
            by_several=isinstance(by, tuple | list),
            weight=weight,
            aggregation=aggregation if groups or weight is not None else None,
            conditions=tuple(map(Condition, conditions)),
            period=period,
            time=(time or OWN_TIME) if period or timed else None,
            separator=separator,
            pattern=compile_pattern(pattern),
            as_records=as_records,
            iid=iid,
            _columns=None,
        )
        self._derive()
        if self.pattern:
            check_pattern(self.pattern, self.request())
        vars(self).update(stats=ReadStats(set(self.names)))

    def __str__(self) -> str:
        if self.regex is not None:
            return f"a match for the regex '{self.regex.pattern}'"
        if self.chosen == (None,):
            return "a value"
        noun = "fields" if len(self.chosen) > 1 else "field"
        return f"the {noun} {', '.join(map(repr, self.chosen))}"

    def __call__(self, cells: Sequence[Any] | Unreadable | None) -> Any:
        if isinstance(cells, Unreadable):
            return Elements([cells] * cells.max_elements) if self._arrays else cells
        if cells is None:
            return None
        if self.plain and type(cells[0]) is str and not self.stats.unseen:
            return cells[0]
        if self._arrays is None:
            return self._outcome(cells)
        return Elements(map(self._outcome, self._arrays(cells))) or None

    def each(self, records: Iterable[Any]) -> list[Any]:
        """The outcome of each record, with short cuts for a lone cell of text."""
        is_lone = self.separable and len(self.fields) == 1 and not (self.several or self.filters)
        if not is_lone or self.stats.unseen or self.mask or self.on or self.aggregation:
            return list(map(self, records))
        pick = partial(extract, self.regex) if self.regex else str
        return [
            pick(cells[0]) if type(cells) in _ROWS and type(cells[0]) is str else self(cells)
            for cells in records
        ]

    def count(self, pairs: Iterable[tuple[Any, int]]) -> Counter[Any]:
        """Counts of outcomes, from records' cells with their counts."""
        counts: Counter[Any] = Counter()
        select = self._simple_sum if self.is_simple_sum and not self.stats.unseen else self
        for cells, n in pairs:
            outcome = select(cells)
            try:
                counts[outcome] = counts.get(outcome, 0) + n
            except TypeError:
                raise unhashable(outcome) from None
        return flattened_counts(counts) if self.has_arrays else counts

    def elements(self, cells: Sequence[Any]) -> Iterable[Sequence[Any]]:
        """The cells of each element of a record's array, one for each of `names`."""
        return [cells] if self._arrays is None else self._arrays(cells)

    def fork(self) -> Self:
        """The same selection with statistics of its own, for a task that runs beside others."""
        return self._with(stats=self.stats.copy())

    def unfiltered(self) -> Self:
        """For a source that applies the filters itself, and notes which fields it has seen."""
        return self._with(conditions=(), period=None, time=None, stats=ReadStats())

    def without_time(self) -> "Selection":
        """For a source that reads the times, and applies the period, itself. It shares `stats`."""
        rest = object.__new__(Selection)  # its outcomes carry no time, even if ours do
        vars(rest).update(vars(self))
        return rest._with(period=None, time=None)

    def for_columns(self, columns: Collection[Any]) -> Self:
        """For a table, whose columns show whether a name with `[]` leads into an array."""
        return self._with(_columns=columns) if self.has_arrays else self

    def request(self) -> ParseOptions:
        """What this asks of lines of text."""
        spelled_names = [*(() if self.regex else self.chosen), *self.by]
        tested = [condition.field for condition in self.conditions]
        return ParseOptions(
            self.fields,
            separator=self.separator,
            pattern=self.pattern,
            time=None if self.time is OWN_TIME else self.time,
            time_is_value=self.time in (*self.chosen, *self.by, self.weight, *tested),
            nulls=self.nulls,
            as_records=self.as_records,
            line_regex=self.regex if self.chosen == (None,) else None,
            spelling=Spelling(n for n, name in enumerate(self.fields) if name in spelled_names),
            sizes=frozenset(c.field for c in self.conditions if c.compares_sizes),
        )

    def time_of(self, cells: Sequence[Any]) -> int | None:
        return read_time(clean(cells[self.fields.index(self.time)]))

    def checked_time(self, cell: Any) -> int | Unreadable | None:
        """The time in a cell. It is unreadable if its zone is in doubt and that matters."""
        stats, period = self.stats, self.period
        if (time := read_time(cell := clean(cell))) is None:
            if not isinstance(cell, str):
                return None
            stats.unread_time = stats.unread_time or cell[:60]
            zone = unknown_zone(cell)
            return Unreadable(_UNKNOWN_ZONE.format(cell, zone)) if zone else None
        if (later := later_reading(cell, time)) is not None:
            if period and period.holds(time) != period.holds(later):
                return Unreadable(_REPEATED_HOUR.format(str(cell)))
            stats.hour_repeated |= self._keeps_time()
        if period and not period.holds(time):
            stats.note_removed(time)
        return time

    def note(self, cells: Sequence[Any]) -> None:
        """Strike from `stats.unseen` the fields that these cells, one for each name, have."""
        stats = self.stats
        for name, cell in zip(self.names, cells, strict=True):
            if cell is not None and name in stats.unseen:
                if name == self.time:
                    stats.year_guessed |= lacks_year(cell)
                    if read_time(clean(cell)) is None:
                        continue
                stats.unseen.discard(name)

    def _simple_sum(self, cells: Sequence[Any]) -> Any:
        """A short cut for plain cells under `is_simple_sum`."""
        value, group = cells[0], cells[1] if self.by else 0
        weight = 1 if self.weight is None else cells[-1]
        is_plain = type(value) in PLAIN_TYPES and type(group) in PLAIN_TYPES
        if is_plain and (self.weight is None or type(weight) is WeightSum):
            return group if self.by else None, value, weight
        return self(cells)

    def _outcome(self, cells: Sequence[Any]) -> Any:
        """The outcome of a record, or of an array's element, from a cell for each name."""
        unseen = self.stats.unseen
        if unseen:
            self.note(cells)
        if self.period:
            time = self.checked_time(cells[self._time_at])
            if type(time) is not int:
                return time and self._in_doubt(time, cells)
            if not self.period.holds(time):
                return FILTERED
        return self._timely_outcome(cells)

    def _in_doubt(self, time: Any, cells: Sequence[Any]) -> Any:
        """A record whose time is unreadable is so too, unless it would not count anyway."""
        outcome = self._timely_outcome(cells)
        if is_excluded(outcome):
            return outcome
        return None if self.aggregation and outcome[1] is None else time

    def _timely_outcome(self, cells: Sequence[Any]) -> Any:
        """The steps that follow the time range."""
        for index, condition in self._tests:
            if not condition.holds(clean(cells[index]), self.stats.findings):
                return FILTERED
        if self.aggregation is None:
            return self._value(cells)
        weight = 1
        if self._weight_at is not None:
            weight = read_weight(cells[self._weight_at], self.weight or "")
        group = [c if type(c := cells[index]) is str else hashable(c) for index in self._by_at]
        if None in group and not self.nulls:
            return None
        key = tuple(group) if self.by_several else group[0] if group else None
        value = None if weight is None else self._value(cells)
        return (key, None, 0) if value is None else (key, value, weight)

    def _value(self, cells: Sequence[Any]) -> Any:
        if self.several:
            value: Any = tuple([self._part(cells[index]) for index in self._chosen_at])
            if not self.nulls and any(part is None for part in value):
                return None
        elif (value := self._part(cells[0])) is None:
            return NULL if self.nulls and clean(cells[0]) is None else None
        return self.on(value) if self.on else value

    def _part(self, cell: Any) -> Any:
        """What one chosen cell gives to the value."""
        if type(cell) not in PLAIN_TYPES:
            whole = self.chosen == (None,)
            if self.regex:
                cell = clean(only_cell(cell) if whole else cell)
            elif self.nested:
                cell = cell if whole and clean(cell) is not None else clean(cell)
            elif whole and isinstance(cell, Mapping):
                return self._whole_record(cell)
            else:
                cell = hashable(cell)
        if self.regex and cell is not None:
            cell = extract(self.regex, cell)
        return self._masked(cell)

    def _whole_record(self, record: Mapping[Any, Any]) -> Any:
        if self.mask or not PLAIN_TYPES.issuperset(map(type, record.values())):
            record = {name: self._masked(hashable(cell)) for name, cell in record.items()}
            if self.nulls and None in record.values():
                value = whole_event({n: NULL if c is None else c for n, c in record.items()})
                return tuple(None if c is NULL else c for c in value) if len(record) > 1 else NULL
        return whole_event(record)

    def _masked(self, cell: Any) -> Any:
        return masked(cell) if self.mask else cell

    def _with(self, **changes: Any) -> Self:
        other = copy(self)
        vars(other).update(changes)
        if changes.keys() != {"stats"}:
            other._derive()
        return other

    def _derive(self) -> None:
        """Work out what follows from the options."""
        tested = [condition.field for condition in self.conditions]
        weights = [] if self.weight is None else [self.weight]
        times = [] if self.time is None else [self.time]
        names = tuple(dict.fromkeys([*self.chosen, *self.by, *weights, *tested, *times]))
        arrays = (
            any(map(ArrayName.of, names)) and ArrayReader(names, self._columns, iid=self.iid)
        ) or None
        filters = bool(self.conditions or self.period)
        is_keyed = self.time is not None and self._keeps_time()
        changes_value = self.regex or self.mask or self.on or self.nulls
        verbatim = not (changes_value or self.aggregation or arrays or is_keyed)
        weight_at = None if self.weight is None else names.index(self.weight)
        only_weighs = self.weight not in (*self.chosen, *self.by, *tested, *times)
        is_changed = self.regex or self.mask or self.on or self.several or self.by_several
        is_just_those = not (tested or times or arrays) and len(names) == 1 + len(self.by) + len(
            weights
        )
        vars(self).update(
            is_simple_sum=bool(self.aggregation and is_just_those and not is_changed),
            names=names,
            fields=arrays.fields if arrays else names,
            has_arrays=bool(arrays),
            filters=filters,
            separable=not (arrays or is_keyed),
            verbatim=verbatim,
            plain=verbatim and len(names) == 1 and not (self.several or filters),
            summed_index=weight_at if only_weighs and not arrays else None,
            _arrays=arrays,
            _chosen_at=tuple(map(names.index, self.chosen)),
            _by_at=tuple(map(names.index, self.by)),
            _weight_at=weight_at,
            _time_at=names.index(self.time) if times else 0,
            _tests=tuple(zip(map(names.index, tested), self.conditions, strict=True)),
        )

    def _keeps_time(self) -> bool:
        """Whether each outcome carries its record's time."""
        return False
