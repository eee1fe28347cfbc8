"""When is a question answered, and by what?"""

from streammode._questions.base import BlockReferee, Question, Referee, Verdict
from streammode._questions.leaders import Leaders
from streammode._questions.matches import Matches
from streammode._questions.shares import HeavyHitters, Shares

__all__ = [
    "BlockReferee",
    "HeavyHitters",
    "Leaders",
    "Matches",
    "Question",
    "Referee",
    "Shares",
    "Verdict",
]
