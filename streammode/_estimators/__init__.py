"""The public classes, which give the engine River's interface.

`modes` and `shares` hold the estimators, `statistic` the mode as a River statistic, and
`mode_monitor` and `window_monitor` answer a question again and again. `pickling` stores them all.
"""

from streammode._estimators.base import Estimator

__all__ = ["Estimator"]
