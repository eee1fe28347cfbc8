"""A cap on the events that a race may take."""

from dataclasses import replace
from itertools import count

from streammode._basics.errors import ParameterError
from streammode._questions import Question
from streammode._tallies import Tally, make_tally
from streammode._tallies.guard import WAIT


def events_left(tally: Tally) -> int | None:
    """What remains of the budget, if there is one. An event costs the same whatever it gave."""
    if (budget := tally.question.budget) is None:
        return None
    return budget - tally.total - tally.n_lost - tally.gaps.n_skipped - tally.gaps.n_filtered


def require_budget(question: Question, *, guarded: bool) -> None:
    """Refuse a budget within which not even the clearest events would be certified."""

    def enough(budget: int) -> bool:
        trial = replace(question, budget=budget)
        return trial.referee(make_tally(trial)).within_reach(budget)

    if question.budget is None:
        return
    least = next(filter(enough, count(max(question.budget, WAIT * guarded))))
    if least > question.budget:
        waits = guarded and least == WAIT
        raise ParameterError(
            f"budget={question.budget} could never certify at delta={question.delta}: the least "
            f"that can is {least}{', unless guard=False' * waits}"
        )
