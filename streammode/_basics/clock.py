"""Moments as whole microseconds since the epoch, which compare and divide exactly."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)


def as_micros(time: datetime) -> int:
    """A time without a zone is local."""
    if time.tzinfo is None:
        try:
            # Through the base class: pandas refuses to guess a zone.
            time = datetime.combine(time.date(), time.time()).astimezone()
        except (OverflowError, OSError, ValueError):  # at the calendar's ends
            time = time.replace(tzinfo=UTC)
    return datetime.__sub__(time, _EPOCH) // MICROSECOND


def as_datetime(micros: int) -> datetime:
    return _EPOCH + micros * MICROSECOND
