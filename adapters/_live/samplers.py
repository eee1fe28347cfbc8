"""Fresh samples from a costly function, such as a model's answers.

Calls may run side by side, but count in the order started: quick answers differ from slow ones.
"""

import asyncio
import inspect
from collections import deque
from collections.abc import AsyncGenerator, Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import aclosing, closing, contextmanager, suppress
from contextvars import copy_context
from itertools import islice, repeat
from typing import Any, Unpack

from streammode import EventError, Result
from streammode._common import require, require_count
from streammode._engine import SequentialTest, events_left

from .._options import SelectOptions, with_options
from .._sources.tasks import ordered_results
from .._support.arguments import check_limit, first
from .estimator_feeder import EstimatorFeeder
from .streams import afeed, feed

Draw = Callable[[], Any]


@with_options
def certify_sampler(
    draw: Draw,
    estimator: Any = None,
    *,
    limit: int | None = None,
    concurrency: int = 1,
    **options: Unpack[SelectOptions],
) -> Result:
    """Call `draw()` for samples until the answer is proved.

    The basis is "iid": each call must give a fresh sample, independent of the others. A tie
    never ends by itself, so give the estimator a `budget`, or set a `limit`.

    Parameters
    ----------
    draw
        Gives one sample, or None for a skip. If it raises, the error is raised at that sample's
        turn, and the estimator keeps the samples before it.
    estimator
        An estimator, or a River pipeline that ends in one. It is updated in place.
    limit
        Start at most this many calls.
    concurrency
        Run up to this many calls at once, on threads. Fewer than this are wasted at the stop.
        A thread cannot be cancelled, so those are waited for, after an error or Ctrl-C too.

    Examples
    --------
    >>> from streammode import ModeEstimator
    >>> model = ModeEstimator(0.05, budget=40)
    >>> certify_sampler(lambda: "So it is 42.", model, regex="[0-9]+", concurrency=4)
    Result(value='42', certified=True, basis='iid', reason='certified', n_events=8)
    """
    learner = EstimatorFeeder(estimator, **options)
    calls = _calls(draw, learner.test, limit, concurrency)
    with _learning(learner) as learn, closing(_on_threads(calls, concurrency)) as samples:
        return learner.result(feed(samples, learn, learner.test, limit))


@with_options
async def acertify_sampler(
    draw: Draw,
    estimator: Any = None,
    *,
    limit: int | None = None,
    concurrency: int = 1,
    **options: Unpack[SelectOptions],
) -> Result:
    """`certify_sampler` for an async `draw`.

    The calls are asyncio tasks. Those in flight at the stop are cancelled, and have ended by the
    time this returns or raises.
    """
    learner = EstimatorFeeder(estimator, **options)
    calls = _calls(draw, learner.test, limit, concurrency)
    async with aclosing(_as_tasks(calls, concurrency)) as samples:
        return learner.result(await afeed(samples, learner, limit))


def _calls(draw: Draw, test: SequentialTest, limit: int | None, concurrency: int) -> Iterator[Draw]:
    """`draw`, as many times as it may be started."""
    rule = "a function that gives one sample (for an iterator, use certify_stream)"
    require(callable(draw), "draw", rule, draw)
    require_count("concurrency", concurrency)
    check_limit(limit)
    rule = "given with stop=False, since a sampler has no end"
    require(test.question.stop or limit is not None, "limit", rule, limit)
    return first(first(repeat(draw), limit), events_left(test.counter))


@contextmanager
def _learning(learner: EstimatorFeeder) -> Iterator[Callable[[Any], None]]:
    """An async `compare` gets an event loop for the run, unless one would be blocked by it."""
    awaits = inspect.iscoroutinefunction(learner.test.question.compare)
    with suppress(RuntimeError):
        asyncio.get_running_loop()
        awaits = False
    if not awaits:
        yield learner.learn
        return
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        yield lambda sample: runner.run(learner.learn_async(sample))


def _on_threads(calls: Iterator[Draw], concurrency: int) -> Generator[Any, None, None]:
    if concurrency == 1:  # the caller's own thread, which Ctrl-C can interrupt
        yield from (_plain(draw) for draw in calls)
        return
    pool = ThreadPoolExecutor(concurrency, thread_name_prefix="streammode-draw")
    try:
        futures = (pool.submit(copy_context().run, _plain, draw) for draw in calls)
        yield from ordered_results(futures, concurrency, Future.result)
    finally:
        pool.shutdown(cancel_futures=True)


async def _as_tasks(calls: Iterator[Draw], concurrency: int) -> AsyncGenerator[Any, None]:
    started: deque[asyncio.Task[Any]] = deque()
    try:
        while True:
            for draw in islice(calls, concurrency - len(started)):
                started.append(asyncio.create_task(_awaited(draw)))
            if not started:
                return
            await asyncio.wait([started[0]])  # a bare await would let `draw` swallow our cancel
            yield started.popleft().result()
    finally:
        for task in started:
            task.cancel()
        await asyncio.gather(*started, return_exceptions=True)


def _plain(draw: Draw) -> Any:
    sample = draw()
    if inspect.isawaitable(sample):
        if inspect.iscoroutine(sample):
            sample.close()
        raise EventError("draw returned an awaitable: an async draw needs acertify_sampler")
    return sample


async def _awaited(draw: Draw) -> Any:
    sample = draw()
    return await sample if inspect.isawaitable(sample) else sample
