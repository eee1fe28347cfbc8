"""Find the most frequent values of a stream, and stop as soon as the answer is proved.

This package holds the online operators, which follow River's conventions. `streammode.adapters`
connects them to files, tables, Kafka and samplers, and `streammode.planning` predicts their cost.
"""

import sys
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
    "FrequentItems",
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
    from streammode._estimators.frequent_items import FrequentItems
    from streammode._estimators.mode_monitor import ModeMonitor
    from streammode._estimators.modes import ModeEstimator, TopModesEstimator
    from streammode._estimators.shares import HeavyHittersEstimator, SharesEstimator
    from streammode._estimators.statistic import CertifiedMode
    from streammode._estimators.window_monitor import WindowMonitor
else:
    _HOMES = {
        "CertifiedMode": "._estimators.statistic",
        "FrequentItems": "._estimators.frequent_items",
        "HeavyHittersEstimator": "._estimators.shares",
        "ModeEstimator": "._estimators.modes",
        "ModeMonitor": "._estimators.mode_monitor",
        "SharesEstimator": "._estimators.shares",
        "TopModesEstimator": "._estimators.modes",
        "WindowMonitor": "._estimators.window_monitor",
    }
    _OTHER_ADAPTERS = ("describe", "summarize", "until_certified", "watch")
    _find = lazy_getattr(__name__, _HOMES)

    def __getattr__(name: str) -> object:
        if name.startswith(("certify", "acertify")) or name in _OTHER_ADAPTERS:
            # `from streammode import name` would replace an AttributeError's message by its own.
            is_import = sys._getframe(1).f_code.co_name == "_handle_fromlist"
            raise (ImportError if is_import else AttributeError)(
                f"module 'streammode' has no attribute {name!r}: the calls that read data are "
                f"in streammode.adapters, so write `from streammode.adapters import {name}`"
            )
        return _find(name)

    def __dir__() -> list[str]:
        return __all__
