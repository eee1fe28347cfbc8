"""The ways to keep counts, and which one a question needs."""

from streammode._basics.terms import Terms
from streammode._tallies.base import Tally
from streammode._tallies.capped import Capped
from streammode._tallies.hashed import Hashed

__all__ = ["Tally", "make_tally"]


def make_tally(question: Terms) -> Tally:
    if question.compare is not None:  # the command never compares, and starts sooner without these
        from streammode._tallies.bins import Bins
        from streammode._tallies.duels import Duels
        from streammode._tallies.rounds import Rounds

        if not question.transitive:
            return Duels(question, question.compare)
        bins = Rounds if question.rule == "bernstein" else Bins
        return bins(question, question.compare)
    return Hashed(question) if question.capacity is None else Capped(question)
