"""Stop sampling a language model's answers once the majority is certain.

Pass `majority` any function that returns one fresh answer. The certificate says that this is the
model's most likely answer, not that it is true.
"""

import random
from itertools import count

from streammode import ModeEstimator
from streammode.adapters import certify_stream


def majority(sample, same=None, *, delta=0.05, budget=64):
    """`sample()` gives an answer, or None for none. `same(a, b)` says whether two mean the same."""
    answers = (sample() for _ in count())
    return certify_stream(answers, ModeEstimator(delta, compare=same), limit=budget)


if __name__ == "__main__":
    rng = random.Random(0)

    def synthetic_model():
        return rng.choices(["0.5", ".50", "0.25", "2", None], [50, 25, 10, 10, 5])[0]

    print(majority(synthetic_model, same=lambda a, b: float(a) == float(b)))
