"""The compiled scanner. It takes the lines that it is sure of, and Python reads the others."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from streammode._common import clean

from .._formats.jsonl import decode_json

if TYPE_CHECKING:
    from ._native import Scanner


def _load() -> "type[Scanner] | None":
    if os.environ.get("STREAMMODE_NO_SCANNER"):
        return None
    try:
        loaded: type[Scanner] = import_module("._native", __name__).Scanner
    except ImportError:  # it was installed without a compiler
        return None
    return loaded


compiled = _load()


def json_cell(raw: bytes) -> Any:
    """The cell for which the scanner gives the bytes of a JSON value."""
    return clean(decode_json(raw.decode()))


def in_use() -> str:
    return "compiled scanner" if compiled else "Python scanner"
