"""The description of one mutant."""

from typing import NamedTuple


class Mutant(NamedTuple):
    """A change to the source that breaks a guarantee, and the tests that must notice it."""

    name: str
    path: str
    old: str
    """Text that the file holds exactly once."""
    new: str
    tests: str
    """Paths under tests/, separated by spaces. One of them must fail."""
