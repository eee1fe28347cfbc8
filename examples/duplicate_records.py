"""Find a record with about the most duplicates, asking a fuzzy matcher as seldom as possible.

    python examples/duplicate_records.py [FILE with one record a line]

A fuzzy matcher repeats its mistakes and is not transitive, so it has no clusters to count. What is
certified is a well-matched record: those with over a ninth more matches than it has are fewer than
its own matches. Whether a match is a true duplicate is up to the matcher.
"""

import random
import re
import sys
from functools import lru_cache
from pathlib import Path

from streammode import ModeEstimator
from streammode.adapters import certify_collection


@lru_cache(maxsize=10_000)
def trigrams(text):
    letters = re.sub(r"\W", "", text.casefold())
    return {letters[start : start + 3] for start in range(max(len(letters) - 2, 1))}


def similar(first, second):
    ours, theirs = trigrams(first), trigrams(second)
    return len(ours & theirs) > 0.5 * len(ours | theirs)


def well_matched(records, seed=None):
    model = ModeEstimator(compare=similar, transitive=False, tolerance=0.1)
    return certify_collection(records, model, seed=seed)


def synthetic_records(n=20_000):
    """Street addresses with a typing mistake each. The mill is the most common."""
    rng = random.Random(0)
    names = ["".join(rng.choices("abcdefghilmnoprstuw", k=24)).title() for _ in range(200)]
    places = ["The Old Mill, 12 Harbour Street", *(f"{name} Road" for name in names)]
    for place in rng.choices(places, [1 / rank for rank in range(1, 202)], k=n):
        slip = rng.randrange(len(place))
        yield place[:slip] + place[slip + 1 :]


if __name__ == "__main__":
    given = sys.argv[1:]
    records = Path(given[0]).read_text().splitlines() if given else list(synthetic_records())
    print(well_matched(records, seed=0), f"of {len(records):,} records")
