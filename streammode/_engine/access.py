"""Lets the adapters reach what is inside an estimator or a sketch, without importing River."""

from abc import abstractmethod

from streammode._counters.summary import Summary
from streammode._engine.sequential_test import SequentialTest


class RunsSequentialTest:
    """A base class of the public classes that keep one test."""

    _test: SequentialTest


class HoldsCounts:
    """A base class of the public sketches."""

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


def add_to_sketch(sketch: HoldsCounts, summary: Summary) -> None:
    sketch._absorb(summary)
