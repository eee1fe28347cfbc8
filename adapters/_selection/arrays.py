"""Names such as `logEvents[].message`, which make a record of each element of an array."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Number
from typing import Any, NamedTuple

from streammode import DataError, ParameterError
from streammode._common import clean, field_of

from .._formats.fields import OWN_TIME, TIME_NAMES, Field
from .._support.patterns import deferred

_TIME_NAMES = ("timeUnixNano", "startTimeUnixNano", "observedTimeUnixNano", *TIME_NAMES)
"""Where an element may keep its time. The first three are OpenTelemetry's."""
_ARRAY_TEXT = deferred(r'(?s)\[(?:.*\]|["{].*)')
"""Text in brackets, or the start of a JSON array that was cut short."""
_Wanted = tuple[int, str | None]
"""The index of a cell, and the member of an element that fills it. None stands for its time."""


class Elements(tuple[Any, ...]):
    """The outcome of a record that holds an array: the outcomes of its elements."""

    __slots__ = ()


def flattened(outcomes: Iterable[Any]) -> Iterator[Any]:
    """The outcomes, with those of each array's elements in place of its record's."""
    for outcome in outcomes:
        if type(outcome) is Elements:
            yield from outcome
        else:
            yield outcome


def flattened_counts(counts: Mapping[Any, Any]) -> Counter[Any]:
    """As `flattened`, for counts of outcomes."""
    flat: Counter[Any] = Counter()
    for outcome, n in counts.items():
        for element in outcome if type(outcome) is Elements else [outcome]:
            flat[element] = flat.get(element, 0) + n
    return flat


class ArrayName(NamedTuple):
    """A name split at each `[]`: "a[].b[].c" has the arrays ("a", "b") and the member "c"."""

    arrays: tuple[str, ...]
    member: str

    @classmethod
    def of(cls, field: Field) -> "ArrayName | None":
        if not isinstance(field, str):
            return None
        root, *steps = field.split("[]")
        if not root or not steps or any(step[:1] not in ("", ".") for step in steps):
            return None
        *inner, member = (step[1:] for step in steps)
        return cls((root, *inner), member)


class ArrayReader:
    """Turns the cells of a record into the cells of each element of its array.

    A key that is itself spelled with `[]` wins. So a source is asked both for such a name and
    for the array that it starts with, unless its `columns` show which of the two it has.
    """

    def __init__(
        self, names: Sequence[Field], columns: Collection[Any] | None, *, iid: bool
    ) -> None:
        self._names, self._iid = names, iid
        parsed = {n: ArrayName.of(name) for n, name in enumerate(names)}
        self._arrays = {
            n: array for n, array in parsed.items() if array and names[n] not in (columns or ())
        }
        direct = [name for n, name in enumerate(names) if columns is None or n not in self._arrays]
        roots = [array.arrays[0] for array in self._arrays.values()]
        # The whole record stays first and the record's own time last, where sources expect them.
        wanted = sorted(dict.fromkeys([*direct, *roots]), key=_rank)
        self.fields = tuple(wanted)
        """What the source must read."""
        self._direct = [wanted.index(name) if name in direct else None for name in names]
        self._roots = {n: wanted.index(array.arrays[0]) for n, array in self._arrays.items()}

    def __bool__(self) -> bool:
        return bool(self._arrays)

    def __call__(self, cells: Sequence[Any]) -> Iterator[Sequence[Any]]:
        """Each element's cells, one for each name. An empty array gives none."""
        shared = [None if index is None else cells[index] for index in self._direct]
        inside = {n: array for n, array in self._arrays.items() if shared[n] is None}
        roots = (cells[self._roots[n]] for n in inside)
        if (root := next((cell for cell in roots if cell is not None), None)) is None:
            return iter([shared])
        if self._iid:
            raise ParameterError(
                f"the elements of {self._names[min(inside)]!r} come in bunches, so they are not "
                "i.i.d. events: count them exactly, by certify with its default method, or in "
                "windows"
            )
        deepest = max((array.arrays for array in inside.values()), key=len)
        levels: list[list[_Wanted]] = [[] for _ in deepest]
        for n, (arrays, member) in inside.items():
            if arrays != deepest[: len(arrays)]:
                raise self._unrelated(n, deepest)
            levels[len(arrays) - 1].append((n, member))
        if OWN_TIME in self._names and shared[n := self._names.index(OWN_TIME)] is None:
            levels[-1].append((n, None))  # the record has no time, so each element must have one
        return _walk(root, deepest[1:], levels, shared)

    def _unrelated(self, n: int, deepest: tuple[str, ...]) -> ParameterError:
        other = next(m for m, array in self._arrays.items() if array.arrays == deepest)
        return ParameterError(
            f"{self._names[other]!r} and {self._names[n]!r} lie in unrelated arrays, whose "
            "elements cannot be paired: use one array, or pick an element by number, as in tags.0"
        )


def _rank(name: Field) -> int:
    return 0 if name is None else 1 if isinstance(name, int | str) else 2


def _walk(
    array: Any, below: Sequence[str], levels: Sequence[Sequence[_Wanted]], cells: list[Any]
) -> Iterator[Sequence[Any]]:
    """`levels` has, for this array and each one below it, the members wanted and their cells."""
    for element in _elements(array):
        own = cells.copy()
        for n, member in levels[0]:
            own[n] = _time_of(element) if member is None else _member(element, member)
        if below:
            yield from _walk(_member(element, below[0]), below[1:], levels[1:], own)
        else:
            yield own


def _elements(array: Any) -> Iterable[Any]:
    """Anything but an array, a null too, stands for an array of that one element."""
    array = None if isinstance(array, str) and not array else _parsed(array, "[")
    if isinstance(array, str) and _ARRAY_TEXT.fullmatch(array):
        raise DataError(
            f"the text {array[:80]!r} looks like an array, but is not JSON: write it as JSON, or "
            "count the text as it is, without []"
        )
    is_array = isinstance(array, list | tuple | set | frozenset) or getattr(array, "ndim", 0) > 0
    return array if is_array else [array]


def _time_of(element: Any) -> Any:
    times = (_member(element, name) for name in _TIME_NAMES)
    return next((time for time in times if time is not None and time not in (0, "0")), None)


def _member(record: Any, name: str) -> Any:
    if not name:
        return record
    if type(record) is dict and name in record:
        return record[name]
    record = _as_record(record)
    if record is None:
        return None
    if (found := field_of(name, record)) is not None:
        return found
    dot = name.find(".")
    while dot >= 0:  # the way may lead through JSON text, or through a list of attributes
        if (found := _member(field_of(name[:dot], record), name[dot + 1 :])) is not None:
            return found
        dot = name.find(".", dot + 1)
    return None


def _as_record(element: Any) -> Any:
    """Something that has named fields, or None."""
    element = _parsed(clean(element), "{[")
    if type(element) in (list, tuple) or getattr(element, "ndim", 0) > 0:
        return {str(n): item for n, item in enumerate(element)} | _attributes(element)
    return None if isinstance(element, str | bytes | Number) else element


def _attributes(items: Iterable[Any]) -> dict[Any, Any]:
    """OpenTelemetry writes a map as [{"key": "k", "value": {"stringValue": "v"}}, ...]."""
    found = {}
    for item in items:
        if isinstance(item, Mapping) and isinstance(item.get("key"), str) and "value" in item:
            value = item["value"]
            if isinstance(value, Mapping) and all(str(key).endswith("Value") for key in value):
                value = next((typed for typed in value.values() if typed is not None), None)
            found[item["key"]] = value
    return found


def _parsed(cell: Any, brackets: str) -> Any:
    """CSV, SQL and log envelopes hold JSON as text. pandas and Dask write Python's `repr`."""
    if isinstance(cell, str) and cell.startswith(tuple(brackets)):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
        if cell[1:].lstrip("[{").startswith("'") or "None" in cell:
            from ast import literal_eval

            with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
                if repr(parsed := literal_eval(cell)) == cell:
                    return parsed
    return cell
