"""Answers a question about stored data: by a random sample if that pays, or else by a count."""

import math
import random
import sys
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice

from streammode._common.aggregation import Aggregation
from streammode._common.checks import require_choice, require_count
from streammode._common.errors import DataError, ParameterError
from streammode._common.outcomes import is_excluded
from streammode._common.result import Result
from streammode._counters.summary import Summary, Truncation
from streammode._engine.block_evidence import BlockEvidence, Evidence
from streammode._engine.exact_count import MAX_DISTINCT, SizeLimitedCounter, count, respelled
from streammode._engine.indexed_source import IndexedSource
from streammode._engine.progress import report, tick, unwatched
from streammode._engine.results import exact_result, partial_result
from streammode._engine.samples import BlockSample, ClusterSample, RecordSample, Sample
from streammode._engine.sequential_test import SequentialTest
from streammode._engine.source import Blocks, CannotSample, Source, count_outcomes
from streammode._questions import Question

METHODS = ("auto", "sample", "exact", "stream")

_TRIAL_COST, _MAX_COST = 0.1, 0.4
"""What any sample may cost, and one that is likely to end, as fractions of an exact count."""
_INSIST = 100
"""How many times more a sample may cost when the user asks for one."""
_FEW_BLOCKS, _FEW_ROWS = 16, 10_000


class Driver:
    """Chooses how one call reads its source. It runs at most one sample, so delta is spent once."""

    def __init__(
        self,
        question: Question,
        method: str,
        seed: int | None,
        limit: int | None = None,
        aggregation: Aggregation | None = None,
    ) -> None:
        """With an `aggregation`, the source's outcomes are (group, value, weight)."""
        require_choice("method", method, METHODS)
        require_count("seed", seed, least=0, optional=True)
        require_count("limit", limit, least=0, optional=True)
        if question.budget is not None:
            limit = question.budget if limit is None else min(limit, question.budget)
        # Our own draws are random, and need no guard.
        guarded = question.guard and method != "stream"
        self._question = replace(question, guard=None) if guarded else question
        limit = limit and min(limit, sys.maxsize - 1)  # `islice` takes no larger index
        self._method, self._limit, self._seeded = method, limit, seed is not None
        self._rng = random.Random(None if seed is None else int(seed))
        self._aggregation = aggregation
        if aggregation:
            self._check_aggregation(aggregation)

    def run(self, source: Source) -> Result:
        if self._aggregation and self._question.compare is not None:
            return self._by_comparisons_in_groups(source, self._aggregation)
        if isinstance(source, Blocks):
            return self._by_blocks(source)
        if self._method == "stream":
            return self._in_order(source)
        if self._question.compare is not None:
            return self._by_comparisons(source)
        if self._aggregation:
            return self._by_units_in_groups(source)
        return self._by_units(source)

    def check_blocks(self) -> None:
        """Refuse what blocks cannot do. A costly source may ask before it is opened."""
        question = self._question
        if question.compare is not None:
            raise ParameterError(
                "blocks are counted by hashing, so compare cannot be used: pass the rows to "
                "certify as a list or a frame"
            )
        if question.rule != "betting":
            raise ParameterError(
                f"rule={question.rule!r} has no proof for blocks: use rule='betting'"
            )
        require_choice("method", self._method, METHODS[:3])
        if self._limit is not None:
            name = "limit" if question.budget is None else "budget"
            raise ParameterError(f"{name} does not apply to blocks, which are read whole: drop it")

    def _check_aggregation(self, aggregation: Aggregation) -> None:
        name = "by" if aggregation.grouped else "weight"
        if self._method == "stream":
            raise ParameterError(
                f"{name} needs all of the data or a random sample of it, so it cannot be used "
                "with the method stream: use the default method, or windows",
                parameter=name,
            )
        if self._question.compare is not None and aggregation.weighted:
            raise ParameterError(
                "weight adds up values by hashing, so it cannot be used with compare: give the "
                "estimator max_weight, and use certify_stream",
                parameter="weight",
            )
        if self._question.compare is not None and self._limit is not None:
            raise ParameterError(
                "by with compare must read every record, so it takes no limit or budget: bound "
                "the cost with max_comparisons",
                parameter="by",
            )

    def _by_blocks(self, source: Blocks) -> Result:
        self.check_blocks()
        sizes = source.sizes
        small = len(sizes) <= _FEW_BLOCKS or sum(sizes) <= _FEW_ROWS
        if sizes and source.bounded and self._may_sample(small):
            sample = BlockSample(self._evidence(sum(sizes)), source)
            if result := self._sample(sample):
                return result
            read = {part: block for part, block in sample.read.items() if source.keeps(block)}
            unread = [part for part in range(len(sizes)) if part not in read]
            result = self._count(source, list(read.values()), unread)
        else:
            result = self._count(source)
        return replace(result, n_blocks=len(sizes))

    def _by_units(self, source: Source) -> Result:
        question, limit = self._question, self._limit
        # Larger units take far fewer reads, but more records, and only the default rule.
        single = limit is not None or question.capacity is not None or callable(question.on)
        single |= question.rule != "betting"
        units = source.sampling_units(single=single) if self._method != "exact" else None
        must = bool(units and limit is not None and source.longer_than(limit))
        if units and (must or self._may_sample(source.small)):
            sample = (
                RecordSample(SequentialTest(question), units, limit)
                if units.size == 1
                else ClusterSample(self._evidence(units.n_units * units.size), units)
            )
            result = self._sample(sample, patience=math.inf if must else 1)
            if result and (must or result.certified):
                return result
        if limit is None:
            return self._count(source)
        return self._count_up_to(source, limit)

    def _by_units_in_groups(self, source: Source) -> Result:
        if self._limit is not None:
            return self._count_up_to(source, self._limit)
        if self._may_sample(source.small) and (units := source.sampling_units(single=False)):
            sample = ClusterSample(self._evidence(units.n_units * units.size), units)
            if result := self._sample(sample):
                return result
        return self._count(source)

    def _by_comparisons_in_groups(self, source: Source, aggregation: Aggregation) -> Result:
        from streammode._engine.group_comparisons import compare_within_groups

        def run(question: Question, group: Source) -> Result:
            with unwatched():
                return Driver(question, self._method, self._rng.getrandbits(64)).run(group)

        outcomes = _in_memory(source).outcomes()
        return compare_within_groups(outcomes, self._question, aggregation, run)

    def _by_comparisons(self, source: Source) -> Result:
        """Calls cost more than reading, so even a small source is sampled."""
        from streammode._engine.bin_sample import BinSample
        from streammode._engine.duel_sample import DuelSample

        test, draw = SequentialTest(self._question), self._method != "exact"
        if not isinstance(source, IndexedSource):
            units = source.sampling_units(single=True) if draw and not source.small else None
            if units:
                draw = not self._question.transitive  # for which a count is all pairs
                if result := self._sample(RecordSample(test, units, self._limit), _INSIST):
                    return result
            source = _in_memory(source)
        sample_class = BinSample if self._question.transitive else DuelSample
        sample = sample_class(test, source, self._limit)
        too_long = self._limit is not None and source.longer_than(self._limit)
        result = self._sample(sample) if draw else None
        if too_long or test.certified or test.counter.spent:
            return result or sample.result("limit")
        return sample.count_all()

    def _evidence(self, total_size: int) -> Evidence:
        if self._aggregation and (min_group := self._aggregation.min_group):
            from streammode._engine.group_evidence import GroupEvidence

            return GroupEvidence(self._question, min_group, total_size)
        return BlockEvidence(self._question, total_size)

    def _count(
        self, source: Source, read: Sequence[Summary] = (), unread: Sequence[int] | None = None
    ) -> Result:
        if self._aggregation is None:
            return count(source, self._question, read, unread)
        from streammode._engine.group_count import count_groups

        return count_groups(source, self._question, self._aggregation, read, unread)

    def _may_sample(self, small: bool) -> bool:
        if aggregation := self._aggregation:
            # One unread record may outweigh the rest, and no sample shows that it met every group.
            if aggregation.weighted or aggregation.min_group is None:
                return False
            if self._question.rule != "betting":  # the only rule with a proof for blocks
                return False
        return self._method == "sample" or (self._method == "auto" and not small)

    def _sample(self, sample: Sample, patience: float = 1) -> Result | None:
        """The sample's result, or None if a count is the better way."""
        patience = max(patience, _INSIST if self._method == "sample" else 1)
        trial, most = _TRIAL_COST * patience, _MAX_COST * patience
        price = sample.price / (1 if self._seeded else sample.discount)
        if self._question.least_draws(sample.fill) * price > most:
            return None
        # On a cold disk a draw costs a hundred times more, and a count hardly more.
        timed = patience == 1 and not self._seeded
        deadline = time.monotonic() + (sample.seconds if timed else math.inf)
        review = trial
        report(sample.result, "sampling")
        with suppress(CannotSample), closing(sample.steps(self._rng)) as steps:
            for _ in () if sample.finished else steps:
                spent = sample.n_draws * price
                if sample.finished or time.monotonic() > deadline:
                    break
                if spent > review:
                    review = spent + trial / 2
                    if spent * sample.estimated_work_ratio() > most:
                        break
                tick()
        return sample.result("limit") if sample.finished else None

    def _count_up_to(self, source: Source, limit: int) -> Result:
        if self._aggregation:
            from streammode._engine.group_count import count_groups_up_to

            return count_groups_up_to(source, self._question, self._aggregation, limit)
        outcomes, counter = source.outcomes(), SizeLimitedCounter(self._question)
        report(lambda: partial_result(self._question, counter, "running"), "counting")
        allowed = islice(outcomes, limit)
        while batch := list(islice(allowed, 256)):
            counter.absorb(Truncation().summarise(count_outcomes(batch)))
        if any(True for _ in islice(outcomes, 1)):
            return partial_result(self._question, counter, "limit")
        spelling = source.take_respelling()
        return exact_result(self._question, respelled(counter, spelling) if spelling else counter)

    def _in_order(self, source: Source) -> Result:
        test, n_read = SequentialTest(self._question), 0
        report(test.result, "reading")
        for n_read, outcome in enumerate(islice(source.outcomes(), self._limit), 1):  # noqa: B007
            test.add(outcome)
            if test.finished or test.hopeless:
                return test.result("limit")
        if n_read == self._limit or self._question.compare is not None:
            return test.result("limit" if n_read == self._limit else "exhausted")
        spelling = source.take_respelling()
        counter = respelled(test.counter, spelling) if spelling else test.counter
        return exact_result(self._question, counter)


def _in_memory(source: Source) -> IndexedSource:
    outcomes = list(islice(source.outcomes(), MAX_DISTINCT + 1))
    if len(outcomes) > MAX_DISTINCT:
        raise DataError(
            f"with compare, at most {MAX_DISTINCT:,} records can be counted: save them "
            "as a plain file, which can be sampled, and set a tolerance so that a tie ends"
        )
    if spelling := source.take_respelling():
        outcomes = [outcome if is_excluded(outcome) else spelling(outcome) for outcome in outcomes]
    return IndexedSource.of(outcomes)
