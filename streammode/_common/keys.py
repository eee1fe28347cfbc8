"""Key functions, which turn an event into the value to count, or into None if it has none."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Number
from typing import Any

from streammode._common.errors import EventError
from streammode._common.params import QuestionParams

Key = Callable[[Any], Any]

PLAIN_TYPES = frozenset({str, int, bool, bytes})
"""Types that are never missing and need no conversion."""
_MISSING_TYPES = frozenset({"NoneType", "NAType", "NaTType", "MaskedConstant"})


def make_key(question: QuestionParams) -> Key:
    on = question.on
    if on is None:
        return whole_event if question.compare is None else _unchanged
    if isinstance(on, str):
        return partial(field_of, on)
    if callable(on):
        return partial(_computed, on)
    return partial(_several_fields, tuple(on))


def whole_event(event: Any) -> Any:
    if type(event) in PLAIN_TYPES:
        return event
    if not isinstance(event, Mapping):
        return clean(event)
    if len(event) <= 1:
        return clean(next(iter(event.values()), None))
    try:
        names = sorted(event)
    except TypeError:
        names = sorted(event, key=repr)
    return _joined(event[name] for name in names)


def clean(value: Any) -> Any:
    """The value as a Python object, or None if it stands for a missing one."""
    if type(value) in PLAIN_TYPES:
        return value
    if hasattr(type(value), "__await__"):
        raise EventError(
            f"a {type(value).__name__} is no value: await it first, or give acertify_sampler the "
            "function that makes it"
        )
    value = to_python(value)
    return None if _is_missing(value) else value


def to_python(value: Any) -> Any:
    """Unwrap a NumPy or Arrow scalar, without importing either library."""
    cls = type(value)
    if cls is tuple:
        return tuple(map(to_python, value))
    if cls.__module__ == "pyarrow.lib" and hasattr(value, "as_py"):
        return value.as_py()
    if cls.__module__ != "numpy" or getattr(value, "ndim", None) != 0:
        return value
    item = value.item()
    if value.dtype.kind in "mM" and isinstance(item, int):  # finer than Python's microseconds
        coarse = value.astype(f"{value.dtype.kind}8[us]")
        return coarse.item() if coarse == value else value
    return item


def get_path(record: Mapping[Any, Any], name: str) -> Any:
    """Look a name up: as a literal key first, then as a dotted path. Arrays count from 0."""
    if name in record:
        return record[name]
    dot = name.find(".")
    while dot >= 0:
        inner, rest = record.get(name[:dot]), name[dot + 1 :]
        if isinstance(inner, list | tuple) or getattr(inner, "ndim", 0) == 1:
            inner = _item(inner, rest.partition(".")[0])
        if isinstance(inner, Mapping) and (found := get_path(inner, rest)) is not None:
            return found
        dot = name.find(".", dot + 1)
    return None


def _item(array: Any, index: str) -> dict[str, Any]:
    held = index.isascii() and index.isdigit() and len(index) < 19 and int(index) < len(array)
    return {index: array[int(index)]} if held else {}


def unhashable(value: Any) -> EventError:
    return EventError(
        f"a value of type {type(value).__name__} cannot be hashed: pick a hashable part with on=, "
        "or give compare="
    )


def _is_missing(value: Any) -> bool:
    return type(value).__name__ in _MISSING_TYPES or (isinstance(value, Number) and value != value)


def _unchanged(event: Any) -> Any:
    return None if clean(event) is None else event


def _computed(function: Key, event: Any) -> Any:
    is_missing = type(event) not in PLAIN_TYPES and _is_missing(to_python(event))
    return None if is_missing else clean(function(event))


def features_of(event: Any) -> Any:
    """The `x` of an (x, y) pair, as River's data sets yield. Any other event stays as it is."""
    if type(event) is tuple and len(event) in (2, 3) and isinstance(event[0], Mapping):
        return event[0]
    return event


def field_of(name: str, event: Any) -> Any:
    if isinstance(event, Mapping):
        return clean(get_path(event, name))
    if (features := features_of(event)) is not event:
        return clean(get_path(features, name))
    if _is_missing(to_python(event)):
        return None
    if isinstance(event, str | bytes | Number) or type(event) in (list, tuple):
        raise EventError(
            f"on={name!r} names a field, but an event of type {type(event).__name__} has none: "
            "drop on, or make it a function"
        )
    if hasattr(event, "keys"):  # a database or pandas row, whose attributes are not its fields
        return clean(dict(event).get(name))
    return clean(getattr(event, name, None))


def _several_fields(names: tuple[str, ...], event: Any) -> Any:
    return _joined(field_of(name, event) for name in names)


def _joined(parts: Iterable[Any]) -> tuple[Any, ...] | None:
    values = tuple(map(clean, parts))
    return None if any(value is None for value in values) else values
