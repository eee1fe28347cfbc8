"""A decorator for the classes that users import."""

from typing import TypeVar

Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Make pickles and tracebacks name `streammode.X`, so that private modules can move."""
    cls.__module__ = "streammode"
    return cls
