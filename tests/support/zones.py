"""Sets the local time zone for a part of a test."""

import time
from contextlib import contextmanager

import pytest

from streammode.adapters._selection import times


@contextmanager
def local_zone(rule):
    """The rule is a region, or a POSIX rule that needs no database."""
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", rule)
            _reload()
            yield
    finally:
        _reload()


def _reload():
    time.tzset()
    times._read_text.cache_clear()
    times._clocks_go_back_near.cache_clear()
