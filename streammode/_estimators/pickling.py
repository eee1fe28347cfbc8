"""Pickles hold plain data under a format version, so that private classes are free to change."""

from abc import ABC, abstractmethod
from inspect import signature
from typing import Any, ClassVar

from streammode._common.errors import DataError, ParameterError

FORMAT = 2


class _Fixed:
    """What has been counted, and proved, holds only for the parameters that it began with."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, owner: Any, value: Any) -> None:
        name = self._name
        if (held := vars(owner).setdefault(name, value)) is not value and held != value:
            raise ParameterError(f"{name} cannot be changed: use clone({{{name!r}: {value!r}}})")


class VersionedPickle(ABC):
    _redeclared: ClassVar[frozenset[str]] = frozenset()

    @abstractmethod
    def _dump(self) -> dict[str, Any]:
        """The parameters and the state, as built-in types and public classes."""

    @abstractmethod
    def _load(self, state: dict[str, Any]) -> None:
        """Rebuild the object from `_dump`."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name in signature(cls).parameters if "__init__" in vars(cls) else ():
            if cls.__module__.startswith("streammode."):
                setattr(cls, name, _Fixed(name))
            elif isinstance(getattr(cls, name, None), _Fixed):
                setattr(cls, name, None)  # River has a subclass store its own parameters
                cls._redeclared |= {name}

    def __getstate__(self) -> dict[str, Any]:
        state = self._dump()
        # What a subclass or a user has added travels too.
        covered = self._own() - self._redeclared
        extra = {name: value for name, value in vars(self).items() if name not in covered}
        return {"format": FORMAT, "extra": extra, **state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("format") not in range(1, FORMAT + 1):
            raise DataError(
                f"this pickle has format {state.get('format')!r}, and this version of streammode "
                f"reads up to format {FORMAT}: upgrade streammode"
            )
        self._load(state)
        vars(self).update(state["extra"])

    @abstractmethod
    def _own(self) -> set[str]:
        """The attributes that `_dump` covers."""
