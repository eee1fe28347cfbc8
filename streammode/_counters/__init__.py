"""The data structures that count values, and the choice of one for a question.

`exact` counts hashable values, `misra_gries` counts them in bounded memory, and `pairwise` counts
classes that only a comparison function can tell apart. A `summary` is the counts of one block of
stored data. The `guard` watches a counter for signs that the stream is not i.i.d.
"""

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
