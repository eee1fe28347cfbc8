"""Checks the estimator, the limit and the paths that a call is given."""

import os
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

from streammode import ParameterError
from streammode._common import require, require_count
from streammode._engine import Question, SequentialTest, TopKQuestion, sequential_test_of

if TYPE_CHECKING:
    from streammode._estimators import Estimator

Path = str | os.PathLike[str]
Paths = Path | Iterable[Path]
EstimatorLike: TypeAlias = "Estimator | Question | None"
"""The command passes a bare question, which spares it River's import."""


def question_of(estimator: EstimatorLike) -> Question:
    """The question that an estimator states. By default it is the mode."""
    if estimator is None or isinstance(estimator, Question):
        return estimator or TopKQuestion()
    test = sequential_test_of(estimator)
    rule = "an estimator such as ModeEstimator (for a pipeline's steps, use on=)"
    require(test is not None, "estimator", rule, estimator)
    assert test is not None
    return test.question


def running(estimator: Any) -> tuple[Any, SequentialTest]:
    """The estimator or pipeline to update in place, and its sequential test."""
    from streammode import ModeEstimator

    model: Any = ModeEstimator() if estimator is None else estimator
    test = sequential_test_of(model[-1] if getattr(model, "steps", None) else model)
    if test is None:
        raise ParameterError(
            "estimator must be an estimator such as ModeEstimator, or a pipeline that ends in "
            f"one; got {estimator!r}"
        )
    if test.finished:
        raise ParameterError(
            "the estimator is finished, and would ignore these events: pass estimator.clone()"
        )
    return model, test


def check_limit(limit: int | None) -> None:
    require_count("limit", limit, least=0, optional=True)


def first(items: Iterable[Any], limit: int | None) -> Iterator[Any]:
    """As `islice`, which refuses a limit past the largest index."""
    return islice(items, limit and min(limit, sys.maxsize))


def list_paths(paths: Paths) -> list[str]:
    many = (
        isinstance(paths, Iterable)
        and not isinstance(paths, str | bytes)
        and not hasattr(paths, "read")
    )
    given: list[Any] = list(paths) if many else [paths]  # type: ignore[arg-type]
    usable = bool(given) and all(isinstance(path, str | bytes | os.PathLike) for path in given)
    require(usable, "path", "a path or a non-empty list of paths", paths)
    return [os.fsdecode(path) for path in given]
