"""Moments as whole microseconds since the epoch, which compare and divide exactly."""

import time
from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)


def as_micros(moment: datetime) -> int:
    """A time without a zone is local."""
    if moment.tzinfo is None:
        try:
            # Through the base class: pandas refuses to guess a zone.
            moment = datetime.combine(moment.date(), moment.time()).astimezone()
        except (OverflowError, OSError, ValueError):  # at the calendar's ends
            moment = moment.replace(tzinfo=UTC)
    return datetime.__sub__(moment, _EPOCH) // MICROSECOND


def as_datetime(micros: int) -> datetime:
    return _EPOCH + micros * MICROSECOND


def comes_twice(local: datetime) -> bool:
    """Whether a time without a zone lies in the hour that is repeated when the clocks go back."""
    return as_micros(local.replace(fold=0)) != as_micros(local.replace(fold=1))


def now_micros() -> int:
    return time.time_ns() // 1000
