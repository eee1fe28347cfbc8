"""Answers a question for each large group from a random sample. See docs/proofs.md, "Groups"."""

from collections import Counter
from dataclasses import replace
from typing import Any

from streammode._common.outcomes import ExcludedCounts
from streammode._common.result import Reason, Result
from streammode._counters.grouped import split_by_group
from streammode._counters.summary import Summary, Truncation
from streammode._engine.block_evidence import BlockEvidence, Units
from streammode._engine.group_results import join_groups, large_groups_question
from streammode._engine.source import CannotSample
from streammode._questions import Question

_ANY_VALUE = object()
_MAX_HELD = 2_000_000
"""Counts in all summaries together, which cannot be truncated without losing a small group."""


class GroupEvidence:
    """Two stages. The first proves which groups are large, with half of delta.

    The second answers the question in each of those k groups with delta / (2 k). It uses only
    later draws, since the first stage's draws chose the groups.
    """

    cut = Truncation()

    def __init__(self, question: Question, min_group: float, total_size: int) -> None:
        self._question, self._total_size = question, total_size
        self._sizes = BlockEvidence(
            large_groups_question(min_group, question.delta / 2), total_size
        )
        self._groups: dict[Any, BlockEvidence] = {}
        self._open: dict[Any, BlockEvidence] = {}
        """The groups whose answer is not proved yet."""
        self._early: Counter[Any] = Counter()
        """What was read in the first stage. It is shown in the result, and proves nothing."""
        self._n_early_draws = self._n_held = 0
        self._latest: tuple[Summary | None, dict[Any, Summary]] = None, {}

    def note(self, block: Summary) -> None:
        self._n_held += len(block.counts)
        if self._n_held > _MAX_HELD:
            raise CannotSample
        self._sizes.note(self._by_size(block))
        if not self._sizes.is_proved:
            self._early.update(block.counts)
        for group, own in self._split(block).items():
            if group in self._groups:
                self._groups[group].note(own)

    def reduced(self, units: Units) -> Units:
        """The first stage needs no values, and the second no group that is already answered."""
        is_first_stage, is_open = not self._sizes.is_proved, self._open.__contains__
        reduced: dict[tuple[Any, ...], int] = {}
        for unit, times in units.items():
            kept = []
            for outcome in unit:
                if type(outcome) is not tuple:
                    kept.append(outcome)
                elif is_first_stage and outcome[1] is not None:
                    kept.append((outcome[0], _ANY_VALUE, 1))
                elif is_open(outcome[0]):
                    kept.append(outcome)
            key = tuple(kept)
            reduced[key] = reduced.get(key, 0) + times
        return reduced

    def bet(self, block: Summary, size: int, times: int = 1) -> None:
        parts, unread = self._split(block), block.excluded.n_unread
        if not self._sizes.is_proved:
            self._sizes.bet(self._by_size(block), size, times)
        elif sum(own.n_events for own in parts.values()) + unread > size:
            raise CannotSample
        elif unread:  # such a record may belong to any group
            for group, evidence in self._open.items():
                own = parts.get(group) or Summary({}, 0, 0, ExcludedCounts())
                evidence.bet(own._replace(excluded=block.excluded), size, times)
        else:
            for group, own in parts.items():
                if group in self._open:
                    self._open[group].bet(own, size, times)

    def check(self, n_draws: int) -> bool:
        if self._sizes.is_proved:
            n_later = n_draws - self._n_early_draws
            self._open = {g: own for g, own in self._open.items() if not own.check(n_later)}
        elif self._sizes.check(n_draws):
            self._begin_second_stage(n_draws)
        return self._sizes.is_proved and not self._open

    def result(self, stop: Reason) -> Result:
        sizes = self._sizes.result(stop)
        overall = replace(sizes, delta=self._question.delta, p_value=self._question.delta)
        groups = sorted(self._groups.items(), key=lambda pair: -pair[1].n_events)
        return join_groups(overall, [(group, own.result(stop)) for group, own in groups])

    def estimated_work_ratio(self) -> float:
        pending = self._open.values() if self._sizes.is_proved else [self._sizes]
        return max((evidence.estimated_work_ratio() for evidence in pending), default=1.0)

    def _begin_second_stage(self, n_draws: int) -> None:
        large = [group for (group,) in self._sizes.result("running").values]
        question = replace(self._question, delta=self._question.delta / (2 * max(len(large), 1)))
        self._groups = {group: BlockEvidence(question, self._total_size) for group in large}
        self._open, self._n_early_draws = dict(self._groups), n_draws
        early = split_by_group(self._early, weighted=False)
        for group, evidence in self._groups.items():
            evidence.note(early[group])
        self._early.clear()

    def _split(self, block: Summary) -> dict[Any, Summary]:
        """Each group's part of a block. A block is noted and then bet on, so the last is kept."""
        if block is not self._latest[0]:
            self._latest = block, split_by_group(block.counts, weighted=False)
        return self._latest[1]

    def _by_size(self, block: Summary) -> Summary:
        """The block with groups for values. In a tuple, a group that is None is a value too."""
        parts = self._split(block)
        sizes = {(group,): own.n_events for group, own in parts.items() if own.n_events}
        n_events, excluded = sum(sizes.values()), block.excluded
        if n_events < block.n_events:
            excluded = replace(excluded, n_skipped=excluded.n_skipped + block.n_events - n_events)
        return Summary(sizes, 0, n_events, excluded)
