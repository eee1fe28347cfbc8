"""Synthetic lines of every format and wrapper, and ways to damage them."""

import json
from typing import NamedTuple

from streammode.adapters._formats.registry import LINE_FORMATS, format_named

STAMP = "2025-03-01T12:00:00.123456789Z"
SAMPLES = [sample for format in LINE_FORMATS for sample in format.samples]
ACCESS, BALANCER, BUCKET = (format_named("access").samples[n] for n in (0, 5, 6))
JSON, LOGFMT = (format_named(name).samples[0] for name in ("jsonl", "logfmt"))
FRAMES = [
    "\tat a.B.c(B.java:1)",
    '  File "a.py", line 1, in f',
    "    return f(level=1)",
    "java.lang.IllegalStateException: level=shut",
    "Caused by: x",
    "#3 /srv/a.php(12): A->b()",
    "  thrown in /srv/a.php on line 3",
    '"} []',
    "\tfrom /srv/a.rb:3:in 'b'",
    "rack-test (2.1.0) lib/a.rb:3:in `b'",
    "app/a.rb:3",
    "goroutine 1 [running]:",
    "main.(*A).b(0x1, {0x2, 0x3})",
    "net/http.(*conn).serve()",
    "\t/srv/a.go:12 +0x1d",
]
HEADERS = [
    "2025-03-01 12:00:05,120 - shop.db - WARNING - slow: a=1",
    "[2025-03-01 12:00:05] [81] [ERROR] Cart - out of stock",
    "2025-03-01 12:00:05.120  INFO 81 --- [  main] a.B   : GET /a done.",
    "2025-03-01 12:00:05Z 81 DEBUG shop: a.b.C saved, 1, 2",
]
"""Layouts of an application's line that the scanner reads."""
RECORDS = [
    *HEADERS,
    *SAMPLES,
    *FRAMES,
    "Mar  1 12:00:00 db sshd[9]: message repeated 5 times: [ level=a]",
    "#Fields: status level",
    "200 warn",
    "1,a,b",
    "",
]
WRAPPERS = {
    "syslog": "Mar  1 12:00:00 web1 shop[812]: {}".format,
    "syslog with a priority": "<34>Mar 11 12:00:00 web1 postfix/smtpd: {}".format,
    "journalctl": "2025-03-01T12:00:00+0100 web1 shop[812]: {}".format,
    "RFC 5424": f'<34>1 {STAMP} web1 shop 812 - [a b="]"] {{}}'.format,
    "CRI": f"{STAMP} stdout F {{}}".format,
    "timestamps": f"{STAMP} {{}}".format,
    "kubectl": "[pod/web-5d9c/shop] {}".format,
    "Compose": "web-1  | {}".format,
    "Docker": lambda line: json.dumps({"log": line + "\n", "stream": "stdout", "time": STAMP}),
    "journal": lambda line: json.dumps(
        {"__REALTIME_TIMESTAMP": "1740830400123456", "MESSAGE": line}
    ),
}


class Kind(NamedTuple):
    name: str
    head: list[str]
    lines: list[str]
    fields: list[str | int | None]


NAMES = "level status path client agent protocol vhost a.b a.0.b a time message host program"
NAMES += " pid container stream log url pathname query logger repeats"
KINDS = [
    Kind(
        "a.log",
        [ACCESS],
        RECORDS,
        [*NAMES.split(), None, 1, 2, 7],
    ),
    Kind(
        "a.csv",
        ["id,level,time", f"1,warn,{STAMP}"],
        [
            f"2,info,{STAMP}",
            '3,"a, ""b""",2025-03-01 12:00:09',
            '"4","é \\"b\\"",',
            '5,"a\nb",',
            ",,",
            "level,id,time",
            "# a, b",
            "6,a,b,c",
            '{"level":"a","b":1,"c":2}',
        ],
        ["id", "level", "time", None, 1, 2],
    ),
    Kind("a.tsv", ["1\twarn\tx"], ['2\t"a\tb', "3\t \t", '4\t"a"\t5"'], [1, 2, 3]),
    Kind(
        "a.log",
        ["#Fields: date level status", "2025-03-01 a 200"],
        ["2025-03-01 warn 200", '2025-03-01 "a b" -', "#Fields: status level", "4 a", JSON],
        ["level", "status", 2],
    ),
    Kind(
        "a.log",
        ["#separator \\x09", "#fields\tts\tlevel\tstatus"],
        ["1740830400.5\ta b\t-", '1740830401\t(empty)\t"2', "#close\t1", "#fields\tlevel\tts"],
        ["level", "status", "ts", 2],
    ),
]
REGEXES = [r"(\w\w)\W", r"(?i)^\S+ .*?(warn|$)", r"(\d)\1"]
PATTERN = r"(?:(?P<time>2025\S+) )?.*?(?P<level>[a-z]{4})\W+(?P<status>\d+)?"
PIECES = [
    *(bytes([byte]) for byte in b" \t\"'\\,:;=|#-+.{}[]()<>/?01eEsuTZF\r\n\0\x0b\x7f\xff\xc3"),
    *(text.encode() for text in ["é", "\ufeff", "\u2003", "٣", "\x1b[31m", '""', "] ", " - "]),
    *[b"\xed\xa0\x80", b'"level":', b"level=", b"\\u003c", b"null", b"Error", b" HTTP/1", b"\r\n"],
]


def damaged(line, rng):
    data = bytearray(line.encode())
    for _ in range(rng.choice([0, 0, 1, 1, 1, 2, 5])):
        at, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        piece = rng.choice([b"", rng.choice(PIECES), data[other : other + rng.randrange(12)]])
        data[at : at + rng.choice([0, 0, 1, 1, 3, 999])] = piece
    return bytes(data)


def some_line(kind, rng):
    line = rng.choice(kind.lines)
    for _ in range(rng.choice([0, 0, 1, 1, 2]) if kind.lines is RECORDS else 0):
        line = rng.choice(list(WRAPPERS.values()))(line)
    return damaged(line, rng)


def some_selection(kind, rng):
    fields = [field for field in kind.fields if field]
    keywords = {"field": rng.choice([*kind.fields, tuple(rng.sample(fields, 2))])}
    if rng.random() < 0.3:
        keywords["where"] = f"{rng.choice(fields)}{rng.choice(['>=200', '!=warn', '~a', '<2'])}"
    if rng.random() < 0.3:
        keywords["since"] = rng.choice(
            ["2025-03-01T12:00:00.2Z", "2025-03-01T12:00:06Z", "2025-03-01T11:57Z"]
        )
        if kind.lines is RECORDS and rng.random() < 0.3:
            keywords["time"] = rng.choice([1, 2, 4, "ts", "time"])
    if rng.random() < 0.1 and not isinstance(keywords["field"], tuple):
        keywords["regex"] = rng.choice(REGEXES)
        keywords["field"] = rng.choice([keywords["field"], None])
    if rng.random() < 0.15:
        keywords["by"] = rng.choice(fields)
    if rng.random() < 0.15:
        keywords["weight"] = rng.choice([*fields[:2], "size" if kind.lines is RECORDS else 1])
    elif rng.random() < 0.15:
        keywords["step"] = rng.choice([100_000, 2_000_000, 3_600_000_000])
    if rng.random() < 0.1 and kind.lines is RECORDS:
        keywords = {key: keywords[key] for key in keywords.keys() & {"since", "step"}}
        field, time = rng.choice(["level", ("status", "level")]), rng.choice([None, "time", "time"])
        keywords |= {"pattern": PATTERN, "field": field, "time": time if keywords else None}
    return keywords | {"mask": rng.random() < 0.2, "nulls": rng.random() < 0.15}
