"""Runs a question: on events as they arrive, on random draws from stored data, or by a full count.

`sequential_test` takes events in order, and `batches` feeds it many at once. For stored data, a
`source` says how it can be read, and the `driver` chooses between `samples` and an `exact_count`.
The adapters import these names from this package, and not from its modules.
"""

from typing import TYPE_CHECKING

from streammode._common.lazy import lazy_getattr
from streammode._common.outcomes import ExcludedCounts
from streammode._counters.summary import Summary, Truncation
from streammode._engine.access import (
    HoldsCounts,
    fill_sketch,
    notes_of,
    sequential_test_of,
    summary_of,
)
from streammode._engine.budget import events_left
from streammode._engine.driver import Driver
from streammode._engine.indexed_source import IndexedSource
from streammode._engine.progress import (
    State,
    read_as,
    report,
    report_transfer,
    tick,
    unwatched,
    watcher,
)
from streammode._engine.results import exact_result, with_note
from streammode._engine.sequential_test import SequentialTest
from streammode._engine.source import Blocks, CannotSample, SamplingUnits, Source, count_outcomes
from streammode._questions import Question
from streammode._questions.top_k import TopKQuestion

if TYPE_CHECKING:
    from streammode._engine.full_count import count_all
    from streammode._engine.given_counts import answer_counts, summary_of_counter
    from streammode._questions.shares import HeavyHittersQuestion, SharesQuestion
else:  # the command's quickest answers need none of these
    __getattr__ = lazy_getattr(
        __name__,
        {
            "count_all": ".full_count",
            "answer_counts": ".given_counts",
            "summary_of_counter": ".given_counts",
            "HeavyHittersQuestion": ".._questions.shares",
            "SharesQuestion": ".._questions.shares",
        },
    )

__all__ = [
    "Blocks",
    "CannotSample",
    "Driver",
    "ExcludedCounts",
    "HeavyHittersQuestion",
    "HoldsCounts",
    "IndexedSource",
    "Question",
    "SamplingUnits",
    "SequentialTest",
    "SharesQuestion",
    "Source",
    "State",
    "Summary",
    "TopKQuestion",
    "Truncation",
    "answer_counts",
    "count_all",
    "count_outcomes",
    "events_left",
    "exact_result",
    "fill_sketch",
    "notes_of",
    "read_as",
    "report",
    "report_transfer",
    "sequential_test_of",
    "summary_of",
    "summary_of_counter",
    "tick",
    "unwatched",
    "watcher",
    "with_note",
]
