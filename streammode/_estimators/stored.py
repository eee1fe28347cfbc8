"""Pickles hold plain data under a format version, so that private classes are free to change."""

from abc import ABC, abstractmethod
from typing import Any

from streammode._basics.errors import DataError, ParameterError

FORMAT = 1


class Stored(ABC):
    @abstractmethod
    def _dump(self) -> dict[str, Any]:
        """The parameters and the state, as built-in types and public classes."""

    @abstractmethod
    def _load(self, state: dict[str, Any]) -> None:
        """Rebuild the object from `_dump`."""

    def __setattr__(self, name: str, value: Any) -> None:
        """What has been counted, and proved, holds only for the parameters that it began with."""
        changed = name[0] != "_" and vars(self).get(name, value) is not value
        if changed and name in self._own() and vars(self)[name] != value:
            raise ParameterError(f"{name} cannot be changed: use clone({{{name!r}: {value!r}}})")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        state = self._dump()
        # What a subclass or a user has added travels too.
        extra = {name: value for name, value in vars(self).items() if name not in self._own()}
        return {"format": FORMAT, "extra": extra, **state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("format") != FORMAT:
            raise DataError(
                f"this pickle has format {state.get('format')!r}, and this version of streammode "
                f"reads format {FORMAT}: upgrade streammode"
            )
        self._load(state)
        vars(self).update(state["extra"])

    @abstractmethod
    def _own(self) -> set[str]:
        """The attributes that `_dump` covers."""
