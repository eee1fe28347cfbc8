"""Lets the adapters reach the sequential test inside an estimator, without importing River."""

from streammode._engine.sequential_test import SequentialTest


class RunsSequentialTest:
    """A base class of the public classes that keep one test."""

    _test: SequentialTest


def sequential_test_of(estimator: object) -> SequentialTest | None:
    """The estimator's test, or None if the object is no estimator of ours."""
    return estimator._test if isinstance(estimator, RunsSequentialTest) else None
