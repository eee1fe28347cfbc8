"""River's face on the engine."""

from streammode._estimators.base import Estimator

__all__ = ["Estimator"]
