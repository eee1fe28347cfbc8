"""The formats in which a line of a log may be written.

To add one, write a `LineFormat` in a file of its own and list it here. Dispatch, the choices of
`format`, the least widths for sampling, the fuzzer's lines, and the lines that the scanner hands
back to Python all follow from this list.
"""

from .access import ACCESS
from .base import LineFormat
from .cef import CEF
from .jsonl import JSONL
from .plain import FREE_TEXT, LOGFMT
from .vpc_flow import VPC_FLOW

LINE_FORMATS = [JSONL, LOGFMT, ACCESS, CEF, VPC_FLOW, FREE_TEXT]
"""The first that fits a line is taken. The last fits any line."""


def format_names() -> list[str]:
    """The names that `format` takes for the formats of lines, without their aliases."""
    return [format.name for format in LINE_FORMATS if format.name]


def format_named(name: str) -> LineFormat | None:
    named = (format for format in LINE_FORMATS if name and name in (format.name, *format.aliases))
    return next(named, None)
