"""--metrics: serves the latest window to Prometheus."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from typing import Any

from streammode import ParameterError, Result
from streammode._common import as_text, safe

from .._support.extras import load

_MAX_ROWS = 1000
_MAX_LABEL = 200
_SHARES = {
    "share": "A value's share of the latest window",
    "share_low": "The least that the share can be",
    "share_high": "The most that the share can be",
}

_Row = tuple[str, str, tuple[float, float | None, float | None]]
"""A group, a value, and the value's share with any bounds."""


class Metrics:
    """A Prometheus collector. Scrapes come on other threads, so its state is replaced whole."""

    def __init__(self) -> None:
        self._core = load("prometheus_client.core", "metrics")
        self._state: tuple[Result | None, int, int] = None, 0, 0
        """The latest result, the number of windows, and the number of late records."""

    def add(self, result: Result) -> None:
        _, n_windows, n_late = self._state
        self._state = result, n_windows + 1, n_late + result.n_late

    def collect(self) -> Iterator[Any]:
        result, n_windows, n_late = self._state
        counter, gauge = self._core.CounterMetricFamily, self._core.GaugeMetricFamily
        yield counter("streammode_windows", "Windows that have closed", n_windows)
        yield counter("streammode_late_records", "Records that came too late", n_late)
        if result is None:
            return
        for name, text, number in _facts(result):
            yield gauge(f"streammode_{name}", text, number)
        rows = list(islice(_rows(result), _MAX_ROWS))
        labels = ["group", "value"] if result.groups else ["value"]
        for column, (name, text) in enumerate(_SHARES.items()):
            family = gauge(f"streammode_{name}", text, labels=labels)
            for group, value, shares in rows:
                if shares[column] is not None:
                    family.add_metric([group, value] if result.groups else [value], shares[column])
            yield family


@contextmanager
def serving(address: str) -> Iterator[tuple[Metrics, str]]:
    """Serve metrics at [HOST:]PORT. Gives them with their URL."""
    host, _, port = address.rpartition(":")
    host = host.strip("[]") or "127.0.0.1"
    if not (port.isascii() and port.isdigit() and int(port) < 1 << 16):
        raise ParameterError(f"--metrics must be PORT or HOST:PORT; got {address!r}")
    client, metrics = load("prometheus_client", "metrics"), Metrics()
    registry = client.CollectorRegistry()
    registry.register(metrics)
    try:
        server, _ = client.start_http_server(int(port), host, registry)
    except (OSError, UnicodeError) as error:
        why = getattr(error, "strerror", None) or "this is no host name"
        problem = f"--metrics cannot listen on {host}:{port} ({why}): choose another"
        raise ParameterError(problem) from None
    try:
        yield metrics, f"http://{f'[{host}]' if ':' in host else host}:{server.server_port}/metrics"
    finally:
        server.shutdown()
        server.server_close()


def _facts(result: Result) -> Iterator[tuple[str, str, float]]:
    yield "certified", "1 if the latest window's answer is certified", int(result.certified)
    end = result.window[1] if result.window else 0
    if isinstance(end, datetime):
        yield "window_end_timestamp_seconds", "The end of the latest window", end.timestamp()
    else:
        yield "window_end_records", "The number of records up to the latest window's end", end
    counts = {
        "counted": result.n_events,
        "late": result.n_late,
        "skipped": result.n_skipped,
        "unreadable": result.n_unreadable,
        "filtered": result.n_filtered,
    }
    for name, n in counts.items():
        yield f"records_{name}", f"The latest window's {name} records", n
    if result.total_weight is not None:
        yield "total_weight", "The latest window's total weight", float(result.total_weight)


def _rows(result: Result) -> Iterator[_Row]:
    """A table's rows, or else the values of the answer. Larger groups come first."""
    groups: set[str] = set()
    for group, part in result.groups or [("", result)]:
        group_label, values = _label(group, groups), set[str]()
        for row in part.table:
            yield group_label, _label(row.value, values), (row.share, row.low, row.high)
        if part.rest is None:
            for value, n in part.leaders[: max(len(part.values), len(part.tied))]:
                share = float(n / (part.total_weight or part.n_events))
                bound = share if _is_exact(part) else None
                yield group_label, _label(value, values), (share, bound, bound)


def _is_exact(result: Result) -> bool:
    """Whether its counts are the true ones. Only a table has bounds for other counts."""
    is_decided = result.basis == "exact" and result.reason in ("certified", "tie")
    return is_decided and not result.n_unreadable and "capacity" not in result.note


def _label(value: Any, taken: set[str]) -> str:
    """Text of bounded length, which differs from the labels that are taken."""
    lines = ["(null)"] if value is None else as_text(value).split("\n")  # the format escapes those
    label = "\n".join(map(safe, lines))
    if len(label) > _MAX_LABEL:
        label = f"{label[: _MAX_LABEL - 11]}...{zlib.crc32(label.encode()):08x}"
    while label in taken:  # such as the number 200 and the text "200"
        label += "'"
    taken.add(label)
    return label
