"""The examples on real records: Cora's citations, and a language model's answers."""

import json
import random
import re
from collections import Counter
from functools import partial

import numpy as np

from benchmarks.comparisons import plain_calls
from benchmarks.report import table
from examples.duplicate_records import largest_cluster
from examples.majority_answer import majority
from streammode import ModeEstimator
from streammode.adapters import certify_collection

RUNS = 50


def run(setup):
    if setup.data is None:
        yield "Not measured: it needs `--data`."
        return
    yield cora(setup.data)
    yield answers(setup.data)


def read_cora(folder):
    """Each citation's authors and title, and its cluster by the published pairs."""
    xml = (folder / "cora.xml").read_text(errors="replace")
    texts = {
        int(number): " ".join(re.findall(r"<(?:author|title)>([^<]*)", body))
        for number, body in re.findall(r'(?s)<NEWREFERENCE id="(\d+)">(.*?)</NEWREFERENCE>', xml)
    }
    clusters = {number: number for number in texts}
    for pair in (folder / "cora_gold.csv").read_text().split()[1:]:  # every pair of a cluster
        low, high = sorted(map(int, pair.split(";")))
        clusters[high] = min(clusters[high], low)
    return list(texts.values()), list(clusters.values())


def cora(folder):
    texts, clusters = read_cora(folder)
    largest = Counter(clusters).most_common(1)[0][0]
    members = {text for text, cluster in zip(texts, clusters, strict=True) if cluster == largest}
    perfect = ModeEstimator(compare=lambda a, b: a == b)
    judges = {
        "the published pairs": (partial(certify_collection, clusters, perfect), {largest}),
        "the example's fuzzy matcher": (partial(largest_cluster, texts), members),
    }
    rows = []
    for judge, (find, right) in judges.items():
        results = [find(seed=seed) for seed in range(RUNS)]
        n_calls = np.mean([result.n_comparisons for result in results])
        verdicts = [result.value in right for result in results if result.certified]
        rows.append([judge, n_calls, verdicts.count(True), verdicts.count(False)])
    shuffled = (random.Random(seed).sample(clusters, len(clusters)) for seed in range(RUNS))
    everything = np.mean([sum(plain_calls(order)) for order in shuffled])
    rows.append(["the published pairs, clustering everything", everything, "", ""])
    return table(["Cora, judged by", "Mean calls", "Right certificates", "Wrong"], rows)


def answers(folder):
    lines = (folder / "llm_answers_aime2025.jsonl").read_text().splitlines()
    rng, runs = random.Random(0), []
    for problem in map(json.loads, lines):
        pool = [answer or None for answer, _ in problem["all_answers"]]
        counts = Counter(filter(None, pool))
        for _ in range(RUNS):
            result = majority(partial(rng.choice, pool))
            is_mode = counts[result.value] == max(counts.values(), default=0)
            runs.append((result.n_events + result.n_skipped, result.certified, is_mode))
    n_samples, certified, is_mode = map(np.array, zip(*runs, strict=True))
    return (
        f"On the recorded answers to {len(lines)} problems, drawn with replacement at delta 0.05, "
        f"the majority example takes a mean of {n_samples.mean():.1f} samples of its budget of 64. "
        f"It certifies {certified.sum():,} of {len(runs):,} runs. "
        f"In {(certified & ~is_mode).sum()} of those, the answer is not the most frequent one."
    )
