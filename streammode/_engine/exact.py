"""The exact answer from every block's summary, reading again only what was cut short."""

from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from streammode._basics.result import Result
from streammode._engine.block_race import BlockRace
from streammode._engine.census import Census
from streammode._engine.verdicts import n_leaders
from streammode._tallies.summary import Cut, Read, Summary


def count_exactly(race: BlockRace, cut_short: Mapping[int, Summary], read: Read) -> Result:
    """Finish a race that has noted every block once."""
    wanted, bar = _contenders(race, cut_short)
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
    result = census.result()
    # Below the bar, a value that was not counted in full may rank higher.
    leaders = tuple((value, n) for value, n in result.leaders if n >= bar)
    return replace(result, leaders=leaders, **costs)


def _contenders(
    race: BlockRace, cut_short: Mapping[int, Summary]
) -> tuple[frozenset[Any] | None, int]:
    """The values that may reach a count that the answer has, and that count. None for all."""
    hidden = sum(block.rest for block in cut_short.values())
    clear = [n for _, n in race.counts.most_common(n_leaders(race.question)) if n > hidden]
    if not hidden or len(clear) < race.question.size:
        return None, 0
    shown: Counter[Any] = Counter()
    for block in cut_short.values():
        shown.update(dict.fromkeys(block.counts, block.rest))
    bar = clear[-1]
    return frozenset(v for v, n in race.counts.items() if n + hidden - shown[v] >= bar), bar
