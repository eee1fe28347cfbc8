"""transitive=False. Each answer is checked against all pairs."""

import contextlib
import itertools
import math
import operator
import pickle
import random
from functools import cache

import numpy as np
import pytest

from examples.duplicate_records import similar, well_matched
from streammode import ModeEstimator, ParameterError, WindowMonitor
from streammode._common.outcomes import Unreadable
from streammode._rules.duels import enough_wins
from streammode.adapters import certify_collection, certify_file, certify_stream, watch
from tests.support import Counting, read_cora, write


def fuzzy(compare, delta=0.01, tolerance=0.2, **options):
    return ModeEstimator(delta, compare=compare, transitive=False, tolerance=tolerance, **options)


def promise(records, compare, tolerance=0.2):
    """Says whether an answer is right."""
    matches = cache(lambda record: sum(compare(other, record) for other in records))
    return lambda x: sum((1 - tolerance) * matches(y) > matches(x) for y in records) < matches(x)


def draws(records, seed):
    rng = random.Random(seed)
    return (rng.choice(records) for _ in itertools.count())


def near(first, second):
    return abs(first - second) <= 4


def abbreviates(event, member):
    """The long names have the most matches, and the short ones match the most."""
    return member.startswith(event)


def mistaken(first, second):
    return (first % 10 // 4 == second % 10 // 4) != (hash((first, second, 7)) % 10 == 0)


CHAIN = [*range(100), *list(range(60, 70)) * 12]
ORACLES = {
    "a chain of near neighbours": (CHAIN, near),
    "asymmetric": (["x" * n for n in range(1, 101)], abbreviates),
    "fixed mistakes": (list(range(200)), mistaken),
    "true classes": (list("a" * 80 + "b" * 60 + "c" * 60), operator.eq),
}


@pytest.mark.parametrize("name", ORACLES)
def test_the_promise_holds(name):
    records, compare = ORACLES[name]
    is_right = promise(records, compare)
    assert not all(map(is_right, records))
    for seed in range(12):
        streamed = certify_stream(draws(records, seed), fuzzy(compare))
        stored = certify_collection(sorted(records), fuzzy(compare), seed=seed)
        assert (streamed.certified, stored.certified) == (True, True)
        assert is_right(streamed.value)
        assert is_right(stored.value)


@pytest.mark.parametrize("hub_support", [0.41, 1])
def test_wrong_certificates_are_at_most_delta_when_the_better_are_just_too_many(hub_support):
    """A fifth of the records are hubs. The others have a support of a fifth, and are wrong."""

    def compare(event, member):
        return (event - member * 1000) % 1 < (hub_support if member < 0.2 else 0.2)

    n_wrong = n_certified = 0
    for seed in range(100):
        events = iter(random.Random(seed).random, None)
        result = certify_stream(events, fuzzy(compare, 0.1, 0.5), limit=3000)
        n_certified += result.certified
        n_wrong += result.certified and result.value >= 0.2
    assert n_wrong <= 10 < n_certified


def test_a_duel_with_a_clearly_better_record_is_seldom_won():
    def won(seed):
        rng = random.Random(seed)
        model = fuzzy(lambda event, member: event < member, tolerance=0.5)
        model.learn_many([0.25, 0.501])
        duels = model._test.counter
        while duels.duel:
            model.learn_one(rng.random())
        return duels.champion.member == 0.25

    assert 0.02 < np.mean([won(seed) for seed in range(600)]) <= 1 / 6


@pytest.mark.parametrize("support", [0.01, 0.2, 0.9])
def test_a_streak_is_long_enough_to_have_met_the_better_records(support):
    n_wins = next(n for n in itertools.count() if enough_wins(n, int(support * 1e9), 10**9, 0.01))
    assert 0.001 < (1 - support * 5 / 6) ** n_wins <= 0.005


def test_a_lucky_run_of_matches_does_not_pass_for_support():
    support = (1 - 0.1 ** (1 / 20)) * 6 / 5  # just what 20 wins call for, at delta 0.2
    paths = (np.random.default_rng(0).random((300, 300)) < support).cumsum(axis=1).tolist()
    fooled = [any(enough_wins(20, n, t, 0.2) for t, n in enumerate(path, 1)) for path in paths]
    assert 0 < np.mean(fooled) <= 0.1


def scripted(delta=0.01):
    """A record is its name, then the names that it matches."""
    model = fuzzy(lambda event, member: member[0] in event[1:], delta)
    model.learn_one("a")
    return model, model._test.counter


def play_until(model, pattern, done):
    for n_events, event in enumerate(itertools.islice(itertools.cycle(pattern), 9999)):
        if done():
            return n_events
        model.learn_one(event)
    pytest.fail("the script never ended")


def test_a_later_attempt_needs_more_evidence():
    def cost(delta, names):
        model, duels = scripted(delta)
        for name, heir in zip(names, names[1:] + "-", strict=True):
            play_until(model, [heir + name], lambda: duels.champion.n_attempt)
            if heir != "-":
                play_until(model, [heir * 2], lambda h=heir: duels.champion.member[0] == h)
        return play_until(model, ["-" + names[-1], "-", "-"], lambda: model.certified)

    assert cost(0.01, "a") < cost(0.01, "abcd") == cost(0.001, "a")  # 1/20 of delta, not 1/2


def test_the_draws_that_chose_a_champion_are_no_evidence_for_it():
    def cost(tryout):
        model, duels = scripted()
        play_until(model, tryout, lambda: duels.champion.n_attempt)
        return play_until(model, ["-a", "-", "-"], lambda: model.certified)

    assert cost(["-a-"]) == cost(["-a", "-", "-", "-"])


def test_an_unreadable_record_may_be_the_better_one():
    records = ["a"] * 3 + [Unreadable("cut short")] * 7
    assert not certify_stream(draws(records, 0), fuzzy(operator.eq), limit=3000).certified
    few = ["a"] * 99 + [Unreadable("cut short")]
    assert certify_stream(draws(few, 0), fuzzy(operator.eq), limit=3000).certified


def test_an_unreadable_challenger_ends_the_streak():
    model, duels = scripted()
    for _ in range(50):
        model.learn_one(Unreadable())
        model.learn_one("-")
        play_until(model, ["-a"], lambda: duels.duel is None)
    assert not model.certified


def test_an_unreadable_draw_counts_for_the_challenger():
    model, duels = scripted()
    model.learn_one("-")
    for _ in range(50):
        model.learn_one(Unreadable())
        model.learn_one(Unreadable())
        model.learn_one("-a")
    assert duels.duel.n_draws == 50


def test_a_call_that_raises_ends_the_run():
    oracle = Counting(lambda a, b: 1 / (oracle.calls - 5) != 0)
    model = fuzzy(oracle)
    for event in "a" * 2000:
        with contextlib.suppress(ZeroDivisionError):
            model.learn_one(event)
    assert (model.certified, model.result.reason, oracle.calls) == (False, "interrupted", 5)
    with pytest.raises(ParameterError, match="finished"):
        certify_stream("a", model)


def test_an_oracle_that_matches_nothing_ends_uncertified():
    endless = certify_stream(itertools.count(), fuzzy(lambda a, b: False))
    stored = certify_collection(list(range(20)), fuzzy(lambda a, b: False), seed=0)
    assert (endless.certified, stored.certified) == (False, False)
    assert "no record" in endless.note
    assert "no record" in stored.note


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_small_collection_costs_at_most_all_pairs(method):
    records, oracle = [0, 3, 6, 9, 10, 14, 40, None], Counting(near)
    result = certify_collection(records, fuzzy(oracle), seed=0, method=method)
    assert (result.value, result.basis, result.n_skipped) == (6, "exact", 1)
    assert result.leaders[0] == (6, 4)
    assert result.n_comparisons == oracle.calls <= 7 * 7


def test_all_pairs_are_asked_as_event_then_member():
    result = certify_collection(["x", "xxx", "xx"], fuzzy(abbreviates), method="exact")
    assert result.leaders == (("xxx", 3), ("xx", 2), ("x", 1))


@pytest.mark.parametrize("repeats", [1, 10_000])
def test_files(tmp_path, repeats):
    path = write(tmp_path / "f", "".join(f"{n} sorted\n" * repeats for n in sorted(CHAIN)))
    oracle = Counting(lambda a, b: near(int(a), int(b)))
    result = certify_file(path, fuzzy(oracle), field=1, seed=0)
    assert (result.certified, result.n_comparisons) == (True, oracle.calls)
    assert promise(CHAIN, near)(int(result.value))


def test_windows():
    events = sorted(CHAIN) + sorted(-record for record in CHAIN)
    monitor = WindowMonitor(fuzzy(near), len(CHAIN), seed=0)
    monitor.learn_many(events)
    results = list(watch(events, fuzzy(near), window=len(CHAIN), seed=0))
    assert (len(results), results[1].value) == (2, monitor.result.value)
    assert monitor.drift_detected
    for result in results:
        assert result.certified
        assert promise(events[slice(*result.window)], near)(result.value)


@pytest.mark.parametrize("cap", [{"max_comparisons": 90}, {"budget": 90}])
def test_caps(cap):
    oracle = Counting(near)
    result = certify_collection(CHAIN, fuzzy(oracle, **cap), seed=0)
    assert (result.certified, result.reason, result.n_comparisons) == (False, "limit", oracle.calls)
    assert result.value in CHAIN
    assert oracle.calls <= cap.get("max_comparisons", math.inf)
    assert result.n_events <= cap.get("budget", math.inf)


def test_a_pickle_and_a_clone_go_on_alike():
    events, model = list(itertools.islice(draws(CHAIN, 0), 20_000)), fuzzy(near)
    model.learn_many(events[:300])
    copies = [pickle.loads(pickle.dumps(model)), model.clone(include_attributes=True)]
    result = certify_stream(events[300:], model)
    assert result.certified
    assert [certify_stream(events[300:], copy) for copy in copies] == [result] * 2


@pytest.mark.parametrize(
    "bad", [{"compare": None}, {"tolerance": 0}, {"noise": 0.1}, {"within": 2}, {"capacity": 9}]
)
def test_what_has_no_proof_is_refused(bad):
    with pytest.raises(ParameterError, match=next(iter(bad))):
        fuzzy(**{"compare": near} | bad)


def test_cora(real_data):
    texts, _ = read_cora(real_data)
    results = [well_matched(texts, seed) for seed in range(5)]
    is_right = promise(texts, similar, 0.1)
    assert all(result.certified and is_right(result.value) for result in results)
    assert np.mean([result.n_comparisons for result in results]) <= 60_000
