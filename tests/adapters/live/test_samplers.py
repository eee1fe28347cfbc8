import asyncio
import itertools
import random
import signal
import threading
import time

import pytest
from river import compose

from examples.majority_answer import majority
from streammode import EventError, ModeEstimator, ParameterError, TopModesEstimator
from streammode.adapters import acertify_sampler, certify_sampler, certify_stream
from tests.support import P1, Counting, endless


class Model:
    """Its n-th call gives the n-th answer, or raises it, after a wait that depends on it."""

    def __init__(self, answers, wait=lambda answer: 0):
        self._answers, self._wait, self._lock = iter(answers), wait, threading.Lock()
        self.n_started = self.n_running = self.most_running = 0

    def draw(self):
        answer = self._start()
        try:
            time.sleep(self._wait(answer))
        finally:
            self._end()
        return self._give(answer)

    async def adraw(self):
        answer = self._start()
        try:
            await asyncio.sleep(self._wait(answer))
        finally:
            self._end()
        return self._give(answer)

    def _start(self):
        with self._lock:
            self.n_started += 1
            self.n_running += 1
            self.most_running = max(self.most_running, self.n_running)
            return next(self._answers)

    def _end(self):
        with self._lock:
            self.n_running -= 1

    @staticmethod
    def _give(answer):
        if isinstance(answer, BaseException):
            raise answer
        return answer


def on_threads(model, *arguments, **keywords):
    before = set(threading.enumerate())
    try:
        return certify_sampler(model.draw, *arguments, **keywords)
    finally:
        assert set(threading.enumerate()) <= before
        assert not model.n_running


def as_tasks(model, *arguments, **keywords):
    async def main():
        try:
            return await acertify_sampler(model.adraw, *arguments, **keywords)
        finally:
            assert asyncio.all_tasks() == {asyncio.current_task()}
            assert not model.n_running

    return asyncio.run(main())


@pytest.fixture(params=[on_threads, as_tasks])
def sample(request):
    return request.param


def test_quick_answers_do_not_count_first(sample):
    """The first to finish are all "quick", and enough of them for a certificate."""
    model = Model(itertools.cycle(["slow", "slow", "quick"]), lambda a: 0.05 * (a == "slow"))
    result = sample(model, ModeEstimator(0.05), concurrency=60)
    assert (result.value, result.certified) == ("slow", True)
    assert 1 < model.most_running <= 60


@pytest.mark.parametrize("concurrency", [1, 2, 16])
def test_fewer_calls_than_the_concurrency_are_wasted(sample, concurrency):
    model = Model(endless(P1, 0))
    result = sample(model, concurrency=concurrency)
    assert (result.value, result.basis) == (0, "iid")
    assert 0 <= model.n_started - result.n_events < concurrency


@pytest.mark.parametrize("estimator", [ModeEstimator(within=2), TopModesEstimator(2)], ids=repr)
def test_the_result_is_that_of_the_same_stream(estimator):
    shares, rng = [0.5, 0.4, 0.1], random.Random(0)
    model = Model(endless(shares, 1), lambda answer: rng.random() / 1000)
    expected = certify_stream(endless(shares, 1), estimator.clone())
    assert as_tasks(model, estimator.clone(), concurrency=8) == expected


@pytest.mark.parametrize(("budget", "limit"), [(30, None), (None, 30), (30, 99), (99, 30)])
def test_no_call_starts_past_the_budget_or_the_limit(sample, budget, limit):
    model = Model(itertools.cycle(["a", "b", None]))
    result = sample(model, ModeEstimator(budget=budget), limit=limit, concurrency=8)
    assert (result.reason, result.n_events, result.n_skipped) == ("limit", 20, 10)
    assert model.n_started == 30


def test_a_second_run_gets_what_is_left_of_the_budget(sample):
    model, estimator = Model(itertools.cycle("ab")), ModeEstimator(budget=30)
    sample(model, estimator, limit=12, concurrency=8)
    assert sample(model, estimator, concurrency=8).n_events == model.n_started == 30


def test_an_error_is_raised_at_its_turn():
    answers = itertools.chain("aaaaa", [TimeoutError()], itertools.repeat("a"))
    model, estimator = Model(answers, lambda answer: 0.02 * (answer == "a")), ModeEstimator()
    with pytest.raises(TimeoutError):
        as_tasks(model, estimator, concurrency=10)
    assert estimator.result.n_events == 5


@pytest.mark.parametrize("concurrency", [1, 4])
def test_an_error_leaves_nothing_running(sample, concurrency):
    answers = itertools.chain([TimeoutError()], itertools.repeat("a"))
    with pytest.raises(TimeoutError):
        sample(Model(answers, lambda answer: 0.02 * (answer == "a")), concurrency=concurrency)


def test_an_error_past_the_stop_is_no_error():
    n_needed = certify_stream(itertools.repeat("a")).n_events
    answers = itertools.chain("a" * n_needed, itertools.repeat(TimeoutError()))
    assert as_tasks(Model(answers), concurrency=8).certified


def test_calls_in_flight_are_cancelled_at_the_stop():
    n_needed = certify_stream(itertools.repeat("a")).n_events
    answers = itertools.chain("a" * n_needed, itertools.repeat("stuck"))
    assert as_tasks(Model(answers, lambda a: 3600 * (a == "stuck")), concurrency=5).certified


@pytest.mark.parametrize("concurrency", [1, 4])
def test_ctrl_c_leaves_nothing_running(sample, concurrency):
    def wait(answer):
        if answer == "now":
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return 0.01

    model = Model(itertools.chain("abababab", ["now"], itertools.cycle("ab")), wait)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sample(model, concurrency=concurrency, limit=1000)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert model.n_started < 30


async def same_letter(first, second):
    await asyncio.sleep(0)
    return first.lower() == second.lower()


@pytest.mark.parametrize("options", [{}, {"transitive": False, "tolerance": 0.3}])
def test_an_async_judge(sample, options):
    rng = random.Random(0)
    model = Model(rng.choice("aaAAb") for _ in itertools.count())
    result = sample(model, ModeEstimator(compare=same_letter, **options), concurrency=3)
    assert (result.value.lower(), result.certified) == ("a", True)


def test_a_selection_and_a_pipeline(sample):
    replies = [{"text": "It is 42.", "id": 1}, None, {"text": "No idea", "id": 2}]
    assert sample(Model(itertools.cycle(replies)), field="text", regex=r"\d+").value == "42"
    pipeline = compose.Select("id") | ModeEstimator()
    result = sample(Model(itertools.cycle(replies[:2])), pipeline)
    assert (result.value, result.n_skipped) == (1, result.n_events - 1)


def test_the_blocking_call_refuses_what_it_cannot_await():
    async def inside_a_loop():
        certify_sampler(lambda: "a", ModeEstimator(compare=same_letter))

    with pytest.raises(EventError, match="acertify_sampler"):
        certify_sampler(Model("a" * 99).adraw, concurrency=2)
    with pytest.raises(EventError, match="acertify_sampler"):
        asyncio.run(inside_a_loop())


@pytest.mark.parametrize("bad", [{"draw": iter("ab")}, {"concurrency": 0}, {"limit": -1}])
def test_a_bad_argument_starts_no_call(bad):
    with pytest.raises(ParameterError, match=next(iter(bad))):
        certify_sampler(**{"draw": pytest.fail} | bad)


def test_the_example_asks_the_judge_once_about_each_pair_of_different_strings():
    judge = Counting(lambda a, b: float(a) == float(b))
    result = majority(Model(itertools.cycle(["0.5", ".5", "0.5", "0.5", "2"])).draw, judge)
    assert (result.value, result.certified, judge.calls) == ("0.5", True, 2)
