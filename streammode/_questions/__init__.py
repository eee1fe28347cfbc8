"""When is a question answered, and by what?"""

from streammode._questions.base import BlockReferee, Question, Referee, Verdict
from streammode._questions.leaders import Leaders

__all__ = ["BlockReferee", "Leaders", "Question", "Referee", "Verdict"]
