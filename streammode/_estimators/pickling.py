"""Pickles hold plain data under a format version, so that private classes are free to change."""

import copy
from abc import ABC, abstractmethod
from inspect import signature
from typing import Any, ClassVar, Self

from streammode._common.checks import require
from streammode._common.errors import DataError, ParameterError

FORMAT = 3


class _Fixed:
    """Refuses to change a parameter, because the counts and the proof hold only for its value."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, owner: Any, value: Any) -> None:
        name = self._name
        if (held := vars(owner).setdefault(name, value)) is not value and held != value:
            raise ParameterError(f"{name} cannot be changed: use clone({{{name!r}: {value!r}}})")


class VersionedPickle(ABC):
    """A base of every public model: its parameters are fixed, and its state is plain data."""

    _parameter_names: ClassVar[tuple[str, ...]] = ()
    """Those of the streammode class, whatever a user's subclass takes."""
    _redeclared: ClassVar[frozenset[str]] = frozenset()

    @abstractmethod
    def _dump(self) -> dict[str, Any]:
        """The parameters and the state, as built-in types and public classes."""

    @abstractmethod
    def _load(self, state: dict[str, Any]) -> None:
        """Rebuild the object from `_dump`."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "__init__" not in vars(cls):
            return
        names = tuple(signature(cls).parameters)
        if cls.__module__.startswith("streammode."):
            cls._parameter_names = names
            for name in names:
                setattr(cls, name, _Fixed(name))
            return
        for name in names:
            if isinstance(getattr(cls, name, None), _Fixed):
                setattr(cls, name, None)  # River has a subclass store its own parameters
                cls._redeclared |= {name}

    def clone(
        self, new_params: dict[str, Any] | None = None, include_attributes: bool = False
    ) -> Self:
        """A fresh model with the same parameters or, with its attributes, a copy mid-stream."""
        self._check_clone(new_params, include_attributes)
        if include_attributes:
            return copy.deepcopy(self)
        return super().clone(new_params)  # type: ignore[misc, no-any-return]  # River's

    def _check_clone(self, new_params: dict[str, Any] | None, include_attributes: bool) -> None:
        """A certificate that was earned for one question says nothing of another."""
        is_new = include_attributes and new_params
        require(not is_new, "new_params", "empty when the counts are kept", new_params)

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
