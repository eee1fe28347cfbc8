"""When is a question answered, and by what?"""

from typing import TYPE_CHECKING

from streammode._common.lazy import lazy_getattr
from streammode._questions.base import BlockCriterion, Question, StoppingCriterion, Verdict
from streammode._questions.top_k import TopKQuestion

if TYPE_CHECKING:
    from streammode._questions.best_match import BestMatchQuestion
    from streammode._questions.shares import HeavyHittersQuestion, SharesQuestion
else:
    _HOMES = {
        "BestMatchQuestion": ".best_match",
        "HeavyHittersQuestion": ".shares",
        "SharesQuestion": ".shares",
    }
    __getattr__ = lazy_getattr(__name__, _HOMES)

__all__ = [
    "BestMatchQuestion",
    "BlockCriterion",
    "HeavyHittersQuestion",
    "Question",
    "SharesQuestion",
    "StoppingCriterion",
    "TopKQuestion",
    "Verdict",
]
