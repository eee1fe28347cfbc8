"""Find the most frequent value of a stream, and stop as soon as it is proved."""

from typing import TYPE_CHECKING

from streammode._errors import (
    BrokerError,
    DataError,
    DataWarning,
    EventError,
    MissingExtraError,
    ParameterError,
    StreamModeError,
)
from streammode._estimators import ModeEstimator, TopModesEstimator
from streammode._monitor import ModeMonitor
from streammode._result import Result

__all__ = [
    "BrokerError",
    "CertifiedMode",
    "DataError",
    "DataWarning",
    "EventError",
    "MissingExtraError",
    "ModeEstimator",
    "ModeMonitor",
    "ParameterError",
    "Result",
    "StreamModeError",
    "TopModesEstimator",
]

if TYPE_CHECKING:
    from streammode._statistic import CertifiedMode
else:

    def __getattr__(name: str) -> object:
        if name != "CertifiedMode":
            raise AttributeError(f"module 'streammode' has no attribute {name!r}")
        from streammode._statistic import CertifiedMode

        return CertifiedMode
