"""Rewrites outcomes once a field has turned out to be spelled both as JSON and as text.

The number 200 in JSON and the text "200" in another format are one value, so they must be counted
in one spelling. `Spelling`, in the formats, notices that both occur.
"""

from collections.abc import Collection, Sequence
from typing import Any

from streammode._common import Key, is_excluded

from .._formats.coercion import spelled
from .._formats.fields import Field
from .arrays import Elements
from .selection import Selection
from .texts import masked
from .time_keyed import TimeKeyedSelection


class Respelling:
    """A function of an outcome. It respells the fields at some indices, by default as text."""

    def __init__(
        self, selection: Selection, indices: Collection[int], spell: Key = spelled
    ) -> None:
        self._selection, self._spell = selection, spell
        self._mixed = {selection.fields[index] for index in indices}

    def __call__(self, outcome: Any) -> Any:
        if type(outcome) is Elements:
            return Elements(map(self, outcome))
        if isinstance(self._selection, TimeKeyedSelection) and not is_excluded(outcome):
            return outcome[0], self.untimed(outcome[1])
        return self.untimed(outcome)

    def untimed(self, outcome: Any) -> Any:
        """The same, for an outcome that is not paired with a time."""
        selection = self._selection
        if is_excluded(outcome):
            return outcome
        group, value, weight = outcome if selection.aggregation else (None, outcome, 1)
        if value is not None and not selection.on:
            value = self._parts(value, selection.chosen, selection.several, mask=selection.mask)
        if selection.by:
            group = self._parts(group, selection.by, selection.by_several, mask=False)
        return (group, value, weight) if selection.aggregation else value

    def _parts(self, value: Any, names: Sequence[Field], several: bool, *, mask: bool) -> Any:
        parts = list(value) if several else [value]
        for index, name in enumerate(names):
            if name in self._mixed:
                part = self._spell(parts[index])
                parts[index] = masked(part) if mask else part
        return tuple(parts) if several else parts[0]
