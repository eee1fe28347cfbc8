"""Events to the certificate, beside the published rules and the bounds."""

from benchmarks.distributions import SHARES, mean_events
from benchmarks.report import table
from streammode import planning


def run(setup):
    rows = []
    for name, shares in SHARES.items():
        runs = 400 if name in ("P5", "P6") else 2000
        ours, ppr, paper = (mean_events(shares, runs, r) for r in ("betting", "ppr", "bernstein"))
        bounds = planning.lower_bound(shares), planning.information_bound(shares)
        upper = planning.upper_bound(shares)
        rows.append([name, *map(round, bounds), f"**{ours:,.0f}**", ppr, paper, upper])
        rows[-1].append(f"{ours / ppr:.2f}")
    header = ["Shares", "Paper's lower bound", "Information bound", "betting", "ppr", "bernstein"]
    yield table([*header, "Paper's upper bound", "betting / ppr"], rows)
