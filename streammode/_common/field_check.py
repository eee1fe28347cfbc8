"""Warns when no event has a field that `on` names, since the name is then probably misspelt."""

from collections.abc import Iterable, Mapping
from typing import Any

from streammode._common.keys import features_of, get_path
from streammode._common.warnings import warn

_PATIENCE = 100
"""A field may be rare, so this many events must lack it."""
_PATIENCE_IF_SIMILAR = 10
_MAX_LISTED = 12


class FieldCheck:
    """Watches the first events until each name has been found, or it has warned."""

    def __init__(self, names: Iterable[str]) -> None:
        self.unseen = list(names)
        self._fields: dict[str, None] = {}
        self._n_events = 0

    def observe(self, event: Any, value: Any) -> None:
        """Take note of an event, and of the value that the key gave for it."""
        if value is not None:
            self.unseen = []
            return
        event = features_of(event)
        if not (fields := _fields_of(event)):
            return
        self.unseen = [name for name in self.unseen if not _has(event, fields, name)]
        self._fields.update(dict.fromkeys(fields))
        self._n_events += 1
        if self._n_events >= _PATIENCE or (
            self._n_events == _PATIENCE_IF_SIMILAR and self.unseen and self._similar()
        ):
            self.finish()

    def finish(self) -> None:
        """Warn now, if events came and none had one of the fields."""
        if not self.unseen or not self._n_events:
            return
        if similar := self._similar():
            remedy = f"did you mean {similar[0]!r}?"
        else:
            shown = [*map(repr, list(self._fields)[:_MAX_LISTED])]
            more = ", ..." if len(self._fields) > _MAX_LISTED else ""
            remedy = f"their fields are {', '.join(shown)}{more}"
        name, self.unseen = self.unseen[0], []
        warn(f"no event so far has the field {name!r} that on names, so all were skipped: {remedy}")

    def _similar(self) -> list[str]:
        from difflib import get_close_matches

        by_folded = {field.casefold(): field for field in self._fields}
        matches = get_close_matches(self.unseen[0].casefold(), by_folded, n=1, cutoff=0.75)
        return [by_folded[match] for match in matches]


def _fields_of(event: Any) -> list[str]:
    if hasattr(event, "keys"):
        return [str(name) for name in event.keys()]  # noqa: SIM118 (a row iterates its values)
    return [] if event is None else [name for name in dir(event) if not name.startswith("_")]


def _has(event: Any, fields: list[str], name: str) -> bool:
    return name in fields or (isinstance(event, Mapping) and get_path(event, name) is not None)
