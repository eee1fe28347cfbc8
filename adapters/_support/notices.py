"""Warnings that several adapters give."""

import warnings

from streammode import DataWarning, Result

_MANY_SKIPPED = 0.1
_FEW_SKIPPED = 10


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=4)


def warn_of_skipped(result: Result, what: str, why: str = "") -> None:
    n_read = result.n_events + result.n_skipped
    if result.n_skipped > _MANY_SKIPPED * n_read and result.n_skipped >= _FEW_SKIPPED:
        warn(
            f"{result.n_skipped:,} of {n_read:,} {what}, and were skipped" + f" ({why})" * bool(why)
        )
