"""Find the most frequent value of a stream, and stop as soon as it is proved."""

from typing import TYPE_CHECKING

from streammode._common.errors import (
    BrokerError,
    DataError,
    DataWarning,
    EventError,
    MissingExtraError,
    ParameterError,
    StreamModeError,
)
from streammode._common.lazy import lazy_getattr
from streammode._common.result import Result, Share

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
    from streammode._estimators.mode_monitor import ModeMonitor
    from streammode._estimators.modes import ModeEstimator, TopModesEstimator
    from streammode._estimators.shares import HeavyHittersEstimator, SharesEstimator
    from streammode._estimators.statistic import CertifiedMode
    from streammode._estimators.window_monitor import WindowMonitor
else:
    _HOMES = {
        "CertifiedMode": "._estimators.statistic",
        "HeavyHittersEstimator": "._estimators.shares",
        "ModeEstimator": "._estimators.modes",
        "ModeMonitor": "._estimators.mode_monitor",
        "SharesEstimator": "._estimators.shares",
        "TopModesEstimator": "._estimators.modes",
        "WindowMonitor": "._estimators.window_monitor",
    }
    __getattr__ = lazy_getattr(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
