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
from streammode._lazy import lazy_getattr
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
    from streammode._estimators import ModeEstimator, TopModesEstimator
    from streammode._monitor import ModeMonitor
    from streammode._statistic import CertifiedMode
else:
    _HOMES = {
        "CertifiedMode": "._statistic",
        "ModeEstimator": "._estimators",
        "ModeMonitor": "._monitor",
        "TopModesEstimator": "._estimators",
    }
    __getattr__ = lazy_getattr(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
