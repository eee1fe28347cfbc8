"""The stopping rules: pure functions of counts, each with a proof in docs/proofs.md.

`betting` is the default rule for the mode and the top k, and `ppr` and `bernstein` are published
ones. `intervals` gives confidence sequences for shares, and `duels` serves fuzzy comparisons.
"""

from streammode._common.checks import require_choice
from streammode._common.errors import ParameterError
from streammode._common.params import QuestionParams
from streammode._rules.base import Rule
from streammode._rules.bernstein import Bernstein
from streammode._rules.betting import Betting
from streammode._rules.ppr import PriorPosteriorRatio

__all__ = ["Rule", "make_rule"]

_RULES: dict[str, type[Rule]] = {
    "betting": Betting,
    "bernstein": Bernstein,
    "ppr": PriorPosteriorRatio,
}


def make_rule(question: QuestionParams) -> Rule:
    """The rule that the question names, if its proof covers the question."""
    name = question.rule
    require_choice("rule", name, _RULES)
    rule = _RULES[name]
    if rule.needs_support and question.support is None:
        raise ParameterError(
            f"rule={name!r} needs support, an upper bound on the number of distinct values"
        )
    options = {
        "m": question.size > 1,
        "within": question.within > 1,
        "tolerance": question.tolerance > 0,
        "compare": question.compare is not None,
        "noise": question.noise > 0,
        "capacity": question.capacity is not None,
        "budget": question.budget is not None,
    }
    for option, used in options.items():
        if used and option not in rule.proved_for:
            raise ParameterError(f"rule={name!r} has no proof with {option}: use rule='betting'")
    return rule(
        delta=float(question.delta - question.noise_delta),
        tolerance=float(question.tolerance),
        depth=question.depth,
        support=question.support or 0,
        budget=question.budget,
    )
