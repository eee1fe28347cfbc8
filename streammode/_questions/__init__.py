"""The questions that can be asked. Each says when the counts prove its answer.

A question can be answered from i.i.d. events, from blocks drawn at random, or from an exact count.
`top_k` is the mode and the top k, `shares` is the table of shares and the heavy hitters, and
`best_match` is the mode under a fuzzy comparison. `intervals`, `bounds` and `block_bounds` give
the confidence intervals that `shares` needs, and `bets` tests a top k on blocks.
"""

from streammode._questions.base import BlockCriterion, Question, StoppingCriterion, Verdict

__all__ = ["BlockCriterion", "Question", "StoppingCriterion", "Verdict"]
