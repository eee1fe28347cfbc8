"""A watch as a service: its metrics, and how it ends."""

import json
import re
import select
import signal
import socket
import subprocess
from urllib.request import ProxyHandler, build_opener

import pytest
from prometheus_client.parser import text_string_to_metric_families

from streammode import ModeEstimator, SharesEstimator
from streammode.adapters import watch
from streammode.adapters._command import metrics
from tests.adapters.command.test_command import next_line, started
from tests.support import COMMAND, run, write


def by_name(families):
    """Each metric's samples, by their labels."""
    found = {}
    for sample in (sample for family in families for sample in family.samples):
        name = sample.name.removeprefix("streammode_")
        found.setdefault(name, {})[tuple(sample.labels.values())] = sample.value
    return found


def scrape(url):
    with build_opener(ProxyHandler({})).open(url, timeout=30) as reply:
        return by_name(text_string_to_metric_families(reply.read().decode()))


def collected(events, estimator, **keywords):
    collector = metrics.Metrics()
    collector.add(next(watch(events, estimator, window=len(events), **keywords)))
    return by_name(collector.collect())


def test_metrics_serve_the_latest_window_until_sigterm():
    with started("-f", "v", "--window", 10, "--table", 5, "--json", "--metrics", 0) as process:
        url = re.search(r"http://127\.0\.0\.1:\d+/metrics", next_line(process.stderr))[0]
        assert scrape(url) == {"windows_total": {(): 0}, "late_records_total": {(): 0}}
        values = ["old"] * 10 + ['say "hi"\n'] * 6 + ["007"] * 2 + [None]
        lines = [json.dumps({"v": value}) for value in values] + ['{"v": "cut']
        process.stdin.write("".join(f"{line}\n" for line in lines).encode())
        next_line(process.stdout), next_line(process.stdout)
        found = scrape(url)
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0
    assert found["share"].keys() == found["share_high"].keys() == {('say "hi"\n',), ("007",)}
    assert found["share_low"]["007",] < found["share"]["007",] == 0.25
    facts = "windows_total window_end_records records_counted records_skipped records_unreadable"
    assert [found[name][()] for name in facts.split()] == [2, 20, 8, 2, 1]


def test_labels_are_distinct_text_of_bounded_length_and_number(monkeypatch):
    events = [200, "200", "x" * 999 + "a", "x" * 999 + "b", "\ud800\x1b"]
    labels = [label for (label,) in collected(events, SharesEstimator())["share"]]
    assert len(set(labels)) == len(events)
    assert all(len(label.encode()) <= 200 and label.isprintable() for label in labels)
    monkeypatch.setattr(metrics, "_MAX_ROWS", 3)
    assert len(collected(events, SharesEstimator())["share"]) == 3


def test_groups_weights_and_nulls_in_metrics():
    rows = [("a", "x", 1), ("a", "y", 3), ("a", "x", 1), (None, None, 2)]
    events = [dict(zip("gvw", row, strict=True)) for row in rows]
    found = collected(events, ModeEstimator(), field="v", by="g", weight="w", nulls=True)
    assert found["share"] == found["share_low"] == {("a", "y"): 0.6, ("(null)", "(null)"): 1}
    assert (found["total_weight"], found["certified"]) == ({(): 7}, {(): 1})


def test_counts_that_may_be_short_have_no_bounds_outside_a_table():
    found = collected(list("a" * 20 + "bcdefg"), ModeEstimator(capacity=2))
    assert (found["certified"], [*found["share"]]) == ({(): 1}, [("a",)])
    assert "share_low" not in found


def test_bad_metrics_options():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for words, problem in [
            (["--metrics", 0], "goes with --window"),
            (["--window", 5, "--metrics", "soon"], "PORT or HOST:PORT"),
            (["--window", 5, "--metrics", taken.getsockname()[1]], "cannot listen on 127.0.0.1"),
        ]:
            status, _, errors = run(*words, stdin=b"a\n")
            assert (status, problem in errors) == (2, True)


@pytest.mark.parametrize(("lines", "status"), [("a\n" * 3, 0), ("a\nb\nc\n", 1)])
def test_sigterm_ends_a_watch_even_if_ctrl_c_is_ignored(tmp_path, lines, status):
    path = write(tmp_path / "log", "")
    command = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", COMMAND, path, "--follow", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([*command, "--window", "3", "--metrics", "0"], **pipes) as process:
        next_line(process.stderr)
        while not select.select([process.stdout], [], [], 0.2)[0] and process.poll() is None:
            with path.open("a") as log:
                log.write(lines)
        process.terminate()
        assert (process.wait(30), b"Traceback" in process.stderr.read()) == (status, False)
