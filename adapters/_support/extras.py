"""Optional libraries, which load on first use."""

from importlib import import_module
from typing import Any

from streammode import MissingExtraError


def load(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which cannot be imported: pip install 'streammode[{extra}]'"
        ) from error
