"""The ways to keep counts, and which one a question needs."""

from streammode._common.params import QuestionParams
from streammode._counters.base import ValueCounter
from streammode._counters.exact import ExactCounter
from streammode._counters.misra_gries import MisraGriesCounter

__all__ = ["ValueCounter", "make_counter"]


def make_counter(question: QuestionParams) -> ValueCounter:
    if question.compare is not None:  # the command never compares, and starts sooner without these
        from streammode._counters.pairwise.algorithm2 import Algorithm2Counter
        from streammode._counters.pairwise.bins import BinCounter
        from streammode._counters.pairwise.duels import DuelCounter

        if not question.transitive:
            return DuelCounter(question, question.compare)
        bins = Algorithm2Counter if question.rule == "bernstein" else BinCounter
        return bins(question, question.compare)
    return ExactCounter(question) if question.capacity is None else MisraGriesCounter(question)
