"""Find the most frequent value of a stream, and stop as soon as it is proved."""

from importlib import import_module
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
    # The command answers an easy question sooner than River loads.
    _HOMES = {
        "CertifiedMode": "._statistic",
        "ModeEstimator": "._estimators",
        "ModeMonitor": "._monitor",
        "TopModesEstimator": "._estimators",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        found = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return found

    def __dir__() -> list[str]:
        return __all__
