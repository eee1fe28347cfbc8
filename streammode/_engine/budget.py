"""The budget: a cap on the events that a sequential test may take."""

from dataclasses import replace
from itertools import count

from streammode._common.errors import ParameterError
from streammode._counters import ValueCounter, make_counter
from streammode._counters.guard import WAIT
from streammode._questions import Question


def events_left(counter: ValueCounter) -> int | None:
    """What remains of the budget, if there is one. An event costs the same whatever it gave."""
    if (budget := counter.question.budget) is None:
        return None
    return (
        budget
        - counter.n_events
        - counter.n_lost
        - counter.n_dropped
        - counter.excluded.n_skipped
        - counter.excluded.n_filtered
    )


def require_budget(question: Question, *, guarded: bool) -> None:
    """Refuse a budget within which not even the clearest events would be certified."""

    def enough(budget: int) -> bool:
        trial = replace(question, budget=budget)
        return trial.criterion(make_counter(trial)).within_reach(budget)

    if question.budget is None:
        return
    least = next(filter(enough, count(max(question.budget, WAIT if guarded else 0))))
    if least > question.budget:
        remedy = ", unless guard=False" if guarded and least == WAIT else ""
        raise ParameterError(
            f"budget={question.budget} could never certify at delta={question.delta}: the least "
            f"that can is {least}{remedy}"
        )
