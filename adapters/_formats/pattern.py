"""The user's own format: a regex whose named groups are the fields of a line."""

import re
from typing import Any

from streammode import ParameterError

from .base import ParseOptions, Record
from .dispatch import layers, own_time
from .fields import OWN_TIME, listing
from .timestamps import named_time
from .wrappers import REPEATS, read_prefix


class Groups(Record):
    """The named groups of a match. A line that does not match has none."""

    def __init__(self, line: str, match: re.Match[str] | None) -> None:
        super().__init__("the pattern", match.groupdict() if match else {})
        self._line, self.is_free_text = line, match is None

    def get(self, name: str) -> Any:
        """Syslog's count of repeats is no text of the line, so no group could give it."""
        if name == REPEATS and name not in self.values and not self.is_free_text:
            prefix = read_prefix(self._line)
            return prefix.get(name) if prefix else None
        return super().get(name)

    def time(self) -> Any:
        """A group with a usual name for a time, or else the time that any log would find."""
        return named_time(self.values.get) or own_time(layers(self._line))


def read_pattern(pattern: re.Pattern[str], line: str) -> Record:
    return Groups(line, pattern.search(line))


def check_pattern(pattern: re.Pattern[str], request: ParseOptions) -> None:
    groups = list(pattern.groupindex)
    if not groups:
        raise ParameterError(
            "pattern has no named group: write each field as in (?P<level>[A-Z]+), or pick one "
            "value with a regex (-e)"
        )
    if lacking := [name for name in request.names if name not in (*groups, REPEATS)]:
        raise ParameterError(f"pattern has no group named {lacking[0]!r}; {listing(groups)}")
    if not request.wants_names and OWN_TIME not in request.fields:
        raise ParameterError(
            f"pattern names fields, so choose one with field (-f); {listing(groups)}"
        )
