"""The errors, warnings and notes that follow from a selection once its records have been read."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from streammode import DataError, Result
from streammode._common import warn
from streammode._engine import ExcludedCounts, with_note

from .._formats.fields import OWN_TIME, Field
from .selection import Selection
from .source_info import SourceInfo
from .times import show_time

_MANY_SKIPPED = 0.1
_FEW_SKIPPED = 10
_MAX_TIED = 100
_FORMS = "2025-01-31 12:00 or a Unix time"
_YEAR = "the times have no year, and were taken to lie in the last twelve months"


def finalize(result: Result, selection: Selection, source: SourceInfo) -> Result:
    """The last step of every call that gives one result. It may also warn, or raise."""
    source.validate_answer(_answers(result))
    source_note = source.result_note(result)
    # The note on unreadable records says all, and they do not lack the field.
    n_skipped = 0 if result.reason == "unreadable" else result.n_skipped
    excluded = ExcludedCounts(n_skipped, result.n_filtered)
    ended = result.reason == "empty" or (selection.nulls and result.basis == "exact")
    result = with_note(result, remarks(selection, source, result.n_events, excluded, ended=ended))
    return replace(with_note(result, source_note), partitions=getattr(source, "partitions", ()))


def remarks(
    selection: Selection,
    source: SourceInfo,
    n_events: int,
    excluded: ExcludedCounts,
    *,
    ended: bool,
) -> str:
    """A note for the result. It raises if nothing had what was asked, and warns if much had not."""
    if ended and (problem := _never_found(selection, source, n_events, excluded)):
        raise DataError(problem)
    n_read = n_events + excluded.n_skipped
    if are_many(excluded.n_skipped, n_read) and not source.nulls_are_usual:
        lack = f"{excluded.n_skipped:,} of {n_read:,} {source.noun}s read lack {_needs(selection)}"
        is_in_field = selection.regex and selection.chosen != (None,)  # the fields would not help
        example = "" if is_in_field else source.describe()
        warn("; ".join(filter(None, [f"{lack}, and were skipped", example])))
    return _assumptions(selection, n_events)


def are_many(n_skipped: int, n_read: int) -> bool:
    """Whether so many skipped records earn a warning."""
    return n_skipped > _MANY_SKIPPED * n_read and n_skipped >= _FEW_SKIPPED


def annotate_window(
    result: Result, selection: Selection, source: SourceInfo, n: int, excluded: ExcludedCounts
) -> Result:
    """A window with its notes, after `n` events. A source without end never gets to the error."""
    problem = _never_found(selection, source, n, excluded)
    return with_note(
        with_note(result, _assumptions(selection, n)), problem and f"so far, {problem}"
    )


def missing_fields(selection: Selection, source: SourceInfo) -> list[Field]:
    """The fields that were asked for, and that no record has had."""
    unseen = () if source.has_schema else selection.stats.unseen
    missing: list[Field] = [name for name in selection.names if name is not None and name in unseen]
    if selection.nulls:
        return [name for name in missing if not source.lists_field(name)]
    return missing


def _answers(result: Result) -> Iterator[Any]:
    for own in [own for _, own in result.groups] or [result]:
        yield from own.values
        yield from own.tied[:_MAX_TIED]


def _needs(selection: Selection) -> str:
    """What a record must have in order to count."""
    needs = [str(selection), *(repr(name) for name in selection.by if not selection.nulls)]
    if selection.weight is not None:
        needs.append(f"a weight in {selection.weight!r}")
    if selection.time is not None:
        needs.append("a time")
    return " or ".join(needs)


def _assumptions(selection: Selection, n_events: int) -> str:
    findings, any_passed = selection.stats.findings, n_events > 0
    notes = [
        note for c in selection.conditions for note in c.notes(findings, any_passed=any_passed)
    ]
    if selection.stats.year_guessed:
        notes.insert(0, _YEAR)
    if not any_passed and (removed := selection.stats.removed_times):
        first, last = map(show_time, removed)
        notes.append(f"the times outside the range run from {first} to {last}")
    if selection.regex and (n_groups := selection.regex.groups) > 1:
        notes.append(
            f"the regex has {n_groups} groups, and only the first was counted: to count several, "
            "name them in pattern (--pattern)"
        )
    return "; ".join(filter(None, notes))


def _never_found(
    selection: Selection, source: SourceInfo, n_events: int, excluded: ExcludedCounts
) -> str:
    """What to say if no record has had something that was asked for."""
    n_read = n_events + excluded.n_skipped + excluded.n_filtered
    # Under `nulls`, records count even if the name is mistyped.
    if (n_events and not selection.nulls) or excluded.n_unread or not n_read:
        return ""
    if not (
        lacking := _lacking(selection, source, is_excused=bool(n_events or excluded.n_filtered))
    ):
        return ""
    problem = f"no {source.noun} of {source.name} has {lacking}"
    return "; ".join(filter(None, [problem, source.describe()]))


def lacking_time(selection: Selection) -> str:
    """Words for the time that no record has had."""
    example = selection.stats.unread_time
    unlike = f" ({example!r} names no single moment)" if example else ""
    if selection.time is OWN_TIME:
        wanted = f"a time that can be read, such as {_FORMS}{unlike}"
        return f"{wanted}: name its field with time= (--time)"
    return f"a time that can be read in the field {selection.time!r}, such as {_FORMS}{unlike}"


def _lacking(selection: Selection, source: SourceInfo, *, is_excused: bool) -> str:
    """What was sought and never found. A regex `is_excused` if it matched or was not tried."""
    if selection.time is not None and selection.time in selection.stats.unseen:
        return lacking_time(selection)
    if missing := missing_fields(selection, source):
        is_all_null = source.lists_field(missing[0]) and not selection.nulls
        lacking = f"{'a value in ' if is_all_null else ''}the field {missing[0]!r}"
        dotted = re.sub(r"\[(\d+)\]", r".\1", str(missing[0]))
        return lacking if dotted == str(missing[0]) else f"{lacking} (write an index as {dotted!r})"
    unmatched = selection.regex is not None and not is_excused and not source.nulls_are_usual
    return str(selection) if unmatched else ""
