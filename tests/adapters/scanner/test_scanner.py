"""The compiled scanner changes nothing but speed."""

import os
import random
import signal
import subprocess
import sys
import time
from array import array
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streammode import DataError, ModeEstimator, SharesEstimator
from streammode._engine import Truncation
from streammode.adapters import _scanner, certify_file
from streammode.adapters._formats.csv.reader import CsvReader
from streammode.adapters._formats.log import LogLineReader
from streammode.adapters._formats.text_input import TextInput
from streammode.adapters._scanner import session
from streammode.adapters._scanner.session import ScannerSession
from streammode.adapters._selection import Selection
from streammode.adapters._sources.text import counting
from tests.fuzz import differences, regexes, rows, weights
from tests.fuzz.lines import ACCESS, JSON, LOGFMT, STAMP, WRAPPERS
from tests.fuzz.native import WHOLE_LINES, drained, make_scanner
from tests.support import COMMAND, write

pytestmark = pytest.mark.skipif(not _scanner.compiled, reason="the scanner is not built")


@settings(max_examples=100)
@given(st.integers(0, 10**9))
def test_damaged_lines_are_counted_and_drawn_alike(tmp_path, seed):
    differences.check(random.Random(seed), tmp_path)


def test_quotes_of_every_kind_are_read_alike(tmp_path):
    for seed in range(30):
        rows.check(random.Random(seed), tmp_path)


def test_random_regexes_match_as_re_does():
    assert sum(regexes.check(random.Random(seed)) for seed in range(30)) > 5000


def test_weights_are_read_as_python_does_and_summed_exactly():
    assert sum(weights.check(random.Random(seed)) for seed in range(20)) > 2000


@pytest.mark.parametrize(
    ("head", "line", "keywords"),
    [
        ("", ACCESS, {"field": 7}),
        ("", ACCESS, {"field": "path", "where": "status<400", "since": "2025-01-01"}),
        ("", JSON, {"field": ("a.b", "status"), "until": "1h"}),
        ("", LOGFMT, {"field": "message", "mask": True}),
        ("", WRAPPERS["syslog"]("Failed password"), {"field": "program"}),
        ("", WRAPPERS["CRI"](JSON), {"field": "level"}),
        ("", ACCESS, {"field": ("pathname", "host"), "time": 4, "since": "2025-01-01"}),
        ("", WRAPPERS["syslog"]("A1: to=<a>, relay=b[::1]:25, n=1"), {"field": "relay"}),
        ("", "2025-03-01 12:00:05,120 INFO [a] a.B: saved", {"field": "message", "until": "1h"}),
        ("", WRAPPERS["kubectl"](WRAPPERS["timestamps"](LOGFMT)), {"field": ("pod", "level")}),
        ("", WRAPPERS["Compose"]("\x1b[1m" + JSON), {"field": "level"}),
        ("", WRAPPERS["Docker"](ACCESS), {"field": "client"}),
        ("id,note,time\n", f'1,"a, ""b""",{STAMP}\r', {"field": "note"}),
        ("#Fields: date cs-uri-stem\n", "2025-03-01 /a", {"field": "path"}),
    ],
)
@pytest.mark.parametrize("method", ["exact", "stream"])
def test_usual_lines_do_not_go_back_to_python(tmp_path, monkeypatch, head, line, keywords, method):
    path, calls = write(tmp_path / "f", head + f"{line}\n" * 500), []
    for reader in (LogLineReader, CsvReader):
        spy = lambda self, line, read=reader.read: calls.append(line) or read(self, line)  # noqa: E731
        monkeypatch.setattr(reader, "read", spy)
    assert certify_file(path, ModeEstimator(guard=True), method=method, **keywords).n_events == 500
    assert len(calls) < 50


@pytest.mark.parametrize("method", ["sample", "exact"])
@pytest.mark.parametrize(
    "model",
    [ModeEstimator(), ModeEstimator(capacity=9), SharesEstimator(2, precision=0.5)],
    ids=str,
)
def test_one_seed_gives_one_result(tmp_path, monkeypatch, model, method):
    rng = random.Random(0)
    forms = ["v={}", '{{"v":"{}"}}', "<1>1 a b c - - - v={}", "v=\ufeff{}", "w={}"]
    lines = (
        f.format(f"k{int(rng.paretovariate(1))}") for f in rng.choices(forms, [9] * 4 + [1], k=9000)
    )
    path = write(tmp_path / "f", "\n".join(lines))
    monkeypatch.setattr(counting, "_PART", 20_000)
    compiled = certify_file(path, model, field="v", method=method, seed=1)
    monkeypatch.setattr(_scanner, "compiled", None)
    assert certify_file(path, model, field="v", method=method, seed=1) == compiled
    assert (compiled.certified, compiled.basis == "exact") == (True, method == "exact")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("scanner", [_scanner.compiled, None], ids=["C", "Python"])
def test_a_condition_takes_a_boolean_in_either_spelling(tmp_path, monkeypatch, order, scanner):
    monkeypatch.setattr(_scanner, "compiled", scanner)
    lines = ['{"ok":true}\n'] * 70 + ["ok=true\n"] * 30
    result = certify_file(
        write(tmp_path / "f", "".join(lines[::order])), field="ok", where="ok=True"
    )
    assert result.leaders == (("true", 100),)


@pytest.mark.parametrize("spell", ['"v{}"'.format, str], ids=["text", "integers"])
def test_a_truncated_count_is_whole_for_each_value(tmp_path, monkeypatch, spell):
    """Python counts one value before the scanner starts, and another from lines handed back."""
    lines = [f'{{"k":{spell(n)}}}\n' for n in range(50)]
    usual = [line for n, line in enumerate(lines) for _ in range(n + 1)]
    selection = Selection(field="k")
    path = write(tmp_path / "f", "".join(usual) + f"\ufeff{lines[1]}" * 70)
    text = TextInput("f", [path.read_bytes()], selection.request())
    counter = ScannerSession(text, selection)
    counter.add(text.records(lines[0].encode() * 80))
    counter.count(path.read_bytes())
    monkeypatch.setattr(session, "MANY_VALUES", 0)
    summary = counter.summarise(Truncation(largest=3))
    assert (list(summary.counts.values()), summary.rest) == ([81, 72, 50], 49)
    assert summary.n_events == len(usual) + 150

    counter.count("".join(usual).encode())
    assert counter.summarise(Truncation(largest=3)).rest == 47


@pytest.mark.parametrize("model", [ModeEstimator(), SharesEstimator(5)], ids=str)
def test_many_values_in_short_parts_give_one_result(tmp_path, monkeypatch, model):
    rng = random.Random(0)
    values = [f"v{rng.randrange(4000)}" for _ in range(10_000)]
    path = write(tmp_path / "f", "\n".join(values))
    with monkeypatch.context() as small:
        small.setattr(session, "MANY_VALUES", 100)
        for name, size in [("_PART", 8000), ("_STEP", 500), ("_MAX_TASK_BYTES", 5000)]:
            small.setattr(counting, name, size)
        small.setattr(counting, "_MAX_EARLY_VALUES", 100)
        compiled = certify_file(path, model, method="exact")
    monkeypatch.setattr(_scanner, "compiled", None)
    plain = certify_file(path, model, method="exact")
    assert (compiled.values, compiled.tied, compiled.table) == (
        plain.values,
        plain.tied,
        plain.table,
    )
    assert compiled.leaders[0] == Counter(values).most_common(1)[0]
    assert compiled.n_events == len(values)


def test_a_range_inside_one_second(tmp_path):
    path = write(tmp_path / "f", "".join(f"ts=1740830400.{n} v=a\n" for n in range(10)))
    assert certify_file(path, field="v", since=1740830400.25, until=1740830400.55).n_events == 3


def test_every_character_is_masked_alike(tmp_path, monkeypatch):
    characters = (chr(code) for code in range(0x80, 0x20000) if not 0xD800 <= code < 0xE000)
    telling = [c for c in characters if c.isspace() or c.isdigit() or ord(c) % 97 == 0]
    path = write(tmp_path / "f", "".join(f"1 {c} {c}a{c}2\n" for c in telling))
    compiled = certify_file(path, SharesEstimator(5000), mask=True)
    monkeypatch.setattr(_scanner, "compiled", None)
    assert certify_file(path, SharesEstimator(5000), mask=True) == compiled


@pytest.mark.parametrize(
    "spell",
    [
        lambda time: time.isoformat(timespec="milliseconds"),
        lambda time: time.strftime("%d/%b/%Y:%H:%M:%S.%f+0000"),
        datetime.timestamp,
        lambda time: round(1000 * time.timestamp()),
    ],
)
def test_times_near_a_bound_are_judged_one_by_one(tmp_path, spell):
    start, step = datetime(2025, 3, 1, tzinfo=UTC), timedelta(seconds=0.25)
    numbers = random.Random(0).sample(range(4000), 4000)
    path = write(tmp_path / "f", "".join(f"ts={spell(start + n * step)} v=a\n" for n in numbers))
    result = certify_file(path, field="v", since=start + 1001.5 * step, until=start + 3003 * step)
    assert (result.n_events, result.n_filtered) == (2001, 1999)


@pytest.mark.parametrize(
    "key",
    [
        lambda n: b"x" * 64 + b"%06d" % n + b"x" * 64,
        lambda n: b"".join([b"Aa", b"BB"][n >> bit & 1] for bit in range(17)),
        lambda n: b"".join([b"a" * 16, b"b" * 16][n >> bit & 1] for bit in range(17)),
    ],
    ids=["alike at both ends", "alike to Java", "the same blocks in any order"],
)
def test_keys_that_defeat_weak_hashes(key):
    """If they collided, this would take billions of steps, and not a tenth of a second."""
    native = make_scanner()
    chunk, began = b"\n".join(map(key, range(1 << 17))), time.thread_time()
    native.count(chunk, 0, None)
    assert time.thread_time() - began < 3
    assert Counter(drained(native).values()) == {1: 1 << 17}


def test_a_file_cut_under_the_threads_is_an_error(tmp_path, monkeypatch):
    path, read = write(tmp_path / "log", "old\n" * 500_000), ScannerSession.count
    monkeypatch.setattr(counting, "_PART", 100_000)
    monkeypatch.setattr(
        ScannerSession, "count", lambda *given: (os.truncate(path, 10**6), read(*given))
    )
    with pytest.raises(DataError, match="truncated"):
        certify_file(path, method="exact")


def test_a_unit_that_is_gone_goes_back_to_python(tmp_path):
    def draw(size, units):
        numbers = array("Q", units).tobytes()
        return make_scanner().draw(file.fileno(), size, numbers, 0, 2, 1, None, str)

    with write(tmp_path / "f", "a\nb\n").open() as file:
        assert draw(4, [1]) == [("b",)]
        assert draw(900, [1, 350]) == [2, 700]


def test_ctrl_c_stops_a_count(tmp_path):
    path = write(tmp_path / "log", f"{ACCESS}\n" * 1_000_000)
    for n in range(400):  # hard links count as separate files
        os.link(path, tmp_path / str(n))
    command = [COMMAND, tmp_path, "-f", "path", "--method", "exact"]  # some 30 GB
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            deadline = time.monotonic() + 60
            while sys.platform == "linux" and len(os.listdir(f"/proc/{process.pid}/task")) < 2:
                assert time.monotonic() < deadline, "no thread was started"
                time.sleep(0.05)
            time.sleep(0.2 if sys.platform == "linux" else 10)
            process.send_signal(signal.SIGINT)
            assert b"interrupted" in process.communicate(timeout=5)[1]
        finally:
            process.kill()


def test_the_version_names_the_scanner():
    for setting, words in [("", "compiled scanner"), ("1", "Python scanner")]:
        settings = os.environ | {"STREAMMODE_NO_SCANNER": setting}
        assert words in subprocess.check_output([COMMAND, "--version"], env=settings, text=True)


def test_bad_plans_are_refused():
    for plan, keys in [
        (WHOLE_LINES._replace(shape="x"), {}),
        (WHOLE_LINES._replace(fields=WHOLE_LINES.fields * 13), {}),
        (WHOLE_LINES, {"kept": (1,)}),
        (WHOLE_LINES, {"kept": ()}),
        (WHOLE_LINES, {"weight": 1}),
        (WHOLE_LINES, {"searched": 0}),
        (WHOLE_LINES, {"searched": 0, "regex": (array("i", [6, 9, 0, 0] * 2).tobytes(), b"", ())}),
    ]:
        with pytest.raises(ValueError, match="cannot take"):
            make_scanner(plan, **keys)
