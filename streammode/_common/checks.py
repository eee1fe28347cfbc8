"""Checks of arguments. An error names the parameter, the rule and the value received."""

from collections.abc import Collection
from numbers import Integral, Real

from streammode._common.errors import ParameterError


def require(holds: bool, name: str, rule: str, value: object) -> None:
    if not holds:
        raise ParameterError(f"{name} must be {rule}; got {value!r}", parameter=name)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def require_count(name: str, value: object, *, least: int = 1, optional: bool = False) -> None:
    if not (optional and value is None):
        whole = isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
        require(whole, name, f"a whole number of at least {least}", value)


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    known = isinstance(value, str) and value in choices
    require(known, name, "one of " + ", ".join(choices), value)
