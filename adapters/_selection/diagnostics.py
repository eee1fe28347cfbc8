"""What must be said about a selection once its records have been read."""

from typing import Protocol

from streammode import DataError, Result
from streammode._common import warn
from streammode._engine import ExcludedCounts, with_note

from .._formats.fields import OWN_TIME
from .selection import Selection

_MANY_SKIPPED = 0.1
_FEW_SKIPPED = 10
_FORMS = "2025-01-31 12:00 or a Unix time"
_YEAR = "the times have no year, and were taken to lie in the last twelve months"


class Described(Protocol):
    noun: str
    name: str
    nulls_are_usual: bool

    def describe(self) -> str: ...


def add_diagnostics(result: Result, selection: Selection, source: Described) -> Result:
    # The note on unreadable records says all, and they do not lack the field.
    n_skipped = result.n_skipped * (result.reason != "unreadable")
    excluded, ended = ExcludedCounts(n_skipped, result.n_filtered), result.reason == "empty"
    return with_note(result, remarks(selection, source, result.n_events, excluded, ended=ended))


def remarks(
    selection: Selection, source: Described, n_events: int, excluded: ExcludedCounts, *, ended: bool
) -> str:
    """A note for the result. It raises if nothing had what was asked, and warns if much had not."""
    noun, nulls_are_usual = source.noun, source.nulls_are_usual
    if ended and (problem := _never_found(selection, source, n_events, excluded)):
        raise DataError(problem)
    n_read = n_events + excluded.n_skipped
    if are_many(excluded.n_skipped, n_read) and not nulls_are_usual:
        wanted = f"{selection}{' or a time' * bool(selection.time)}"
        lack = f"{excluded.n_skipped:,} of {n_read:,} {noun}s read lack {wanted}, and were skipped"
        warn("; ".join(filter(None, [lack, source.describe()])))
    return _assumptions(selection)


def are_many(n_skipped: int, n_read: int) -> bool:
    """Whether so many skipped records earn a warning."""
    return n_skipped > _MANY_SKIPPED * n_read and n_skipped >= _FEW_SKIPPED


def _assumptions(selection: Selection) -> str:
    notes = [_YEAR * selection.year_guessed, *(c.hint for c in selection.conditions)]
    return "; ".join(filter(None, notes))


def annotate_window(
    result: Result, selection: Selection, source: Described, n: int, excluded: ExcludedCounts
) -> Result:
    """A window with its notes, after `n` events. A source without end never gets to the error."""
    problem = _never_found(selection, source, n, excluded)
    return with_note(with_note(result, _assumptions(selection)), problem and f"so far, {problem}")


def _never_found(
    selection: Selection, source: Described, n_events: int, excluded: ExcludedCounts
) -> str:
    """What to say if no record has had a value, for want of something that was asked for."""
    if n_events or excluded.n_unread or not excluded.n_skipped + excluded.n_filtered:
        return ""
    if not (lacking := _lacking(excluded, selection, source.nulls_are_usual)):
        return ""
    problem = f"no {source.noun} of {source.name} has {lacking}"
    return "; ".join(filter(None, [problem, source.describe()]))


def _lacking(excluded: ExcludedCounts, selection: Selection, nulls_are_usual: bool) -> str:
    """What was asked for and never found."""
    if selection.time is not None and selection.time in selection.unseen:
        if selection.time is OWN_TIME:
            return f"a time that can be read, such as {_FORMS}: name its field with time= (--time)"
        return f"a time that can be read in the field {selection.time!r}, such as {_FORMS}"
    for field in selection.fields:
        if field is not None and field in selection.unseen:
            return f"the field {field!r}"
    unmatched = selection.regex is not None and not excluded.n_filtered and not nulls_are_usual
    return str(selection) if unmatched else ""
