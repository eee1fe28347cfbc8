"""The errors and the warning that streammode raises."""

from streammode._common.public import public


@public
class StreamModeError(Exception):
    """The base of every error that streammode raises."""


@public
class ParameterError(StreamModeError, ValueError):
    """An argument is out of range, or does not go with another.

    `parameter` is the name of the argument at fault, or None if no single one is.
    """

    def __init__(self, *args: object, parameter: str | None = None) -> None:
        super().__init__(*args)
        self.parameter = parameter


@public
class EventError(StreamModeError, TypeError):
    """An event, or a callback's answer, is of a kind that cannot be used."""


@public
class DataError(StreamModeError, ValueError):
    """The data cannot be read as asked, breaks a stated promise, or passes a limit."""


@public
class BrokerError(StreamModeError, ConnectionError):
    """A Kafka broker, a Dask scheduler or an object store cannot be reached, or refuses."""


@public
class MissingExtraError(StreamModeError, ImportError):
    """An optional library is not installed."""


@public
class DataWarning(UserWarning):
    """There is an answer, but something about the data deserves a look."""
