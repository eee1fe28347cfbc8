"""Events in the order that an iterator gives them."""

from collections.abc import AsyncIterable, AsyncIterator, Callable, Iterable, Iterator
from typing import Any, TypeVar, Unpack

from streammode import ParameterError, Result
from streammode._common import Reason
from streammode._engine import SequentialTest

from .._options import SelectOptions, with_options
from .._support.arguments import check_limit, first
from .estimator_feeder import EstimatorFeeder

Event = TypeVar("Event")


@with_options
def certify_stream(
    iterable: Iterable[Any],
    estimator: Any = None,
    *,
    limit: int | None = None,
    **options: Unpack[SelectOptions],
) -> Result:
    """Read events until the answer is proved, and pull none past the stop.

    The basis is "iid": the certificate holds only if events are independent and alike. A stream
    that ends first gives its leader, uncertified.

    Parameters
    ----------
    iterable
        The events.
    estimator
        An estimator, or a River pipeline that ends in one. It is updated in place.
    limit
        Pull at most this many events, skipped and filtered ones included.

    Examples
    --------
    >>> import itertools
    >>> certify_stream(itertools.cycle("aab")).value
    'a'
    """
    check_limit(limit)
    learner = EstimatorFeeder(estimator, **options)
    return learner.result(feed(learner.events(iterable), learner.learn, learner.test, limit))


@with_options
async def acertify_stream(
    iterable: AsyncIterable[Any] | Iterable[Any],
    estimator: Any = None,
    *,
    limit: int | None = None,
    **options: Unpack[SelectOptions],
) -> Result:
    """`certify_stream` for an async iterable, an async `compare`, or both."""
    check_limit(limit)
    learner = EstimatorFeeder(estimator, **options)
    events = (
        aiter(iterable)
        if isinstance(iterable, AsyncIterable)
        else _as_async(learner.events(iterable))
    )
    return learner.result(await afeed(events, learner, limit))


@with_options
def until_certified(
    iterable: Iterable[Event],
    estimator: Any,
    **options: Unpack[SelectOptions],
) -> Iterator[Event]:
    """Yield the events through, each after it is counted, and end at the certificate.

    Parameters
    ----------
    iterable
        The events.
    estimator
        An estimator, or a River pipeline that ends in one. Read the answer from it afterwards.

    Examples
    --------
    >>> from streammode import ModeEstimator
    >>> model = ModeEstimator()
    >>> len(list(until_certified(["a"] * 1000, model))) == model.result.n_events < 30
    True
    """
    if estimator is None:
        raise ParameterError("estimator must be given: it is where the answer is read from")
    learner = EstimatorFeeder(estimator, **options)
    return _through(learner.events(iterable), learner.learn, learner.test)


def feed(
    events: Iterable[Any], learn: Callable[[Any], None], test: SequentialTest, limit: int | None
) -> Reason:
    """Learn until the test, the events or the limit ends. Give the reason, unless certified."""
    n_pulled = sum(1 for _ in _through(first(events, limit), learn, test))
    return "limit" if n_pulled == limit else "exhausted"


async def afeed(events: AsyncIterator[Any], learner: EstimatorFeeder, limit: int | None) -> Reason:
    test, n_pulled = learner.test, 0
    while not test.finished and not test.hopeless and n_pulled != limit:
        try:
            event = await anext(events)
        except StopAsyncIteration:
            return "exhausted"
        n_pulled += 1
        await learner.learn_async(event)
    return "limit"


def _through(
    events: Iterable[Event], learn: Callable[[Any], None], test: SequentialTest
) -> Iterator[Event]:
    for event in events:
        learn(event)
        yield event
        if test.finished or test.hopeless:
            return


async def _as_async(iterable: Iterable[Any]) -> AsyncIterator[Any]:
    for event in iterable:
        yield event
