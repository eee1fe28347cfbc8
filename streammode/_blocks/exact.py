"""The exact answer from every block's summary, reading again only what was cut short."""

from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from streammode._blocks.race import BlockRace
from streammode._blocks.summary import Cut, Read, Summary
from streammode._census import Census
from streammode._result import Result
from streammode._verdicts import n_leaders


def count_exactly(race: BlockRace, cut_short: Mapping[int, Summary], read: Read) -> Result:
    """Finish a race that has noted every block once."""
    wanted = _contenders(race, cut_short)
    lacking = [
        index
        for index, block in cut_short.items()
        if wanted is None or not wanted <= block.counts.keys()
    ]
    census = Census(race.question)
    census.add({v: n for v, n in race.counts.items() if wanted is None or v in wanted})
    with closing(read(lacking, Cut(only=wanted))) as again:
        for index, block in zip(lacking, again, strict=True):
            known = cut_short[index].counts
            census.add({v: n for v, n in block.counts.items() if v not in known})
    costs = {name: getattr(race, name) for name in ("n_events", "n_skipped", "n_blocks")}
    return replace(census.result(), **costs)


def _contenders(race: BlockRace, cut_short: Mapping[int, Summary]) -> frozenset[Any] | None:
    """The values that may be among the leaders. None if even one that no summary names may be."""
    hidden = sum(block.rest for block in cut_short.values())
    clear = [n for _, n in race.counts.most_common(n_leaders(race.question)) if n > hidden]
    if not hidden or len(clear) < race.question.size:
        return None
    shown: Counter[Any] = Counter()
    for block in cut_short.values():
        shown.update(dict.fromkeys(block.counts, block.rest))
    return frozenset(v for v, n in race.counts.items() if n + hidden - shown[v] >= clear[-1])
