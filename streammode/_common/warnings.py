"""Warnings, which point at the user's line however deep they arise."""

import sys
import warnings
from types import FrameType

from streammode._common.errors import DataWarning

_NOT_THE_USERS = ("streammode", "contextlib", "river")


def warn(message: str) -> None:
    level = 1
    frame: FrameType = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _NOT_THE_USERS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)
