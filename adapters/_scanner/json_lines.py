"""Drives the scanner over JSON objects that are not part of a text, such as Kafka messages."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .. import _scanner
from .keys import KeyPlan, json_cell
from .plan import plan_for_json

if TYPE_CHECKING:
    from ._native import Scanner

__all__ = ["JsonLines", "json_cell"]


class JsonLines:
    """Reads named cells. Each is None, text, an integer, or bytes that `json_cell` decodes."""

    def __init__(self, native: "Scanner") -> None:
        self._native = native

    @classmethod
    def of(cls, names: Sequence[str]) -> "JsonLines | None":
        """None if the scanner is not built, or cannot read these names."""
        if _scanner.compiled and (plans := plan_for_json(names)):
            return cls(_scanner.compiled(*plans, KeyPlan((0,))))
        return None

    def read(self, text: bytes) -> list[list[Any] | None]:
        """The cells of each line, which must end in a line break. None if Python must read it."""
        start, rows = 0, list[Any]()
        while start < len(text):
            read, start = self._native.read(text, start, bytes)
            rows += read
            if start < len(text):
                rows.append(None)
                start = text.index(b"\n", start) + 1
        return rows
