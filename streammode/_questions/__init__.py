"""When is a question answered, and by what?"""

from typing import TYPE_CHECKING

from streammode._basics.lazy import lazy_getattr
from streammode._questions.base import BlockReferee, Question, Referee, Verdict
from streammode._questions.leaders import Leaders

if TYPE_CHECKING:
    from streammode._questions.matches import Matches
    from streammode._questions.shares import HeavyHitters, Shares
else:
    _HOMES = {"Matches": ".matches", "HeavyHitters": ".shares", "Shares": ".shares"}
    __getattr__ = lazy_getattr(__name__, _HOMES)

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
