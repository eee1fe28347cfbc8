"""When is a question answered, and by what?"""

from streammode._questions.base import BlockReferee, Question, Referee, Verdict
from streammode._questions.leaders import Leaders
from streammode._questions.matches import Matches

__all__ = ["BlockReferee", "Leaders", "Matches", "Question", "Referee", "Verdict"]
