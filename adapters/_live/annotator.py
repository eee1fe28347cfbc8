"""Adds to each window's result what only the source and the selection know."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import repeat

from streammode import Result
from streammode._common import FILTERED, Unreadable, as_datetime, as_micros, comes_twice
from streammode._engine import ExcludedCounts, with_note
from streammode._windows import Batch, CountedBatch

from .._selection import Selection
from .._selection.diagnostics import annotate_window, remarks
from .._selection.source_info import SourceInfo

_REPEATED_HOUR = (
    "the clocks went back here, and times without a zone cannot be told apart in the hour that "
    "comes twice: log times with their zone, or set TZ to the zone that they are in"
)


class WindowAnnotator:
    """Keeps totals of all that was read, since a mistyped field shows only in those."""

    def __init__(self, selection: Selection, source: SourceInfo) -> None:
        self._selection, self._source = selection, source
        self.n_events = 0
        self.excluded = ExcludedCounts()

    def count(self, batch: Batch | CountedBatch) -> None:
        """Add a batch to the totals."""
        if isinstance(batch, Batch):
            types = Counter(map(type, batch.outcomes))
            n_null, n_filtered = types[type(None)], types[type(FILTERED)]
            n_unread = types[Unreadable] and sum(
                outcome.charged for outcome in batch.outcomes if type(outcome) is Unreadable
            )
            n_null += types[Unreadable] - n_unread
        else:
            keys = None, FILTERED, Unreadable()
            n_null, n_filtered, n_unread = (batch.counts.get(key, 0) for key in keys)
            n_null += batch.counts.get(Unreadable(charged=False), 0)
        if self._selection.aggregation:  # a record may have a group, and yet no value
            pairs = (
                zip(batch.outcomes, repeat(1)) if isinstance(batch, Batch) else batch.counts.items()
            )
            n_null += sum(
                n for outcome, n in pairs if type(outcome) is tuple and outcome[1] is None
            )
        self.excluded.add(ExcludedCounts(n_null + n_unread, n_filtered, n_unread))
        self.n_events += batch.n_records - n_null - n_unread - n_filtered

    def check(self, *, ended: bool) -> None:
        """Warn if many records had no value. If none had, and no more will come, raise."""
        remarks(self._selection, self._source, self.n_events, self.excluded, ended=ended)

    def annotate(
        self, result: Result, *notes: str, began: int | None = None, unfinished: bool = False
    ) -> Result:
        """`began` is the time from which records were seen, and `notes` are the source's own."""
        source = self._source
        result = annotate_window(result, self._selection, source, self.n_events, self.excluded)
        if began is not None and result.window and as_micros(result.window[0]) < began:
            moment = as_datetime(began).astimezone().isoformat(" ", "seconds")
            result = with_note(result, f"reading began inside this window, at about {moment}")
        if self._selection.stats.hour_repeated and _ends_in_repeated_hour(result):
            result = _withheld(result, _REPEATED_HOUR)
        if unfinished:
            result = with_note(result, "the input ended inside this window")
        for note in notes:
            result = with_note(result, note)
        return replace(result, partitions=getattr(source, "partitions", result.partitions))


def _ends_in_repeated_hour(result: Result) -> bool:
    """Whether the window starts or ends inside the local times that come twice."""
    for bound in result.window or ():
        with suppress(OverflowError, OSError, ValueError):  # at the calendar's ends
            if isinstance(bound, datetime):
                moments = (datetime.fromtimestamp(bound.timestamp() - lag) for lag in (0, 0.001))
                if all(map(comes_twice, moments)):
                    return True
    return False


def _withheld(result: Result, why: str) -> Result:
    """The result without its certificate, since it may count records of another window."""
    if result.certified:
        result = replace(result, certified=False, reason="unreadable", p_value=1.0)
    groups = tuple((group, _withheld(own, why)) for group, own in result.groups)
    return with_note(replace(result, groups=groups), why)
