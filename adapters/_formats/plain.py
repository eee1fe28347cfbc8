"""Text in no stricter format: a line of logfmt, an application's line, or any other text."""

import re
from functools import cached_property
from typing import Any

from .._support.patterns import deferred
from . import access, app_log, jsonl, logfmt
from .base import LineFormat, Record
from .timestamps import named_time, time_at_start

_REQUEST = deferred(r"\b(?:GET|HEAD|POST|PUT|DELETE|PATCH|OPTIONS)[^\w/]++\S*/|\bHTTP/\d", re.ASCII)
_ROW = deferred(r"\{|[^,;\t|]*+([,;\t|])(?! )(?:(?!\1).)*+\1(?! )")


class Pairs(Record):
    """The pairs of key=value in a text. Of several with one key, the last counts."""

    def __init__(self, text: str, *, with_pairs: bool = True) -> None:
        self._text, self._is_logfmt = text, with_pairs and bool(logfmt.START.match(text))
        values = dict(logfmt.pairs(text)) if with_pairs and "=" in text else {}
        super().__init__("logfmt" if self._is_logfmt else "plain text", values)

    def time(self) -> Any:
        return time_at_start(self._text) or named_time(self.values.get)

    def may_hide(self, name: str) -> bool:
        """Whether the text looks like a record of a format that has the field."""
        text = self._text
        if self._quotes(name) or ('="' in text and logfmt.is_cut(text)):
            return True
        if self._is_logfmt and '] "' not in text:
            return False
        is_row = self._may_be_row()
        may_be_w3c = is_row and time_at_start(text)  # far from its list of fields
        if (may_be_w3c or access.usual_name(name) in access.COMMON_NAMES) and _REQUEST.search(text):
            return True
        return is_row and bool(_ROW.match(text))

    def _quotes(self, name: str) -> bool:
        key = name.rpartition(".")[2]
        return f'"{key}":' in self._text or f"'{key}':" in self._text

    def _may_be_row(self) -> bool:
        return not self.values


class FreeText(Pairs):
    """Any text. After its pairs come a JSON object that it holds, and an application's header."""

    is_free_text = True

    @cached_property
    def _parts(self) -> list[Record]:
        return list(app_log.read_app_line(self._text))

    @property
    def _header(self) -> Record | None:
        return next((part for part in self._parts if isinstance(part, app_log.AppLine)), None)

    def fallbacks(self) -> list[Record]:
        return self._parts

    def may_hide(self, name: str) -> bool:
        is_read = name in app_log.NAMES and self._header is not None
        return not is_read and super().may_hide(name)

    def description(self) -> str:
        return app_log.FORMAT_NAME if self._has_level() else self.format_name

    def _quotes(self, name: str) -> bool:
        has_json = any(isinstance(part, jsonl.Json) for part in self._parts)
        return not (has_json and self._text.count('{"') < 2) and super()._quotes(name)

    def _may_be_row(self) -> bool:
        return not self.values and not self._has_level()

    def _has_level(self) -> bool:
        return bool(self._header and self._header.get("level"))


def _read_logfmt(text: str) -> Record | None:
    return Pairs(text) if logfmt.START.match(text) else None


def _least_pair(name: str) -> int:
    return len(jsonl.least_spelling(name)) + len("=")


def _least_free_text(name: str) -> int:
    return app_log.MIN_WIDTH if name in app_log.NAMES else _least_pair(name)


LOGFMT = LineFormat(
    name="logfmt",
    parse=_read_logfmt,
    parse_if_named=Pairs,
    min_width=_least_pair,
    native=True,
    samples=(
        'level=warn status=200 message="took 12 ms" a.b= time=2025-03-01T12:00:01.7Z',
        'ts=1740830402 path=/a level="a \\"b\\"" "level=no" =x host=db time=12ms',
        "host=a,level=b, path=cn=x,status=1 message='level=c d' a=(1),status='2 3',time=35",
    ),
)
FREE_TEXT = LineFormat(
    name="",
    parse=FreeText,
    min_width=_least_free_text,
    native=True,
    samples=(
        "Failed password for root from 192.0.2.7 port 22 level=info",
        "A1: to=<a@b.example>, host=b[192.0.2.7]:25, Retry(status=3, path=[a]) [x level=y]",
        "2025-03-01 12:00:05,120 INFO [main] a.b.Shop: saved 3 orders",
        "2025-03-01 12:00:05.120 [pool-1] WARN  a.b.Shop - slow status=5",
        "2025-03-01 15:00:05 +03 [7] host=a,status=5 LOG:  statement: select 1",
        '2025-03-01T12:00:00.000Z\tinfo\tshop/a.go:1\tserved\t{"status": 200, "a": {"b": 1}}',
        '[2025-03-01 12:00:07] shop.ERROR: failed {"path":"/a"} []',
        '2025/03/01 12:00:07 [error] 1#0: *5 timed out, client: 192.0.2.7, host: "a.example"',
        "I, [2025-03-01T12:00:07.1 #12]  INFO -- : [a1] Completed 200 OK",
        "E0301 12:00:07.123456       1 a.go:12] lost",
        "2025-03-01T12:00:05.120000Z 0 [Warning] [MY-010068] [Server] disk is full",
        "2025-03-01T12:00:05.120Z main INFO saved",
        "INFO 2025-03-01 12:00:07,123 saved",
        "WARNING:shop.db:slow",
        " INFO saved",
        "      7 counted",
    ),
)
