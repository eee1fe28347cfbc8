"""The arguments that adapters share."""

import os
import random
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from streammode import ParameterError
from streammode._basics.checks import require, require_count
from streammode._basics.terms import Question
from streammode._engine.race import Race

if TYPE_CHECKING:
    from streammode._estimators.leaders import Estimator

Path = str | os.PathLike[str]
Paths = Path | Iterable[Path]


def stored_question(estimator: "Estimator | None") -> Question:
    """What an estimator asks, for stored data. Our own draws are random, and need no guard."""
    if estimator is None:
        return Question()
    usable = hasattr(estimator, "_race")
    rule = "a ModeEstimator or a TopModesEstimator (for a pipeline's steps, use on=)"
    require(usable, "estimator", rule, estimator)
    return replace(estimator._race.question, guard=None)


def running(estimator: Any) -> tuple[Any, Race]:
    """The estimator or pipeline to update in place, and its race."""
    from streammode import ModeEstimator

    model = ModeEstimator() if estimator is None else estimator
    race = getattr(getattr(model, "_last_step", model), "_race", None)
    if not isinstance(race, Race):
        raise ParameterError(
            "estimator must be a ModeEstimator, a TopModesEstimator or a pipeline that ends in "
            f"one; got {estimator!r}"
        )
    if race.finished:
        raise ParameterError(
            "the estimator is finished, and would ignore these events: pass estimator.clone()"
        )
    return model, race


def make_rng(seed: int | None) -> random.Random:
    require_count("seed", seed, least=0, optional=True)
    return random.Random(None if seed is None else int(seed))


def check_limit(limit: int | None) -> None:
    require_count("limit", limit, least=0, optional=True)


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
