"""Certify the busiest paths of a synthetic access log, then count them exactly to compare."""

import random
import tempfile
import time
from itertools import accumulate
from pathlib import Path

from streammode import SharesEstimator
from streammode.adapters import certify


def synthetic_lines(n=10_000):
    """Access-log lines that start with a run of logins, which are not the mode."""
    rng = random.Random(0)
    paths = ["/index.html", "/login", "/search", *(f"/item/{item}" for item in range(500))]
    clients = [f"10.0.{client // 250}.{client % 250}" for client in range(1700)]
    agent = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Synthetic/1.0"
    by_client = list(accumulate([48, 36, 35, *[0.5] * 1697]))
    by_path = list(accumulate([18, 8, 6, *[0.14] * 500]))
    for number in range(n):
        client = rng.choices(clients, cum_weights=by_client)[0]
        path = "/login" if number < n // 50 else rng.choices(paths, cum_weights=by_path)[0]
        status = rng.choices([200, 304, 404], [90, 6, 4])[0]
        yield (
            f'{client} - - [01/Mar/2025:{number * 24 // n:02}:00:00 +0000] "GET {path} HTTP/1.1" '
            f'{status} {rng.randrange(100, 90_000)} "https://shop.example/catalogue" "{agent}"\n'
        ).encode()


def write_in_bursts(path, lines, repeats):
    """Repeat each 20 lines, so that the log is far from random order."""
    with open(path, "wb") as log:
        for start in range(0, len(lines), 20):
            log.write(b"".join(lines[start : start + 20]) * repeats)


def main():
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "access.log")
        write_in_bursts(log, list(synthetic_lines()), repeats=400)
        print(f"The most requested paths of a synthetic {log.stat().st_size / 1e6:.0f} MB log:")
        for method in ("sample", "exact"):
            start = time.perf_counter()
            result = certify(log, SharesEstimator(2), field="path", method=method)
            seconds = time.perf_counter() - start
            read = f"{result.n_events:,} lines read in {seconds:.2f} s"
            print(f"\n{result.basis}: certified={result.certified}, {read}")
            for row in result.table:
                print(f"  {row.share:6.1%}  ({row.low:.1%} to {row.high:.1%})  {row.value}")


if __name__ == "__main__":
    main()
