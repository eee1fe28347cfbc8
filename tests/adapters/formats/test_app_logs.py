"""The fields of synthetic lines in the layouts that applications and their proxies write."""

import json
import re

import pytest

from streammode import DataError
from streammode.adapters import certify_file
from streammode.adapters._formats.base import ParseOptions
from streammode.adapters._formats.log import LogLineReader
from tests.fuzz.lines import ACCESS, BALANCER, STAMP, WRAPPERS
from tests.support import write

NOON = "2025-03-01 12:00:00"


def fields_of(line, names):
    return {name: LogLineReader(ParseOptions((name,))).read(line)[0] for name in names}


# Each has the message "out of stock" at the @, and then its level and its logger.
LAYOUTS = {
    "log4j": (f"{NOON},120 WARN [pool 1] shop.db.Cart: @", "WARN", "shop.db.Cart"),
    "log4j, nested brackets": (f"{NOON},120 - INFO  [Peer[id=1]:Cart@77] - @", "INFO", None),
    "log4j, two-digit year": ("25/03/01 12:00:00 INFO CartStore: @", "INFO", "CartStore"),
    "log4j, level first": (f"ERROR [main] {NOON},120 Cart.java:12 - @", "ERROR", "Cart.java:12"),
    "Logback": ("12:00:00.120 [error pool] DEBUG s.d.Cart - @", "DEBUG", "s.d.Cart"),
    "Spring": (f"{NOON}.120  INFO 81 --- [   main] s.d.Cart     : @", "INFO", "s.d.Cart"),
    "Elasticsearch": ("[2025-03-01T12:00:00,120][INFO ][s.d.Cart  ] [node] @", "INFO", None),
    "Tomcat": (
        "01-Mar-2025 12:00:00.120 SEVERE [main] org.a.Cart.add @",
        "SEVERE",
        "org.a.Cart.add",
    ),
    "Python's default": ("WARNING:shop.cart:@", "WARNING", "shop.cart"),
    "Python's cookbook": (f"{NOON},120 - shop - ERROR - @", "ERROR", "shop"),
    "Django": (f"INFO {NOON},120 @", "INFO", None),
    "Celery": (f"[{NOON},120: WARNING/ForkPoolWorker-2] @", "WARNING", None),
    "gunicorn": (f"[{NOON} +0000] [7] [CRITICAL] @", "CRITICAL", None),
    "Airflow": (f"[{NOON},120] {{cart.py:12}} INFO - @", "INFO", None),
    "Loguru": (f"{NOON}.120 | SUCCESS  | shop:add:12 - @", "SUCCESS", "shop:add:12"),
    "uvicorn": ("INFO:     @", "INFO", None),
    "OpenStack": (f"{NOON}.120 81 INFO shop.cart [req-1 - -] @", "INFO", "shop.cart"),
    "Rails": ("W, [2025-03-01T12:00:00.120000 #81]  WARN -- : [a1-b2] @", "WARN", None),
    "klog": ("E0301 12:00:00.120000       1 cart.go:12] @", "E", "cart.go:12"),
    "zap": (f'{STAMP}\twarn\tshop\tcart/add.go:12\t@\t{{"id": 7}}', "warn", "shop"),
    "Go": ("2025/03/01 12:00:00 @", None, None),
    "Rust": ("[2025-03-01T12:00:00Z INFO  shop::cart] @", "INFO", "shop::cart"),
    "Monolog": (f'[{NOON}] shop.ALERT: @ {{"id":7}} []', "ALERT", "shop"),
    "Monolog, no context": (f"[{NOON}] shop.INFO: @ [] []", "INFO", "shop"),
    "Laravel": (f'[{NOON}] shop.ERROR: @ {{"id":7,"exception":"[object] (A', "ERROR", "shop"),
    "PHP": ("[01-Mar-2025 12:00:00 UTC] PHP Fatal error:  @", "Fatal error", None),
    "PostgreSQL": (f"{NOON}.120 CET [81] [unknown]@shop FATAL:  @", "FATAL", None),
    "PostgreSQL on RDS": (f"{NOON} UTC:192.0.2.7(4000):bo:[81]:LOG:  @", "LOG", None),
    "nginx": ('2025/03/01 12:00:00 [crit] 81#0: *5 @, client: 192.0.2.7, host: "a"', "crit", None),
    "Apache": ("[Sat Mar 01 12:00:00.1 2025] [core:error] [pid 81] @", "error", None),
    "Serilog": ("[12:00:00 WRN] @", "WRN", None),
    "Android": ("03-01 12:00:00.120  81  82 W Cart: @", "W", "Cart"),
    "Windows": (f"{NOON}, Info         CBS    @", "Info", "CBS"),
    "columns": ("20250301-9:0:5:74|Cart|81|@", None, "Cart"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_one_rule_finds_the_level_the_logger_and_the_message(name):
    layout, level, logger = LAYOUTS[name]
    line = re.sub(r"(?<=[ \t:|])@", "out of stock", layout)
    expected = {"level": level, "logger": logger, "message": "out of stock"}
    assert fields_of(line, expected) == expected


@pytest.mark.parametrize(
    ("line", "level", "message"),
    [
        (f"{NOON} Error while saving", None, "Error while saving"),
        (f"{NOON} the disk gave an ERROR again", None, "the disk gave an ERROR again"),
        (f"{NOON} INFO retry after ERROR 5", "INFO", "retry after ERROR 5"),
        (f"{NOON} ERROR java.io.IOException: closed", "ERROR", "java.io.IOException: closed"),
        (f"{NOON} UTC [7] LOG:  statement: select 1", "LOG", "statement: select 1"),
        ("select ERROR from jobs", None, None),
    ],
)
def test_words_of_a_message_are_not_taken_for_its_header(line, level, message):
    assert fields_of(line, ["level", "message"]) == {"level": level, "message": message}


CEF = r"CEF:0|Acme|Gate \| 2|1.0|100|Port scan|3|act=File moved msg=a\=b c dpt=443"
ENVOY = (
    f'[{STAMP}] "GET /a?b=1 HTTP/2" 503 UF,URX {{}}0 91 12 - "-" "curl/8" "a1" "shop" "10.0.0.2:80"'
)
ISTIO = (
    ENVOY.format('upstream_reset - "-" ') + " outbound|80||shop - 10.0.0.2:80 192.0.2.7:4000 - -"
)
FIELDS = [
    # A wrapper, a pair and a JSON key win over the rule.
    (WRAPPERS["syslog"]("ERROR lost"), {"message": "ERROR lost", "app.message": "lost"}),
    (WRAPPERS["CRI"](f"{NOON} ERROR lost"), {"time": STAMP, "level": "ERROR"}),
    (f"{NOON} INFO set level=3", {"level": "3", "app.level": "INFO", "time": NOON}),
    (f'{NOON} INFO got {{"message":"hi","a":{{"b":1}}}}', {"message": "hi", "a.b": 1}),
    # Pairs
    ("[7]: user=bo,db=,app=psql LOG:  x", {"user": "bo", "db": "", "app": "psql"}),
    ("A1: to=<a@b>, relay=b[::1]:25, status=sent (ok)", {"to": "<a@b>", "relay": "b[::1]:25"}),
    ("login user='Bo Li' city='St John's'", {"user": "Bo Li", "city": "'St"}),
    ("type=AUTH msg='op=login acct=\"bo\" res=failed'", {"acct": "bo", "res": "failed"}),
    ("Retry(limit=3, wait=1) [Consumer group=a]", {"limit": "3", "wait": "1", "group": "a"}),
    ("dn=cn=bo,dc=org list=1,2 face=:)", {"dn": "cn=bo,dc=org", "list": "1,2", "face": ":)"}),
    (WRAPPERS["syslog"](CEF), {"product": "Gate | 2", "act": "File moved", "msg": "a=b c"}),
    # Access logs
    (ACCESS, {"host": "192.0.2.7", "pathname": "/a", "query": "b=1", "path": "/a?b=1"}),
    (f'{ACCESS} host="shop" url=/b query=c', {"host": "shop", "url": "/b", "query": "c"}),
    (f"shop:443 {ACCESS}", {"host": "shop:443", "client": "192.0.2.7"}),
    (BALANCER, {"host": "example.com", "pathname": "/cart"}),
    (ENVOY.format(""), {"status": "503", "response_flags": "UF,URX", "host": "shop", "size": "91"}),
    (ISTIO, {"upstream_cluster": "outbound|80||shop", "client": "192.0.2.7", "duration": "12"}),
    (
        'INFO:     192.0.2.7:4000 - "GET /a HTTP/1.1" 404 Not Found',
        {"client": "192.0.2.7", "path": "/a", "status": "404", "level": "INFO"},
    ),
    (f'Started GET "/a" for ::1 at {NOON} +0100', {"path": "/a", "time": f"{NOON} +0100"}),
    ("2 1 eni-1 a b 4000 22 6 2 80 1 2 REJECT OK", {"dstport": "22", "log_status": "OK"}),
]


@pytest.mark.parametrize(("line", "expected"), FIELDS)
def test_fields_by_name(tmp_path, either_scanner, line, expected):
    path = write(tmp_path / "log", f"{line}\n" * 3)
    assert {name: certify_file(path, field=name).value for name in expected} == expected


@pytest.mark.parametrize(
    ("line", "keywords"),
    [
        (f"INFO {NOON},120+00:00 a", {}),
        ("I, [2025-03-01T12:00:00Z #1]  INFO -- : a", {}),
        (WRAPPERS["CRI"]("2025-03-01 02:00:00,100 a"), {}),
        (WRAPPERS["CRI"]('{"time":"2025-03-01 02:00:00"}'), {}),
        (WRAPPERS["journal"]("2025-03-01 02:00:00 a"), {}),
        (json.dumps({"time": 35, "ts": 1740830400}), {}),
        (json.dumps({"time": 35, "@t": STAMP}), {}),
        (json.dumps({"timestamp": "2025-03-01 02:00:00", "time": STAMP}), {}),
        ("CEF:0|a|b|1|2|c|3|rt=1740830400000", {}),
        ("start srcaddr\n1740830400 a", {}),
        ("INFO 2025-03-01 15:00:00 +03 a", {"time": 2}),
        ("INFO 2025-03-01 15:00:00 +03 a", {"time": 2, "field": 2}),
        (ACCESS.replace("12:00:00 +0000", "17:30:00 +0530"), {"time": 4}),
    ],
)
def test_the_time_of_a_record(tmp_path, either_scanner, line, keywords):
    path, keywords = write(tmp_path / "log", line + "\n"), {"field": 1} | keywords
    result = certify_file(path, since="2025-03-01T11:59Z", until="2025-03-01T12:01Z", **keywords)
    assert result.certified and type(result.value) is str


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("frames", ["", "\tat a.B.c(B.java:1)\n" * 3], ids=["alone", "with frames"])
def test_no_layout_is_taken_for_csv(tmp_path, name, frames):
    line = re.sub(r"(?<=[ \t:|])@", "out of stock, sorry", LAYOUTS[name][0])
    path = write(tmp_path / "log", f"{line}\n{frames}{line}\n")
    assert certify_file(path, field="message").leaders == (("out of stock, sorry", 2),)


def test_the_lines_of_a_statement_are_not_taken_for_csv(tmp_path):
    record = f"{NOON} UTC [7] LOG:  statement: select a,\n  b,\n  c,\n  d from e,\n"
    assert certify_file(write(tmp_path / "log", record * 2), field="level").leaders == (("LOG", 2),)


def test_flow_logs_in_a_custom_format_and_joined(tmp_path):
    first = "\nversion srcaddr action\n" + "3 192.0.2.7 REJECT\n" * 3
    second = "srcaddr action version\n" + "192.0.2.8 ACCEPT 3\n" * 2
    path = write(tmp_path / "flows.log", first + second)
    assert certify_file(path, field="srcaddr").leaders == (("192.0.2.7", 3), ("192.0.2.8", 2))


@pytest.mark.parametrize(
    "header",
    ["Level,Date and Time,Source,Event ID,Task Category", "Ebene,Datum,Source,Ereignis-ID,Aufgabe"],
)
def test_event_viewer_names_no_message_column(tmp_path, header):
    path = write(tmp_path / "a.csv", header + f'\nError,{NOON}Z,Disk,7,None,"Bad\nblock"' * 3)
    result = certify_file(path, field=("Source", "Message"), since="2025-03-01T11:00Z")
    assert result.leaders == ((("Disk", "Bad\nblock"), 3),)


def test_folded_messages_are_told_of(tmp_path, either_scanner):
    lines = [WRAPPERS["syslog"](text) for text in ["a"] * 3000 + ["message repeated 9 times: [ b]"]]
    path = write(tmp_path / "log", "\n".join(lines))
    assert "--weight repeats" in certify_file(path, field="program").note
    result = certify_file(path, regex=r"\b([ab])\]?$", weight="repeats")
    assert (result.leaders, result.note) == ((("a", 3000), ("b", 9)), "")
    by_pattern = certify_file(path, pattern=r"\b(?P<v>[ab])\]?$", field="v", weight="repeats")
    assert by_pattern.leaders == result.leaders


def test_a_missing_field_offers_a_pattern_and_lists_no_scraps(tmp_path):
    path = write(tmp_path / "log", f"{NOON},120 INFO [main] a.B: got /x?a=1 (age=5), b,c\n" * 20)
    with pytest.raises(DataError) as error:
        certify_file(path, field="user")
    assert "are 'age', 'time', 'level', 'logger', 'message';" in str(error.value)
    assert "--pattern" in str(error.value)


def test_a_folded_message_is_the_message_itself_under_repeats(tmp_path, either_scanner):
    texts = ["ok"] * 4 + ["failed", "message repeated 5 times: [ failed]"]
    lines = list(map(WRAPPERS["syslog"], texts))
    path = write(tmp_path / "log", "\n".join(lines))
    result = certify_file(path, field="message", weight="repeats")
    assert result.leaders == (("failed", 6), ("ok", 4))
    write(path, "\n".join([*lines, "Mar  1 12:00:00 web1 last message repeated 9 times"]))
    assert "were not added" in certify_file(path, field="program", weight="repeats").note


@pytest.mark.parametrize("header", ["0 [Warning] [MY-010068]", "main WARNING"])
def test_a_word_may_stand_between_an_iso_time_and_the_level(tmp_path, either_scanner, header):
    path = write(tmp_path / "log", f"2025-03-01T12:00:05.120000Z {header} disk is full\n")
    assert certify_file(path, field="level").value.lower() == "warning"
    assert certify_file(path, field="app.message").value == "disk is full"


def test_a_wrapped_message_that_keeps_its_header_says_so(tmp_path, either_scanner):
    inside = [f"{NOON},120 ERROR a.B: boom", *["\tat a.B.c(B.java:1)"] * 2]
    lines = (f"2025-03-01T12:00:05.120Z stdout F {text}" for text in inside)
    path = write(tmp_path / "log", "\n".join(lines))
    assert "ask for 'app.message'" in certify_file(path, field="message").note
    result = certify_file(path, field="app.message")
    assert (result.leaders, result.note) == ((("boom", 1),), "")
