"""The compiled scanner, which reads lines of text in C.

The readers in `_formats` define what a line means. The scanner takes the lines that it is sure of
and hands the others back, so a result is the same with it and without it.

- `session` drives it over a text, and `json_lines` over messages. Other packages use only these.
- `plan` tells it how to split a line into cells, and `keys` what to count of them.
- `regex` compiles a user's regex for it.
- `_native.pyi` describes the extension module, and `scanner.h` lists its C files.

docs/design.md explains how it works.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._native import Scanner


def _load() -> "type[Scanner] | None":
    if os.environ.get("STREAMMODE_NO_SCANNER"):
        return None
    try:
        loaded: type[Scanner] = import_module("._native", __name__).Scanner
    except ImportError:  # it was installed without a compiler, or on free-threaded Python
        return None
    return loaded


compiled = _load()


def in_use() -> str:
    return "compiled scanner" if compiled else "Python scanner"
