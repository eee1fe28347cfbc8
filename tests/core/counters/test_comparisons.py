import asyncio
import contextlib
import gc
import itertools
import operator
import random
import weakref

import numpy as np
import pytest
from river import compose

from streammode import (
    EventError,
    ModeEstimator,
    ModeMonitor,
    ParameterError,
    TopModesEstimator,
    WindowMonitor,
)
from streammode._engine import CannotSample, Driver, SamplingUnits, Source, TopKQuestion
from streammode.adapters import acertify_stream, certify_collection, certify_file, certify_stream
from tests.support import P1, P2, U3, Counting, draw, endless, write

AMAZON = np.array([53_551] + [20_500] * 9 + [19_390] + [34_484 / 89] * 89) / 291_925


def mean_calls(shares, runs=60, noise=0.0, **keywords):
    calls = 0
    for seed in range(runs):
        rng = random.Random(seed)
        same = Counting(lambda a, b, rng=rng: (a == b) != (rng.random() < noise))
        model = ModeEstimator(compare=same, noise=noise, **keywords)
        result = certify_stream(([value] for value in endless(shares, seed)), model)
        assert result.certified
        assert result.n_comparisons == same.calls
        calls += same.calls
    return calls / runs


def test_few_calls():
    assert mean_calls(P1) <= 400
    assert mean_calls(U3) <= 1200
    assert mean_calls(AMAZON, within=10) <= 2500


def test_noise_costs_at_most_twelve_times_the_calls():
    assert mean_calls(P2, noise=0.1) <= 12 * mean_calls(P2)


def test_algorithm_2_agrees_with_the_reference():
    assert mean_calls(P1, rule="bernstein", support=3) == pytest.approx(2700, rel=0.1)


def test_the_answer_is_the_first_member_seen():
    events = [{"id": n, "class": int(c)} for n, c in enumerate(draw(P1, 2000, 1))]
    model = ModeEstimator(compare=lambda a, b: a["class"] == b["class"])
    assert certify_stream(events, model).value is next(e for e in events if e["class"] == 0)
    with pytest.raises(EventError, match="leaders"):
        model.predict_proba_one()


def test_in_a_pipeline_and_on_arrays():
    model = compose.Select("image") | ModeEstimator(on="image", compare=np.array_equal)
    events = ({"image": np.full((2, 2), value), "id": 1} for value in endless(P1, 0))
    assert certify_stream(events, model).value.tolist() == [[0, 0], [0, 0]]


def test_top_m_and_tolerance():
    top = TopModesEstimator(2, compare=operator.eq)
    assert set(certify_stream(endless([0.1, 0.4, 0.1, 0.4], 0), top).value) == {1, 3}
    loose = ModeEstimator(compare=operator.eq, tolerance=0.3)
    assert certify_stream(endless([0.1, 0.45, 0.45], 0), loose).value in (1, 2)


@pytest.mark.parametrize("guard", [None, True])
@pytest.mark.parametrize("cap", [1, 10, 51])
def test_a_cap_gives_the_leader_uncertified(cap, guard):
    same = Counting()
    model = ModeEstimator(compare=same, max_comparisons=cap, guard=guard)
    result = certify_stream(endless([0.25] * 4, 0), model)
    assert (result.certified, result.reason) == (False, "limit")
    assert result.value == result.leaders[0][0]
    model.learn_one(1)
    assert same.calls == model.result.n_comparisons == cap


@pytest.mark.parametrize("failure", [TimeoutError, StopIteration])
def test_a_raising_callback_does_no_harm(failure):
    def flaky(a, b):
        if same.calls % 7 == 0:
            raise failure
        return a == b

    same, steady = Counting(flaky), ModeEstimator(1e-99)
    model = ModeEstimator(compare=same)
    for event in draw(P1, 2000, 0):
        if model.certified:
            break
        steady.learn_one(event)
        try:
            model.learn_one(event)
        except failure:
            model.learn_one(event)
    assert (model.result.leaders[0], model.certified) == (steady.result.leaders[0], True)
    assert model.result.n_comparisons == same.calls


async def slow_equal(a, b):
    await asyncio.sleep(0)
    return a == b


@pytest.mark.parametrize(
    "compare", [slow_equal, *(lambda a, b, r=r: r for r in (None, "no", 0.7, 2, np.ones(2)))]
)
def test_an_answer_that_is_no_truth_value_is_an_error(compare):
    model = ModeEstimator(compare=compare)
    with pytest.raises(EventError, match="compare"):
        model.learn_many(["a", "b"])
    assert model.result.n_events == 1


def test_an_async_callback():
    expected = certify_stream(endless(P1, 0), ModeEstimator(compare=operator.eq))
    assert (
        asyncio.run(acertify_stream(endless(P1, 0), ModeEstimator(compare=slow_equal))) == expected
    )


def test_memory_holds_only_the_live_bins():
    class Record:
        def __init__(self, label):
            self.label = label
            alive.add(self)

    alive = weakref.WeakSet()
    model = ModeEstimator(1e-6, compare=lambda a, b: a.label == b.label)
    model.learn_many(map(Record, draw([0.3, 0.3] + [0.0004] * 1000, 3000, 0)))
    gc.collect()
    assert sorted(record.label for record in alive) == [0, 1]


@pytest.mark.parametrize(
    ("rule", "option"),
    [
        ("ppr", {"compare": operator.eq}),
        ("ppr", {"tolerance": 0.1}),
        ("ppr", {"capacity": 5}),
        ("bernstein", {"within": 2}),
        ("bernstein", {"compare": operator.eq, "noise": 0.1}),
    ],
)
def test_a_combination_without_a_proof_is_refused(rule, option):
    with pytest.raises(ParameterError, match="no proof"):
        ModeEstimator(rule=rule, support=5, **option)


@pytest.mark.parametrize("compare", [None, operator.eq])
def test_the_papers_top_m(compare):
    model = TopModesEstimator(2, rule="bernstein", support=4, compare=compare)
    assert set(certify_stream(endless([0.1, 0.4, 0.1, 0.4], 0), model).value) == {1, 3}
    with pytest.raises(ParameterError, match="no proof"):
        TopModesEstimator(2, rule="ppr", support=4)


def test_a_small_sorted_collection_is_sampled():
    same = Counting()
    result = certify_collection([[1]] * 500 + [[2]] * 1500, ModeEstimator(compare=same), seed=0)
    assert (result.value, result.basis, result.n_comparisons) == ([2], "sampled", same.calls)
    assert same.calls < 300


def test_a_tied_collection_costs_no_more_than_sorting_it():
    same = Counting()
    result = certify_collection([[1], [2], None] * 20, ModeEstimator(compare=same), seed=0)
    assert (result.reason, sorted(result.tied), result.n_skipped) == ("tie", [[1], [2]], 20)
    assert result.n_comparisons == same.calls <= 2 * 40


def test_a_capped_collection():
    model = ModeEstimator(compare=Counting(), max_comparisons=30)
    result = certify_collection([[1], [2]] * 200, model, seed=0)
    assert (result.reason, result.n_comparisons, model.compare.calls) == ("limit", 30, 30)


@pytest.mark.parametrize("repeats", [300, 300_000])
def test_files(tmp_path, repeats):
    path = write(tmp_path / "f", "1 Tea\n" * repeats + "2 COFFEE\n3 coffee\n" * repeats)
    same = Counting(lambda a, b: a.lower() == b.lower())
    result = certify_file(path, ModeEstimator(compare=same), field=2, seed=0)
    assert (result.value.lower(), result.basis) == ("coffee", "sampled")
    assert result.n_comparisons == same.calls


def flaky_oracle(seed, probability):
    """Raises with a probability that may depend on the event."""
    rng = random.Random(seed)

    def same(event, member):
        if rng.random() < probability(event):
            raise TimeoutError
        return event == member

    return same


def feed(model, events, tries=1):
    for event in events:
        for _ in range(tries):
            with contextlib.suppress(TimeoutError):
                model.learn_one(event)
                break
    return model.result


SHARED = [("the mode",), ("its rival",)]


@pytest.mark.parametrize("tries", [1, 2])
@pytest.mark.parametrize("make", [lambda event: event, list], ids=["shared", "fresh"])
@pytest.mark.parametrize(
    "probability",
    [lambda event: 0.5, lambda event: 0.7 * ("the mode" in event)],
    ids=["any", "mode"],
)
def test_events_lost_to_errors_are_charged(probability, make, tries):
    """An event of the smaller bin needs two calls, so even a fair oracle loses it more often."""
    n_wrong = 0
    for seed in range(20):
        events = [make(SHARED[n]) for n in draw([0.51, 0.49], 600, seed)]
        result = feed(ModeEstimator(0.1, compare=flaky_oracle(seed, probability)), events, tries)
        n_wrong += result.certified and "its rival" in result.value
    assert n_wrong <= 2


def test_a_monitor_is_not_misled_by_an_oracle_that_fails_on_the_mode():
    for seed in range(3):
        oracle = flaky_oracle(seed, lambda event: 0.2 * ("the mode" in event))
        events = [list(SHARED[n]) for n in draw([0.51, 0.49], 3000, seed)]
        assert not feed(ModeMonitor(ModeEstimator(0.001, compare=oracle)), events).certified


def test_a_monitor_charges_its_old_attempts_for_what_a_young_one_lost():
    def same(event, member):
        if event[0] == "a" and member[1] >= 128:
            raise TimeoutError
        return event[0] == member[0]

    events = ([letter, place] for place, letter in enumerate("ab" * 600))
    assert not feed(ModeMonitor(ModeEstimator(0.001, compare=same)), events).certified


def test_a_monitor_counts_a_retried_event_once():
    """Each "a" fails in the oldest attempt alone, and would count double in the others."""
    members, failed = [], []

    def same(event, member):
        members.append(member)
        if event == ["a"] and member is members[0] and not any(event is e for e in failed[-1:]):
            failed.append(event)
            raise TimeoutError
        return event == member

    monitor = ModeMonitor(ModeEstimator(0.001, compare=same))
    result = feed(monitor, ([letter] for letter in "bba" * 3 + "ab" * 600), tries=2)
    assert len(failed) > 100
    assert not result.certified


def test_the_same_object_after_an_error_may_be_a_second_event():
    first, second = SHARED
    failures = itertools.cycle([True, False, False])  # the second bin takes two calls
    oracle = flaky_oracle(0, lambda event: event is second and next(failures))
    model = ModeEstimator(compare=oracle)
    result = feed(model, [first, first, second, second] * 300)
    assert (result.certified, result.leaders[0]) == (False, (first, 600))
    assert result.leaders[1][1] < 320


def test_a_retried_event_is_charged_to_its_own_class_alone():
    def p_value(second_try):
        failures = iter([False] * 30 + [True])
        model = ModeEstimator(1e-9, compare=flaky_oracle(0, lambda event: next(failures, False)))
        events = [["b"]] * 3 + [["c"]] * 3 + [["a"]] * 40
        for event in events:
            try:
                model.learn_one(event)
            except TimeoutError:
                model.learn_one(second_try(event))
        assert "1 events were lost" in model.result.note
        assert model.clone(include_attributes=True).result == model.result
        return model.result.p_value

    steady = certify_stream(list("bbbccc" + "a" * 40), ModeEstimator(1e-9)).p_value
    assert steady < p_value(lambda event: event) < p_value(list)


@pytest.mark.parametrize("rule", [{}, {"rule": "bernstein", "support": 3}])
def test_the_p_value_claims_no_more_than_the_events_show(rule):
    """Below delta, that is: at delta itself, the classes that were dropped are beaten."""
    for seed in range(10):
        events = draw([0.5, 0.3, 0.2], 9000, seed).tolist()
        result = certify_stream(events, ModeEstimator(compare=operator.eq, **rule))
        hashed = certify_stream(events[: result.n_events], ModeEstimator(1e-99, **rule))
        assert min(hashed.p_value, 0.01) <= result.p_value <= 0.01


def test_the_p_value_is_valid_after_bins_are_dropped():
    """In a tie every claim is wrong. The last live bin would seem to have beaten nothing."""
    runs = [
        certify_stream(draw([0.5, 0.5], 300, seed), ModeEstimator(0.5, compare=operator.eq))
        for seed in range(200)
    ]
    for level in (0.01, 0.05, 0.5):
        assert np.mean([result.p_value <= level for result in runs]) <= level


def test_an_exact_count_after_algorithm_2_has_one_bin_for_each_class():
    model = ModeEstimator(compare=lambda a, b: a == b, rule="bernstein", support=3)
    result = certify_collection(["a"] * 1001 + ["b"] * 1000 + ["c"] * 200, model, seed=1)
    assert result.leaders == (("a", 1001), ("b", 1000), ("c", 200))


def test_the_cap_on_calls_covers_sampling_and_the_count_after_it(tmp_path):
    rows = "1,a\n2,b\n" * 300_000 + '3,"x\ny"\n' * 3000 + "1,a\n2,b\n" * 300_000
    oracle, path = Counting(), write(tmp_path / "t.csv", "n,v\n" + rows)
    model = ModeEstimator(compare=oracle, max_comparisons=5000)
    result = certify_file(path, model, field="v", seed=0)
    assert (result.certified, result.n_comparisons, oracle.calls) == (False, 5000, 5000)


def test_a_count_by_a_noisy_oracle_is_not_exact():
    rng = random.Random(0)
    model = ModeEstimator(compare=lambda a, b: (a == b) != (rng.random() < 0.1), noise=0.1)
    result = certify_collection(["a"] * 21 + ["b"] * 20, model, method="exact")
    assert (result.value, result.certified, result.n_events) == ("a", True, 41)
    assert (result.basis, result.p_value) == ("sampled", 0.005)


def test_a_window_whose_oracle_keeps_raising_is_given_up():
    """Only a quick run escapes the errors, and in a tie each quick certificate is wrong."""
    n_certified = 0
    for seed in range(10):
        model = ModeEstimator(0.2, compare=flaky_oracle(seed, lambda event: 0.03))
        monitor = WindowMonitor(model, 600, seed=seed)
        result = feed(monitor, ["a", "b"] * 300 + [None] * 500)
        assert result.window == (0, 600)
        assert result.certified or (result.reason, "retry" in result.note) == ("interrupted", True)
        n_certified += result.certified
    assert n_certified <= 3


def test_a_windows_second_try_repeats_the_draws_of_its_first():
    asked = []

    def same(event, member):
        asked.append(event)
        if len(asked) == 10:
            raise TimeoutError
        return True

    result = feed(WindowMonitor(ModeEstimator(compare=same), 500), range(501))
    assert (result.certified, asked[:10]) == (True, asked[10:20])


@pytest.mark.parametrize("keywords", [{"transitive": False, "tolerance": 0.1}, {"noise": 0.1}])
def test_a_window_gets_no_second_try_if_compare_may_be_random(keywords):
    n_calls = itertools.count(1)

    def same(event, member):
        if next(n_calls) == 10:
            raise TimeoutError
        return True

    result = feed(WindowMonitor(ModeEstimator(compare=same, **keywords), 500), range(501))
    assert (result.window, result.certified, result.reason) == ((0, 500), False, "interrupted")


def test_a_sample_that_breaks_off_gets_no_second_delta():
    """A new test on these records would end after 14 of them."""

    class Fragile(Source, SamplingUnits):
        size, price = 1, 1e-4

        def __init__(self):
            self._batches = [[("a",)] * 10]

        def outcomes(self):
            return iter("a" * 300)

        def sampling_units(self, *, single):
            return self

        def draw(self, n, rng):
            if not self._batches:
                raise CannotSample
            return self._batches.pop()

    result = Driver(TopKQuestion(compare=operator.eq), "auto", 0).run(Fragile())
    assert (result.basis, result.n_events, result.n_comparisons) == ("exact", 300, 9 + 299)
