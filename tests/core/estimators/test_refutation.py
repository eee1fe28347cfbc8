"""What an estimator does past its certificate: refutation, stop=False and learn_counts."""

import operator
import pickle
from collections import Counter, deque

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from river import stats

from streammode import (
    CertifiedMode,
    DataError,
    DataWarning,
    EventError,
    HeavyHittersEstimator,
    ModeEstimator,
    ModeMonitor,
    ParameterError,
    SharesEstimator,
    TopModesEstimator,
    WindowMonitor,
)
from streammode._counters import bounded
from streammode.adapters import certify, certify_sampler, certify_stream
from tests.support import Counting, draw, real_fields, strategies
from tests.support.estimators import recorded_warnings

ESTIMATORS = [
    ModeEstimator(),
    TopModesEstimator(2),
    SharesEstimator(2, precision=0.5),
    HeavyHittersEstimator(0.2, tolerance=0.5),
]
OPENING = list("aaaaabbbcd") * 100


def named(model):
    return type(model).__name__


def looped(model, events):
    for event in events:
        model.learn_one(event)
    return model


@pytest.mark.parametrize("model", ESTIMATORS, ids=named)
@pytest.mark.parametrize("learn", [looped, lambda model, events: model.learn_many(events)])
def test_later_events_refute_a_certificate_with_one_warning(model, learn):
    model = model.clone()
    learn(model, OPENING)
    certificate, shares = model.result, model.predict_proba_one()
    assert certificate.certified
    learn(model, OPENING)
    assert (model.result, model.predict_proba_one()) == (certificate, shares)
    assert model.most_common(2) == [("a", 1000), ("b", 600)]
    with recorded_warnings() as messages:
        learn(model, ["z"] * 8000)
        assert len(messages) == 1  # though nobody has looked
        result = model.result
        learn(model, ["z"] * 10)
        assert not model.certified
    assert len(messages) == 1
    assert all(word in messages[0] for word in ("i.i.d.", "stop=False", "WindowMonitor"))
    assert (result.reason, result.values[0], result.n_events) == ("refuted", "z", 10_000)
    assert (result.certified, result.p_value, model.predict_one()) == (False, 1, result.value)
    assert model.predict_proba_one()["z"] == 8010 / 10_010


def test_a_level_count_refutes_nothing_and_the_first_answer_can_return():
    model = looped(ModeEstimator(), "a" * 50 + "b" * 50)
    certificate = model.result
    assert (certificate.certified, certificate.value) == (True, "a")
    with pytest.warns(DataWarning):
        model.learn_one("b")
    assert (model.certified, model.predict_one()) == (False, "b")
    assert not looped(model, "b" * 5000).certified  # there is never a second answer
    assert looped(model, "a" * 5001).result == certificate


@pytest.mark.parametrize(
    ("model", "allowed", "refuting"),
    [
        (ModeEstimator(tolerance=0.3), "b" * 100, "b"),
        (ModeEstimator(within=2), "b" * 500 + "c" * 70, "c"),
    ],
    ids=["tolerance", "within"],
)
def test_the_question_says_what_contradicts_it(model, allowed, refuting):
    assert looped(model, "a" * 70 + allowed).certified
    with pytest.warns(DataWarning):
        assert not looped(model, refuting).certified


def test_a_share_that_falls_or_an_outsider_that_rises_refutes_a_table():
    """In the second stream "a" keeps its half, and "z" takes nearly all the rest."""
    for later in (list(range(3000)), ["a", "z"] * 20_000):
        model = looped(SharesEstimator(1, margin=0.08), OPENING * 2)
        assert model.certified
        with pytest.warns(DataWarning):
            model.learn_many(later)
        assert model.result.reason == "refuted"


def test_under_a_capacity_only_a_proved_contradiction_refutes():
    with recorded_warnings() as messages:
        model = looped(ModeEstimator(capacity=2), ["a"] * 20 + list(range(100)) + ["b"] * 19)
        assert "a" not in dict(model.most_common())
        assert (model.certified, messages) == (True, [])
    with pytest.warns(DataWarning):
        assert looped(model, "b" * 50).predict_one() == "b"


@settings(max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 14), st.integers(0, 9))), st.integers(1, 9))
def test_running_counts_bound_the_true_ones(events, capacity):
    params = ModeEstimator(capacity=capacity)._test.question
    counts, sums, true_sums = (
        bounded.BoundedCounter(params),
        bounded.WeightCounter(params),
        Counter(),
    )
    for value, weight in events:
        counts.add(value)
        sums.add_weight(value, weight)
        true_sums[value] += weight
    for counter, truth in ((counts, Counter(value for value, _ in events)), (sums, true_sums)):
        assert len(counter.most_common()) <= capacity
        assert all(counter.bounds(v)[0] <= n <= counter.bounds(v)[1] for v, n in truth.items())


@pytest.mark.parametrize("stop", [True, False])
def test_memory_is_bounded(stop, monkeypatch):
    monkeypatch.setattr(bounded, "DEFAULT_CAPACITY", 50)
    model = looped(ModeEstimator(stop=stop), "a" * 20)
    model.learn_many([value for n in range(5000) for value in ("a", n)])
    assert len(model.most_common()) <= 50
    assert (model.certified, model.most_common(1)) == (True, [("a", 5020)])
    assert len(pickle.dumps(model)) < 2000


models = st.sampled_from(
    [
        ModeEstimator(0.3),
        ModeEstimator(0.3, capacity=2),
        ModeEstimator(0.3, stop=False, capacity=3),
        ModeEstimator(0.3, within=2, tolerance=0.2),
        TopModesEstimator(2, 0.3),
        SharesEstimator(1, 0.3, margin=0.3),
        SharesEstimator(1, 0.3, margin=0.3, stop=False),
    ]
)


@settings(max_examples=60)
@given(strategies.runs(strategies.values, longest=100), models, st.sampled_from([13, 400]))
def test_looking_batching_and_pickling_change_nothing(events, model, step):
    with recorded_warnings():
        plain, looked, batched = looped(model.clone(), events), model.clone(), model.clone()
        for start in range(0, len(events), step):
            assert looped(looked, events[start : start + step]).result
            batched.learn_many(events[start : start + step])
            batched = pickle.loads(pickle.dumps(batched))
        for other in (looked, batched):
            assert (other.result, other.most_common()) == (plain.result, plain.most_common())


@settings(max_examples=60)
@given(strategies.runs(st.sampled_from("abcde"), longest=40), st.sampled_from([1, 2]))
@example(list("a" * 20 + "b" * 30), 1)
def test_a_certified_answer_is_never_behind_in_its_own_events(events, m):
    model, counts, answer = TopModesEstimator(m, 0.3), Counter(), None
    with recorded_warnings() as messages:
        for event in events:
            model.learn_one(event)
            counts[event] += 1
            n_warnings = len(messages)
            if model.certified:
                answer = answer or model.predict_one()
                assert model.predict_one() == answer
                least = min(counts[value] for value in answer)
                assert all(n <= least for value, n in counts.items() if value not in answer)
            assert len(messages) == n_warnings  # the event itself gave the warning
    assert dict(model.most_common()) == counts


def test_no_field_of_real_files_ends_certified_and_wrong(real_data):
    n_refuted = 0
    for values in real_fields(real_data):
        model = ModeEstimator()
        with recorded_warnings():
            model.learn_many([str(value) for value in values])
        counts = Counter(map(str, values))
        assert counts[model.predict_one()] == max(counts.values())
        n_refuted += model.result.reason == "refuted"
    assert n_refuted >= 10


@pytest.mark.parametrize(
    ("model", "shares"),
    [
        (ModeEstimator(0.2), [0.52, 0.48]),
        (ModeEstimator(0.2, tolerance=0.2), [0.55, 0.45]),
        (TopModesEstimator(2, 0.2), [0.35, 0.34, 0.31]),
        (SharesEstimator(3, 0.2, margin=0.06), [0.25] * 4),
        (HeavyHittersEstimator(0.3, 0.2, tolerance=0.3), [0.3, 0.3, 0.2, 0.2]),
    ],
    ids=["mode", "tolerance", "top 2", "shares", "heavy hitters"],
)
def test_iid_events_seldom_refute_a_certificate(model, shares):
    """Wrong certificates are counted too, since refutation is how most of those end."""
    n_proved = n_refuted = 0
    for seed in range(40):
        run = model.clone()
        with recorded_warnings() as messages:
            for events in np.split(draw(shares, 20_000, seed), 2 ** np.arange(6, 15)):
                run.learn_many(events)
        n_proved += run.certified or bool(messages)
        n_refuted += bool(messages)
    assert n_proved >= 30
    assert n_refuted < 0.2 * 40


def test_no_callback_is_called_past_the_certificate():
    same, seen = Counting(), []
    for model in (ModeEstimator(compare=same), ModeEstimator(on=lambda x: seen.append(x) or x)):
        certificate, calls = looped(model, "a" * 30).result, (same.calls, len(seen))
        looped(model, "b" * 100).learn_many(["b"] * 1000)
        assert (model.result, (same.calls, len(seen))) == (certificate, calls)


def test_an_event_past_the_certificate_never_raises():
    model = looped(ModeEstimator(support=1), "a" * 30)
    looped(model, [[], "b", None]).learn_many([{}, [], "c"] * 5 + ["a"] * 300)
    assert model.most_common() == [("a", 330), ("c", 5), ("b", 1)]
    model = looped(ModeEstimator(on="k"), [{"k": "a"}] * 30 + ["no fields", {"k": []}])
    assert model.certified


def test_a_budget_ends_the_counting():
    model = looped(ModeEstimator(budget=40), ["a"] * 20 + [None] * 5 + ["b"] * 100)
    assert (model.certified, model.most_common()) == (True, [("a", 20), ("b", 15)])
    with pytest.warns(DataWarning, match="the rest contradict"):
        ModeEstimator(budget=40).learn_many(["a"] * 100 + ["b"] * 9000)


def test_an_iterator_is_left_at_the_certificate_but_a_collection_is_counted():
    model, events = ModeEstimator(), iter("a" * 100)
    model.learn_many(events)
    model.learn_many(events)
    assert len(list(events)) == 100 - model.result.n_events
    model.learn_many(deque("a" * 100))
    assert model.most_common() == [("a", 100 + model.result.n_events)]


def test_the_adapters_refuse_a_refuted_estimator():
    with pytest.warns(DataWarning):
        model = looped(ModeEstimator(), "a" * 20 + "b" * 21)
    with pytest.raises(ParameterError, match="finished"):
        certify_stream(["a"], model)


class TestWithoutStopping:
    def test_it_is_rivers_mode_with_a_certificate(self):
        model, rivers, certified = CertifiedMode(stop=False), stats.Mode(k=-1), []
        for event in "a" * 30 + "b" * 200:
            model.update(event)
            rivers.update(event)
            assert model.get() == rivers.get()
            if model.certified and model.get() not in certified:
                certified.append(model.get())
        assert certified == ["a", "b"]
        assert (model.result.n_events, model.most_common(1)) == (230, [("b", 200)])

    @pytest.mark.parametrize("model", ESTIMATORS, ids=named)
    def test_the_result_follows_the_counts(self, model):
        model = model.clone({"stop": False})
        model.learn_many(OPENING * 3)
        assert (model.certified, model.result.n_events) == (True, 3000)
        model.learn_many(iter("z" * 1500))
        assert model.result.leaders[:2] == (("a", 1500), ("z", 1500))
        assert model.certified == (named(model) != "ModeEstimator")

    def test_a_tie_is_ever_certified_in_at_most_delta_of_the_runs(self):
        def ever(seed):
            model = ModeEstimator(0.2, stop=False)
            batches = np.split(draw([0.5, 0.5], 600, seed), 60)
            return any(model.learn_many(batch) or model.certified for batch in batches)

        assert 0 < sum(map(ever, range(100))) <= 20

    def test_the_guard_still_withholds(self):
        model = looped(ModeEstimator(stop=False, guard=True), "a" * 500)
        assert model.result.reason == "guard"
        assert looped(model, "a" * 600).certified
        assert looped(model, "b" * 900).result.reason == "guard"

    def test_streams_are_read_to_the_end_and_other_callers_ignore_it(self):
        events, model = ["a"] * 100 + ["b"] * 900, ModeEstimator(stop=False)
        result = certify_stream(iter(events), model.clone())
        assert (result.value, result.certified, result.n_events) == ("b", True, 1000)
        assert certify(events, model, method="stream") == certify(events, method="stream")
        for make in (ModeMonitor, lambda estimator: WindowMonitor(estimator, 100)):
            assert (
                looped(make(model), events).result == looped(make(ModeEstimator()), events).result
            )
        with pytest.raises(ParameterError, match="limit"):
            certify_sampler(lambda: "a", model)

    @pytest.mark.parametrize("other", [{"compare": operator.eq}, {"budget": 100}], ids=str)
    def test_what_it_does_not_go_with(self, other):
        with pytest.raises(ParameterError, match=f"stop=False.*{next(iter(other))}"):
            ModeEstimator(stop=False, **other)


class TestLearnCounts:
    @pytest.mark.parametrize("model", [*ESTIMATORS, CertifiedMode()], ids=named)
    def test_it_checks_once_at_the_whole_total(self, model):
        model = model.clone()
        model.learn_counts(Counter([*OPENING, "a", None]))
        result = model.result
        assert (result.certified, result.basis, result.values[0]) == (True, "iid", "a")
        assert (result.n_events, result.n_skipped) == (1001, 1)

    @pytest.mark.parametrize("model", [ModeEstimator(), ModeEstimator(stop=False, capacity=2)])
    def test_the_order_of_the_mapping_is_no_evidence(self, model):
        model.learn_counts({"a": 60, "b": np.int64(55), "c": 0})
        assert (model.certified, model.most_common()) == (False, [("a", 60), ("b", 55)])
        assert looped(model, "a" * 100).certified

    def test_it_can_refute(self):
        model = looped(ModeEstimator(), "a" * 20)
        with pytest.warns(DataWarning):
            model.learn_counts({"b": 21})
        assert model.result.reason == "refuted"

    @pytest.mark.parametrize("bad", [0.5, -1, "3", None, True, float("inf")], ids=repr)
    def test_a_bad_count_changes_nothing(self, bad):
        model = ModeEstimator()
        with pytest.raises(EventError, match="whole number"):
            model.learn_counts({"a": 100, "b": bad})
        assert model.most_common() == []

    def test_too_many_values_change_nothing(self):
        model = ModeEstimator(support=1)
        with pytest.raises(DataError, match="support"):
            model.learn_counts({"a": 100, "b": 1})
        assert model.most_common() == []

    @pytest.mark.parametrize(
        "other", [{"compare": operator.eq}, {"guard": True}, {"budget": 99}, {"max_weight": 1}]
    )
    def test_what_it_does_not_go_with(self, other):
        with pytest.raises(ParameterError, match=next(iter(other))):
            ModeEstimator(**other).learn_counts({"a": 1})
