"""Stop sampling a language model's answers once the majority is proved.

    python examples/majority_answer.py                    # a synthetic model
    python examples/majority_answer.py google/flan-t5-small "What is the capital of France?"

The second needs `pip install torch transformers`, and downloads the model. The certificate says
that this is the model's most likely answer, not that it is true.
"""

import random
import sys
from functools import cache

from streammode import ModeEstimator
from streammode.adapters import certify_sampler


def majority(ask, same=None, *, delta=0.05, budget=40, give_up=False, concurrency=1):
    """`ask()` calls any model for one fresh answer, as text, or None if it gives none.

    `same(a, b)` says whether two answers mean the same. Without it they must be equal.
    """
    model = ModeEstimator(delta, compare=same and cached(same), budget=budget, give_up=give_up)
    return certify_sampler(ask, model, concurrency=concurrency)


def cached(same):
    """Do not compare identical strings, and compare any other pair only once.

    A comparison that is remembered repeats its mistakes, so do not combine this with `noise`.
    """
    remembered = cache(same)
    return lambda a, b: a == b or remembered(*sorted((a, b)))


def local_model(name):
    """Gives a function from a prompt to one sampled answer, for a text-to-text model."""
    from transformers import AutoModelForSeq2SeqLM, AutoTokenizer

    tokenizer = AutoTokenizer.from_pretrained(name)
    model = AutoModelForSeq2SeqLM.from_pretrained(name)

    def answer(prompt):
        tokens = tokenizer(prompt, return_tensors="pt")
        output = model.generate(**tokens, do_sample=True, temperature=0.7, max_new_tokens=16)
        return tokenizer.decode(output[0], skip_special_tokens=True) or None

    return answer


def same_words(first, second):
    return first.casefold().strip(" .") == second.casefold().strip(" .")


def synthetic_model(rng):
    return rng.choices(["0.5", ".50", "0.25", "2", None], [55, 25, 10, 5, 5])[0]


if __name__ == "__main__":
    if len(sys.argv) == 2:
        sys.exit(__doc__)
    elif len(sys.argv) > 2:
        answer = local_model(sys.argv[1])
        for prompt in sys.argv[2:]:
            print(prompt, majority(lambda prompt=prompt: answer(prompt), same_words), sep="\n  ")
    else:
        rng = random.Random(0)
        print(majority(lambda: synthetic_model(rng), lambda a, b: float(a) == float(b)))
