"""Runs a question: over events, over random draws, or by an exact count.

These names are the adapters' door into the core.
"""

from typing import TYPE_CHECKING

from streammode._basics.gaps import Gaps
from streammode._basics.lazy import lazy_getattr
from streammode._engine.budget import events_left
from streammode._engine.driver import Driver
from streammode._engine.listed import Listed
from streammode._engine.progress import State, read_as, report, tick, unwatched, watcher
from streammode._engine.race import Race
from streammode._engine.results import noted
from streammode._engine.source import Blocks, CannotSample, Cells, Source, count_outcomes
from streammode._questions import Leaders, Question
from streammode._tallies.summary import Cut, Summary

if TYPE_CHECKING:
    from streammode._engine.panes import gaps_of
    from streammode._engine.schedule import Schedule
    from streammode._engine.windows import Windows
    from streammode._questions import HeavyHitters, Shares
else:
    _HOMES = {"gaps_of": ".panes", "Schedule": ".schedule", "Windows": ".windows"}
    _HOMES |= dict.fromkeys(["HeavyHitters", "Shares"], "streammode._questions")
    __getattr__ = lazy_getattr(__name__, _HOMES)

__all__ = [
    "Blocks",
    "CannotSample",
    "Cells",
    "Cut",
    "Driver",
    "Gaps",
    "HeavyHitters",
    "Leaders",
    "Listed",
    "Question",
    "Race",
    "Schedule",
    "Shares",
    "Source",
    "State",
    "Summary",
    "Windows",
    "count_outcomes",
    "events_left",
    "gaps_of",
    "noted",
    "read_as",
    "report",
    "tick",
    "unwatched",
    "watcher",
]
