"""The time, level, logger and message of a line that an application has logged.

One rule reads most layouts. The line opens with a header, which holds a time or a level or both,
among names, numbers and brackets. The message is the text after the header. A few layouts have no
separators to go by, and get a regex of their own.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from streammode import DataError

from .._support.patterns import deferred
from . import jsonl
from .base import Record
from .timestamps import TIMESTAMP
from .timezones import CLOCK

FORMAT_NAME = "an application's log"
_NGINX_NAMES = "client|server|request|subrequest|upstream|host|referrer"
_OWN_NAMES = ("time", "level", "logger", "message")
NAMES = frozenset([*_OWN_NAMES, *(f"app.{name}" for name in _OWN_NAMES)])
"""The names that a very short line may give."""
MIN_WIDTH = len("ERR")

_LEVELS = (
    "TRACE|DEBUG|VERBOSE|INFORMATION|INFO|NOTICE|WARNING|WARN|ERROR|SEVERE|FATAL|CRITICAL|PANIC"
)
_UPPER_LEVELS = f"{_LEVELS}|FINEST|FINER|FINE|DPANIC|CRIT|EMERG|DEBU|ERRO|FATA|TRC|DBG|INF|WRN|ERR"
_ANY_LEVELS = rf"{_UPPER_LEVELS}|ALERT|EMERGENCY|NOTE|SYSTEM|SUCCESS|CONFIG|FTL|VRB"
"""Some of these are levels only where brackets or bars set them apart."""
_GROUP = r"\[(?:[^\[\]]++|\[[^\[\]]*+\])*+\]|\{[\w.]++:\d++\}"
_VAGUE_TIME = rf"(?:\d{{1,4}}[-/.]\d\d?(?:[-/.]\d{{1,4}})?,? )?{CLOCK}|\d{{6}} \d{{6}}"
"""Forms that name no single moment, such as 01/02/03 12:00:00, but do belong to a header."""

_LAYOUTS = [
    deferred(layout, re.ASCII)
    for layout in (
        # klog and glog
        rf"(?P<level>[IWEF])(?P<time>\d{{4}}(?:\d{{4}})? {CLOCK}) ++\d++ (?P<logger>[^\s\]]++)\] ?",
        # Ruby and Rails
        rf"[DIWEFA], \[(?P<time>{TIMESTAMP}) ?#\d++\] ++(?P<level>[A-Z]++) -- "
        rf"(?P<logger>\S*):(?: |$)(?:(?:{_GROUP}) ++)*+",
        # Android
        rf"(?P<time>\d\d-\d\d {CLOCK}) ++\d++ ++\d++ (?P<level>[VDIWEF]) (?P<logger>[^:]*?) *+: ?",
        # Python's default
        rf"(?P<level>{_LEVELS}):(?P<logger>[A-Za-z_][\w.-]*+):",
    )
]
_TOKEN = deferred(
    r"(?P<separator>(?:[\s|,:;\])>]|-++(?=\s))*+)(?:"
    rf"[\[(<]?(?P<time>{TIMESTAMP}|{_VAGUE_TIME})(?=[\s\]|:)>]|, |$)"
    rf"|[\[(<] *+(?:\w*+:)?(?P<enclosed>(?i:{_ANY_LEVELS})\d?) *+[\])>]"
    rf"|(?:(?<=\|)|(?<=\| ))(?P<barred>{_ANY_LEVELS})(?= *+\|)"
    rf"|(?P<channel>[\w-]++)\.(?P<dotted>{_ANY_LEVELS})(?=: )"  # Monolog
    r"|(?P<postgres>LOG|DETAIL|HINT|STATEMENT|CONTEXT|QUERY|DEBUG\d)(?=:  )"
    r"|PHP (?P<php>Warning|Notice|Deprecated|(?:Fatal|Parse) error)(?=: )"
    rf"|\[?(?P<upper>{_UPPER_LEVELS})(?:/[\w-]++(?=\]))?(?![^\s:|\[\]])"
    rf"|(?P<lower>(?i:{_LEVELS}))(?=(?P<delimiter>[:\t|]|  | [-|] )| )"
    rf'|(?P<group>{_GROUP})|(?P<word>[^\s|\["]++))',
    re.ASCII,
)
_MAX_TOKENS, _MAX_WORDS = 12, 2
_PROSE = deferred(r"[A-Za-z][a-z]*+[,.:]?(?! [-|] |[\t|])(?!\S)", re.ASCII)
"""A word that may belong to a sentence, since no separator sets it apart."""

_FILLER = deferred(
    rf"(?:[\s:|\]]|-{{1,3}}(?=\s)|(?<=\] )\([^()]*+\)(?= )|(?:{_GROUP})(?!$)|\d++#\d++:|\*\d++(?= )"
    r"|\d++(?= ++--- | ++\[|\|))*+",
    re.ASCII,
)
"""Separators, threads and process numbers."""
_QUALIFIED = r"[A-Za-z_][\w$-]*+(?:(?:[.$/@]|::?)[\w$<>-]++)++"
_LOGGER = deferred(
    rf"(?![\w.$]*(?:Error|Exception)\b)(?:(?P<before_filler>{_QUALIFIED})(?=\]| \[)"
    rf"|(?P<qualified>{_QUALIFIED}|(?:[A-Z]++[a-z\d]++){{2,}}+): ++"
    r"|(?P<column>[\w.$/:@-]++)(?: ++[-:|] ++| {3,}+|\t|\|)(?:(?:[\w.$/:@-]++\t|\d++\|)(?=.))*+"
    r"|(?P<java>(?:[a-z]\w*+\.){2,}+[A-Z][\w.$]*+) ++)(?=.)",
    re.ASCII,
)
_RELAYED = deferred(r" [A-Z][a-z]{2} +\d\d? \d\d:\d\d:\d\d \S++ ([^\s\[:]++)(?:\[\d++\])?: ")
"""The header of a line of syslog, after one that a collector has put before it."""
_NGINX_CONTEXT = deferred(rf', ({_NGINX_NAMES}): (?:"([^"]*+)"|([^,]*+))')
_RAILS_REQUEST = deferred(
    r'Started (?P<method>[A-Z]++) "(?P<path>[^"]*+)" for (?P<client>\S++) '
    rf"at (?P<time>{TIMESTAMP})",
    re.ASCII,
)
_JSON_START = deferred(r'(?<![^\s:])\{ ?"')
_AFTER_JSON = deferred(r'(?:\s++(?:\[\]|\{\}|\{".*\}))*+\s*+')
_EMPTY_CONTEXT = deferred(r"(?: \[\]){1,2} ?$")


class AppLine(Record):
    """The parts of an application's line. `app.message` and the like name them past any wrapper."""

    def get(self, name: str) -> Any:
        return self.values.get(name.removeprefix("app."))


def read_app_line(text: str) -> Iterator[Record]:
    """The JSON object that the text holds, and then the parts of its header, if it has either."""
    json_start, json_end, held = _find_json(text)
    if held is not None:
        yield jsonl.Json("JSON", held)
        if json_start and _AFTER_JSON.fullmatch(text, json_end):
            text = text[:json_start].rstrip()
    elif '"exception":"' in text:  # Monolog's context, whose stack trace goes on in later lines
        text = text.partition(' {"')[0]
    if text.endswith(("[]", "[] ")):
        text = _EMPTY_CONTEXT.sub("", text)
    for layout in _LAYOUTS:
        if match := layout.match(text):
            parts = {name: part for name, part in match.groupdict().items() if part}
            yield _with_message(parts, text[match.end() :])
            return
    parts, end = _read_header(text)
    if parts:
        yield _with_message(parts, text[_message_start(text, end, parts) :])
    elif "Started " in text and (request := _RAILS_REQUEST.search(text)):
        yield _with_message(parts, text[request.start() :])


def has_level(text: str) -> bool:
    """Whether the text opens with the header of an application's line."""
    return any(isinstance(part, AppLine) and part.get("level") for part in read_app_line(text))


def _read_header(text: str) -> tuple[dict[str, str], int]:
    """The time, the level and a logger before the level, and where the last of them ends."""
    parts: dict[str, str] = {}
    end = position = n_words = n_prose = 0
    name = ""
    for _ in range(_MAX_TOKENS):
        if not (token := _TOKEN.match(text, position)):
            break
        is_next, position, role = position == end, token.end(), token.lastgroup
        if role == "time":
            # After more than a label, a number is more likely an identifier than a Unix time.
            is_sure = ":" in token["time"] or not n_words or (n_words == 1 and text[0].isupper())
            if "time" not in parts and not n_prose and is_sure:
                parts["time"], end = token["time"], position
        elif "level" not in parts and (level := _level(token, "time" in parts, is_next)):
            if "time" not in parts and n_words > bool(name):  # it stands inside other text
                break
            parts["level"], end, n_words = level, position, 0
            if logger := token["channel"] or name:
                parts["logger"] = logger
        elif role != "group":
            start = token.end("separator")
            n_words += 1
            n_prose += bool(_PROSE.match(text, start))
            is_name = text.startswith((" - ", " | "), position) and text[start].isalpha()
            name = text[start:position] if is_name else ""
            if n_prose > _MAX_WORDS or ("level" in parts and (n_prose or n_words > 1)):
                break
        if "time" in parts and "level" in parts:
            break
    return parts, end


def _level(token: re.Match[str], has_time: bool, is_next: bool) -> str | None:
    """The level that a token is. `is_next` tells that only the time, if any, stands before it."""
    if word := token["lower"]:  # which may as well start a sentence
        is_apart = token["delimiter"] or (has_time and word.islower())
        return word if is_apart and (is_next or token["delimiter"] == "\t") else None
    role = token.lastgroup or ""
    return None if role in ("group", "word") else token[role]


def _message_start(text: str, position: int, parts: dict[str, str]) -> int:
    """Pass over the rest of the header. A logger that stands there is added to the parts."""
    if "level" not in parts and (relayed := _RELAYED.search(text, position)):
        parts["logger"] = relayed[1]
        return relayed.end()
    position = _past_filler(text, position)
    if "logger" in parts or not (match := _LOGGER.match(text, position)):
        return position
    parts["logger"] = match[match.lastgroup or 0]
    return _past_filler(text, match.end()) if match["before_filler"] else match.end()


def _past_filler(text: str, position: int) -> int:
    match = _FILLER.match(text, position)
    return match.end() if match else position


def _with_message(parts: dict[str, str], message: str) -> AppLine:
    if (start := message.find(", client: ")) > 0:  # nginx describes the request after the message
        context = _NGINX_CONTEXT.findall(message, start)
        parts |= {name: quoted or bare for name, quoted, bare in context}
        message = message[:start]
    elif message.startswith("Started ") and (request := _RAILS_REQUEST.match(message)):
        parts = request.groupdict() | parts
    if message := message.strip():
        parts["message"] = message
    return AppLine(FORMAT_NAME, parts)


def _find_json(text: str) -> tuple[int, int, dict[str, Any] | None]:
    """The start, end and content of the first JSON object that stands as a word of the text."""
    if "{" in text and (match := _JSON_START.search(text)):
        with suppress(ValueError, DataError):
            held, end = jsonl.decode_at(text, match.start())
            return match.start(), end, held
    return 0, 0, None
