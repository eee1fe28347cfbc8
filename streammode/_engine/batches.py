"""Feeds a race many events at once, and stops at the same event as a loop would."""

from collections.abc import Iterable, Mapping
from typing import Any

from streammode._basics.columns import Column, as_column
from streammode._basics.keys import PLAIN_TYPES, Key, clean, count_by_key, make_key, whole_event
from streammode._basics.terms import Question
from streammode._engine.race import Race
from streammode._tallies.hashed import Hashed

_SHORTEST_RUN = 128
_LONGEST_RUN = 1 << 20


def learn_batch(race: Race, events: Iterable[Any]) -> None:
    column = as_column(events)
    if race.finished:
        return
    if column is None:
        _one_by_one(race, events, race.key)
        return
    column, key = narrow(column, race.question)
    if isinstance(race.tally, Hashed) and race.guard is None and key in (clean, whole_event):
        _in_runs(race, race.tally, column, key)
    else:
        _one_by_one(race, column, key)


def narrow(column: Column, question: Question) -> tuple[Column, Key]:
    """The one column of a frame that the question needs, if so, and the key for its events."""
    on = question.on
    if isinstance(on, str) or (on is None and question.compare is None):
        field = column.field(on)
        if field is not None:
            return field, clean
    return column, make_key(question)


def count_values(
    column: Column, key: Key, start: int, stop: int, known: Any = ()
) -> Mapping[Any, int] | None:
    """Counts by value, for a key that is pure. None if the events must go one by one."""
    counts = column.count(start, stop, known)
    if counts is None or PLAIN_TYPES.issuperset(map(type, counts)):
        return counts
    try:
        return count_by_key(counts.items(), key)
    except TypeError:
        return None


def _one_by_one(race: Race, events: Iterable[Any], key: Key) -> None:
    for event in events:
        race.add(key(event))
        if race.finished:
            return


def _in_runs(race: Race, tally: Hashed, column: Column, key: Key) -> None:
    start, longest = 0, 16 * _SHORTEST_RUN
    while start < len(column) and not race.finished:
        # About as many events as the leader needs, at its pace, to come near the target.
        lead = tally.standing()[0]
        length = min((tally.target - lead) * tally.total // (lead + 1), longest)
        stop = min(start + max(length, _SHORTEST_RUN), len(column))
        counts = None
        if stop - start > _SHORTEST_RUN:
            counts = count_values(column, key, start, stop, tally.known)
        if counts is None:
            _one_by_one(race, column.events(start, stop), key)
        else:
            values = dict(counts)
            n_skipped = values.pop(None, 0)
            if not tally.absorb(values, race.rule):
                longest = (stop - start) // 4
                continue
            race.n_skipped += n_skipped
            race.look()
        start, longest = stop, min(4 * max(longest, _SHORTEST_RUN), _LONGEST_RUN)
