"""From the command's options to a question."""

from argparse import Namespace
from dataclasses import replace
from inspect import signature
from typing import TYPE_CHECKING, Any

import streammode
from streammode import ParameterError, _engine
from streammode._common import require_count
from streammode._engine import Question, TopKQuestion

if TYPE_CHECKING:
    from streammode._estimators import Estimator

_ENDLESS_CAPACITY = 100_000


def make_question(options: Namespace) -> Question:
    _check(options)
    terms: dict[str, Any] = {"delta": options.delta, "capacity": options.capacity}
    terms["guard"] = not options.no_guard if trusts_the_order(options) else None
    if options.table is not None:
        precision = 0.1 if options.precision is None else options.precision
        return _engine.SharesQuestion(
            m=options.table, precision=precision, margin=options.margin, **terms
        )
    if options.above is not None:
        tolerance = 0.1 if options.tolerance is None else options.tolerance
        return _engine.HeavyHittersQuestion(above=options.above, tolerance=tolerance, **terms)
    tolerance = options.tolerance or 0.0
    return TopKQuestion(m=options.top, within=options.within, tolerance=tolerance, **terms)


def capped(question: Question) -> Question:
    """For a source without an end."""
    capacity = question.capacity or max(_ENDLESS_CAPACITY, 20 * question.depth)
    return replace(question, capacity=capacity)


def trusts_the_order(options: Namespace) -> bool:
    return options.window is None and bool(options.follow or options.method == "stream")


def make_estimator(question: Question) -> "Estimator":
    kind: Any = streammode.ModeEstimator if question.m is None else streammode.TopModesEstimator
    if not isinstance(question, TopKQuestion):
        is_table = isinstance(question, _engine.SharesQuestion)
        kind = streammode.SharesEstimator if is_table else streammode.HeavyHittersEstimator
    estimator: Estimator = kind(**{n: getattr(question, n) for n in signature(kind).parameters})
    return estimator


def _check(options: Namespace) -> None:
    require_count("--top", options.top, optional=True)
    require_count("--table", options.table, optional=True)
    asked = [name for name in ("top", "table", "above") if getattr(options, name) is not None]
    if options.within != 1:
        asked.append("within")
    if len(asked) > 1:
        raise ParameterError(f"give either --{asked[0]} or --{asked[1]}, not both")
    windowed = options.window is not None
    for flag, given, fits, remedy in [
        ("--precision", options.precision, asked == ["table"], "it goes with --table"),
        ("--margin", options.margin, asked == ["table"], "it goes with --table"),
        ("--margin", options.margin, options.precision is None, "it stands in for --precision"),
        (
            "--tolerance",
            options.tolerance,
            asked != ["table"],
            "a table takes --precision or --margin",
        ),
        ("--every", options.every, windowed, "it goes with --window"),
        ("--lateness", options.lateness, windowed, "it goes with --window"),
        ("--metrics", options.metrics, windowed, "it goes with --window"),
        ("--no-guard", options.no_guard or None, trusts_the_order(options), "leave it out"),
    ]:
        if given is not None and not fits:
            raise ParameterError(f"{flag} does not apply here: {remedy}")
