"""What may follow a time of day and change its meaning: AM or PM, and a time zone."""

import re
import time
from datetime import tzinfo

from .._support.patterns import deferred

_NAMES_BY_OFFSET = {
    "-1000": "HST",
    "-0900": "AKST",
    "-0800": "PST AKDT",
    "-0700": "PDT MST",
    "-0600": "MDT",
    "-0500": "CDT EST",
    "-0400": "EDT",
    "-0300": "BRT",
    "+0000": "WET",
    "+0100": "CET WEST MEZ",
    "+0200": "CEST EET MESZ SAST",
    "+0300": "EEST MSK TRT",
    "+0500": "PKT",
    "+0700": "ICT WIB",
    "+0800": "HKT SGT AWST MYT PHT WITA",
    "+0900": "JST KST",
    "+0930": "ACST",
    "+1000": "AEST",
    "+1030": "ACDT",
    "+1100": "AEDT",
    "+1200": "NZST",
    "+1300": "NZDT",
}
_OFFSETS = {name: offset for offset, names in _NAMES_BY_OFFSET.items() for name in names.split()}
_OTHER_NAMES = (
    "AFT|ALMT|AMT|ART|AZT|BNT|BOT|BTT|CAT|ChST|CLT|COT|EAT|ECT|FET|FJT|GYT|IRKT|KGT|KRAT|MET|MMT"
    "|MSD|MUT|MVT|NOVT|NPT|PET|PGT|PYT|SAMT|SRT|TJT|TMT|ULAT|UYT|UZT|VET|VLAT|WAT|WIT|YAKT|YEKT"
    r"|(?!POST|TEST|HOST|LIST|LAST|REST|LOST|FAST|BEST|MUST|JUST|FIRST|TRUST)[A-Z]{1,3}[SD]T"
    # PostgreSQL writes its process in brackets after the zone.
    r"|(?!CRIT|ALERT)[A-Z]{2,4}T(?= \[\d)"
)
"""Abbreviations that several zones share, or whose offset is not known here."""
_REGION = (
    r"(?:Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific"
    r"|US)(?:/[A-Z][\w+-]*+)++"
)
ZONE_NAME = rf"(?:{_REGION}|UTC|GMT|{'|'.join(_OFFSETS)}|{_OTHER_NAMES})\b"
OFFSET = r"[-+]\d\d:?\d\d(?!\d)|[-+](?:0\d|1[0-4])(?![^\s,:\]\"|])"
_AFTER_HOUR = r"(?::\d\d?:\d\d?:\d{1,3}(?![\d:])|:\d\d:\d\d(?:[.,]\d++)?)"
"""Where milliseconds follow a colon, programs may leave out every leading zero."""

CLOCK = (
    rf"(?:(?:0?\d|1[0-2]){_AFTER_HOUR} ?[AaPp][Mm]\b|\d?\d{_AFTER_HOUR})"
    rf"(?:Z| ?(?:UTC|GMT)?(?:{OFFSET})| ?(?:UTC|GMT)[-+]\d\b| {ZONE_NAME})?"
)
"""A time of day, with whatever changes its meaning."""

_PARTS = deferred(
    r"(?<!\d)(?P<hour>\d?\d):(?P<minute>\d\d|\d(?=:))(?::(?P<second>\d\d|\d(?=:)))?"
    r"(?:[.,](?P<fraction>\d++)|:(?P<millis>\d{1,3}))?"
    r"(?: ?(?P<half>[AaPp])[Mm]\b)?"
    r"(?: ?(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?"
    rf"(?: [A-Z]++$| [-+]\d++$|\[{_REGION})?"  # Go and Java name the zone after its offset
    rf"| ?(?P<name>{ZONE_NAME}|[A-Z]{{3,5}}$))?",
    re.ASCII,
)


class UnknownZoneError(ValueError):
    """A time names a zone whose offset is not known. The argument is the name."""


def split_zone(text: str) -> tuple[str, tzinfo | None]:
    """The text with an ISO 8601 clock and offset, and the region that it names in their place.

    An abbreviation with no known offset is read only if it is that of the local zone.
    """
    match = _PARTS.search(text)
    if not match:
        return text, None
    hour, name, offset, region = int(match["hour"]), match["name"], "", None
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 if match["half"] in "Pp" else hour % 12
    if match["sign"]:
        offset = f"{match['sign']}{int(match['hours']):02}{match['minutes'] or '00'}"
    elif name in ("UTC", "GMT"):
        offset = "Z"
    elif name in _OFFSETS:
        offset = _OFFSETS[name]
    elif name and "/" in name:
        region = _region(name)
    elif name and name not in time.tzname:
        raise UnknownZoneError(name)
    fraction = match["fraction"] or f"{match['millis'] or 0:0>3}"
    clock = f"{hour:02}:{match['minute']:0>2}:{match['second'] or 0:0>2}.{fraction}{offset}"
    return f"{text[: match.start('hour')]}{clock}{text[match.end() :]}", region


def _region(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        raise UnknownZoneError(name) from None
