"""Find the most frequent value of a stream, and stop as soon as it is proved."""

from typing import TYPE_CHECKING

from streammode._basics.errors import (
    BrokerError,
    DataError,
    DataWarning,
    EventError,
    MissingExtraError,
    ParameterError,
    StreamModeError,
)
from streammode._basics.lazy import lazy_getattr
from streammode._basics.result import Result, Share

__all__ = [
    "BrokerError",
    "CertifiedMode",
    "DataError",
    "DataWarning",
    "EventError",
    "HeavyHittersEstimator",
    "MissingExtraError",
    "ModeEstimator",
    "ModeMonitor",
    "ParameterError",
    "Result",
    "Share",
    "SharesEstimator",
    "StreamModeError",
    "TopModesEstimator",
    "WindowMonitor",
]

if TYPE_CHECKING:
    from streammode._estimators.leaders import ModeEstimator, TopModesEstimator
    from streammode._estimators.monitor import ModeMonitor
    from streammode._estimators.shares import HeavyHittersEstimator, SharesEstimator
    from streammode._estimators.statistic import CertifiedMode
    from streammode._estimators.windows import WindowMonitor
else:
    _HOMES = {
        "CertifiedMode": "._estimators.statistic",
        "HeavyHittersEstimator": "._estimators.shares",
        "ModeEstimator": "._estimators.leaders",
        "ModeMonitor": "._estimators.monitor",
        "SharesEstimator": "._estimators.shares",
        "TopModesEstimator": "._estimators.leaders",
        "WindowMonitor": "._estimators.windows",
    }
    __getattr__ = lazy_getattr(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
