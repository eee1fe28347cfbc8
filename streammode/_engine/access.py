"""Lets the adapters reach what is inside an estimator or a sketch, without importing River."""

from abc import abstractmethod

from streammode._counters.summary import Summary
from streammode._engine.results import null_as_none
from streammode._engine.sequential_test import SequentialTest


class RunsSequentialTest:
    """A base class of the public classes that keep one test."""

    _test: SequentialTest


class HoldsCounts:
    """A base class of the public sketches."""

    _notes: list[str]
    """What the sources of the counts had to say about them."""

    @abstractmethod
    def _summary(self) -> Summary: ...

    @abstractmethod
    def _absorb(self, summary: Summary) -> None: ...


def sequential_test_of(estimator: object) -> SequentialTest | None:
    """The estimator's test, or None if the object is no estimator of ours."""
    return estimator._test if isinstance(estimator, RunsSequentialTest) else None


def summary_of(sketch: HoldsCounts) -> Summary:
    """The sketch's counts. They are not copied, and must not be changed."""
    return sketch._summary()


def notes_of(sketch: HoldsCounts) -> list[str]:
    return sketch._notes


def fill_sketch(sketch: HoldsCounts, summary: Summary, note: str) -> None:
    """Give an empty sketch the counts of a source. It holds a null as None."""
    counts, missed = (
        {null_as_none(v): n for v, n in part.items()} for part in (summary.counts, summary.missed)
    )
    sketch._absorb(summary._replace(counts=counts, missed=missed))
    sketch._notes = [note] if note else []
