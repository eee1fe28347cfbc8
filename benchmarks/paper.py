"""The three figures of Shah et al., with the betting rule beside them."""

import operator
from itertools import islice

import numpy as np

from benchmarks.comparisons import mean_calls, plain_calls
from benchmarks.distributions import events, geometric_tail, mean_events, uniform_tail
from benchmarks.report import GREY, OTHER, OURS, PAPER, plot, table
from streammode import ModeEstimator, planning

RUNS = 50
FIRSTS = [0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55]
TAILS = {"Uniform tail": uniform_tail, "Geometric tail": geometric_tail}
EVENTS = {
    "Algorithm 1": (PAPER, lambda shares: mean_events(shares, RUNS, "bernstein")),
    "PPR-1v1": (OTHER, lambda shares: mean_events(shares, RUNS, "ppr")),
    "betting": (OURS, lambda shares: mean_events(shares, RUNS, "betting")),
    "information bound": (GREY, planning.information_bound),
}
CALLS = {
    "naive": (GREY, lambda shares: mean_calls(shares, RUNS, "naive")),
    "Algorithm 2": (PAPER, lambda shares: mean_calls(shares, RUNS, "bernstein")),
    "betting": (OURS, lambda shares: mean_calls(shares, RUNS, "betting")),
}


def run(setup):
    yield from against_the_first_share("paper-events", EVENTS, "Mean events")
    yield from against_the_first_share("paper-comparisons", CALLS, "Mean comparisons")
    yield per_round(geometric_tail(0.25))


def against_the_first_share(name, methods, unit):
    rows = []
    with plot(name, (8, 3.6), n_panels=2) as panels:
        for axes, (tail, make_shares) in zip(panels, TAILS.items(), strict=True):
            for method, (colour, measure) in methods.items():
                means = [measure(make_shares(first)) for first in FIRSTS]
                axes.semilogy(FIRSTS, means, "o-", color=colour, label=method, markersize=4)
                rows.append([tail, method, *map(round, means[::2])])
            axes.set(title=tail, xlabel="Largest share, p1")
        panels[0].set_ylabel(unit)
        panels[1].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    yield f"![{unit} against the largest share](images/{name}.png)"
    yield table([unit, "Method", *(f"p1 = {first}" for first in FIRSTS[::2])], rows)


def calls_by_round(shares, seed, **parameters):
    model, totals = ModeEstimator(compare=operator.eq, **parameters), [0]
    for event in events(shares, seed):
        model.learn_one(event)
        totals.append(model.result.n_comparisons)
        if model.certified:
            break
    return np.diff(totals)


def per_round(shares):
    paper = [calls_by_round(shares, n, rule="bernstein", support=len(shares)) for n in range(RUNS)]
    naive = [list(plain_calls(islice(events(shares, n), len(paper[n])))) for n in range(RUNS)]
    ours = [calls_by_round(shares, n) for n in range(RUNS)]
    with plot("paper-rounds", (8, 3.6)) as axes:
        for method, runs in {"naive": naive, "Algorithm 2": paper, "betting": ours}.items():
            # The mean of the runs still going, in steps of ten rounds, until half have stopped.
            starts = range(0, int(np.median([len(run) for run in runs])), 10)
            means = [np.concatenate([run[n : n + 10] for run in runs]).mean() for n in starts]
            axes.plot(np.add(starts, 5), means, color=CALLS[method][0], label=method)
        axes.set(xlabel="Round (event)", ylabel="Mean comparisons in the round", ylim=0)
        axes.set_title("Geometric tail, p1 = 0.25; a line ends at the median stop")
        axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return "![Comparisons in each round](images/paper-rounds.png)"
