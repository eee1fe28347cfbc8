"""What must be said about a selection once its records have been read."""

from dataclasses import replace
from typing import Protocol

from streammode import DataError, Result
from streammode._basics import warn

from .._records.fields import OWN_TIME
from .selection import Selection

_MANY_SKIPPED = 0.1
_FEW_SKIPPED = 10
_YEAR = "the times have no year, and were taken to lie in the last twelve months"


class Described(Protocol):
    noun: str
    name: str
    nulls_are_usual: bool

    def describe(self) -> str: ...


def review(result: Result, selection: Selection, source: Described) -> Result:
    noun, nulls_are_usual = source.noun, source.nulls_are_usual
    notes = [result.note, _YEAR * selection.year_guessed]
    if result.reason == "empty" and result.n_skipped + result.n_filtered:
        if lacking := _lacking(result, selection, nulls_are_usual):
            problem = f"no {noun} of {source.name} has {lacking}"
            raise DataError("; ".join(filter(None, [problem, source.describe()])))
        notes += [condition.hint for condition in selection.conditions]
    n_read = result.n_events + result.n_skipped
    many = result.n_skipped > _MANY_SKIPPED * n_read and result.n_skipped >= _FEW_SKIPPED
    if many and not nulls_are_usual:
        wanted = f"{selection}{' or a time' * bool(selection.time)}"
        warn(f"{result.n_skipped:,} of {n_read:,} {noun}s read lack {wanted}, and were skipped")
    return replace(result, note="; ".join(filter(None, notes)))


def _lacking(result: Result, selection: Selection, nulls_are_usual: bool) -> str:
    """What was asked for and never found."""
    if selection.time is not None and selection.time in selection.unseen:
        if selection.time is OWN_TIME:
            return "a time that can be read: name its field with time= (--time)"
        return f"a time that can be read in the field {selection.time!r}"
    for field in selection.fields:
        if field is not None and field in selection.unseen:
            return f"the field {field!r}"
    unmatched = selection.regex is not None and not result.n_filtered and not nulls_are_usual
    return str(selection) if unmatched else ""
