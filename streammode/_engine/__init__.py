"""Runs a question: over events, over random draws, or by an exact count.

These names are the adapters' door into the core.
"""

from typing import TYPE_CHECKING

from streammode._common.lazy import lazy_getattr
from streammode._common.outcomes import ExcludedCounts
from streammode._counters.summary import Summary, Truncation
from streammode._engine.budget import events_left
from streammode._engine.driver import Driver
from streammode._engine.indexed_source import IndexedSource
from streammode._engine.progress import State, read_as, report, tick, unwatched, watcher
from streammode._engine.results import with_note
from streammode._engine.sequential_test import SequentialTest
from streammode._engine.source import Blocks, CannotSample, SamplingUnits, Source, count_outcomes
from streammode._questions import Question, TopKQuestion

if TYPE_CHECKING:
    from streammode._questions import HeavyHittersQuestion, SharesQuestion
else:
    _HOMES = dict.fromkeys(["HeavyHittersQuestion", "SharesQuestion"], "streammode._questions")
    __getattr__ = lazy_getattr(__name__, _HOMES)

__all__ = [
    "Blocks",
    "CannotSample",
    "Driver",
    "ExcludedCounts",
    "HeavyHittersQuestion",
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
    "count_outcomes",
    "events_left",
    "read_as",
    "report",
    "tick",
    "unwatched",
    "watcher",
    "with_note",
]
