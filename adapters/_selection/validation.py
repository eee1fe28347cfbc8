"""Checks the options of a selection, before any record is read."""

from collections.abc import Sequence
from typing import Any

from streammode import ParameterError
from streammode._common import is_number, require, require_count


def as_fields(name: str, spec: Any) -> tuple[Any, ...]:
    if spec is None:
        return ()
    fields = tuple(spec) if isinstance(spec, tuple | list) else (spec,)
    require(bool(fields), name, "a name, a number from 1, or a tuple of them", spec)
    for field in fields:
        check_field(name, field, optional=False)
    return fields


def check_field(name: str, field: Any, *, optional: bool) -> None:
    if isinstance(field, str):
        require(bool(field), name, "a name or a number from 1", field)
    else:
        require_count(name, field, optional=optional)
        require(field is None or field < 1 << 24, name, "a number below 16,777,216", field)


def check_value_options(
    chosen: Sequence[Any], regex: Any, mask: Any, nulls: Any, separator: Any
) -> None:
    if regex is not None and len(chosen) > 1:
        raise ParameterError("a regex applies to one field: give only that field, or none")
    require(isinstance(mask, bool), "mask", "True or False", mask)
    require(isinstance(nulls, bool), "nulls", "True or False", nulls)
    usable = separator is None or (isinstance(separator, str) and len(separator) == 1)
    require(usable and separator not in ("\n", "\r", '"'), "separator", "one character", separator)


def check_min_group(min_group: Any, by: Sequence[Any]) -> None:
    if min_group is None:
        return
    is_share = is_number(min_group) and 1e-12 <= min_group < 1
    require(is_share, "min_group", "above 0 and below 1 (5% is 0.05)", min_group)
    if not by:
        raise ParameterError(
            "min_group leaves out small groups: name the field of the groups with by= (--by)",
            parameter="min_group",
        )
