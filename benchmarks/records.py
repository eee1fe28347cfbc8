"""Calls of a comparison function on real records: the citations of Cora."""

import operator
import random
from collections import Counter

import numpy as np

from benchmarks.comparisons import plain_calls
from benchmarks.report import table
from examples.duplicate_records import similar, well_matched
from streammode import ModeEstimator
from streammode.adapters import certify_collection
from tests.support import read_cora

RUNS = 100
KAPPA = 0.9


def run(setup):
    if setup.data is None:
        yield "Not measured: it needs `--data`."
        return
    texts, clusters = read_cora(setup.data)
    largest = Counter(clusters).most_common(1)[0][0]
    members = {text for text, cluster in zip(texts, clusters, strict=True) if cluster == largest}
    matches = {text: sum(similar(other, text) for other in texts) for text in set(texts)}

    def promised(text):
        return sum(KAPPA * matches[other] > matches[text] for other in texts) < matches[text]

    def by_classes(records, same):
        model = ModeEstimator(compare=same)
        return [certify_collection(records, model, seed=seed) for seed in range(RUNS)]

    fuzzy = [well_matched(texts, seed) for seed in range(RUNS)]
    shuffled = (random.Random(seed).sample(clusters, len(clusters)) for seed in range(RUNS))
    everything = np.mean([sum(plain_calls(order)) for order in shuffled])
    perfect = row(by_classes(clusters, operator.eq), largest.__eq__, largest.__eq__)
    assumed = row(by_classes(texts, similar), None, members.__contains__)
    yield table(
        ["Callback", "Method", "Mean calls", "Certified", "Promise held", "In the largest cluster"],
        [
            ["the published pairs", "`compare`", *perfect],
            ["", "clustering everything", everything, "", "", ""],
            ["the matcher", "`transitive=False`", *row(fuzzy, promised, members.__contains__)],
            ["", "`compare`, as if it were transitive", *assumed],
            ["", "all pairs", len(texts) * (len(texts) - 1) // 2, "", "", ""],
        ],
    )
    found = [matches[result.value] for result in fuzzy]
    yield (
        f"The best-matched citation has {max(matches.values())} matches. Under `transitive=False` "
        f"the answers had {min(found)} to {max(found)}, and the costliest run took "
        f"{max(result.n_comparisons for result in fuzzy):,} calls."
    )


def row(results, promised, in_largest):
    answers = [result.value for result in results if result.certified]
    n_held = sum(map(promised, answers)) if promised else "none is made"
    n_calls = np.mean([result.n_comparisons for result in results])
    return [n_calls, len(answers), n_held, sum(map(in_largest, answers))]
