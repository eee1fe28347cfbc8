"""--window: lines for each window in a pipe, and on a terminal a table that is redrawn in place."""

import time
from argparse import Namespace
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any

from streammode import Result
from streammode._common import as_text
from streammode._engine import Question

from .._api.registry import holds_table
from .._api.watch import windows_of
from .._io.listing import is_remote
from .._sources.detect import is_address, is_pipe
from .console import Console
from .messages import cost, leader
from .questions import capped
from .sources import dask_client, paths, reading, refuse, selecting, some


def show_windows(options: Namespace, question: Question, console: Console) -> bool:
    """Run until the input, the limit or the user ends it. Say whether a window was certified."""
    refuse(options, "--window", "timeout")
    names = paths(options)
    topic, live = is_address(names[0]), options.follow or is_pipe(names[0])
    console.begin("message" if topic else _noun(names[0]), waits=live)
    keywords = some(options, "window", "every", "lateness", "follow", "method", "seed", "limit")
    keywords |= selecting(options) | reading(options)
    question = capped(question) if live else question
    in_place = live and console.shows_tables and console.screen.terminal
    by_timestamps = topic and options.time is None
    view = _LiveTable(console, by_timestamps=by_timestamps) if in_place else _WindowLines(console)
    certified = interrupted = False
    try:
        with ExitStack() as stack:
            client = stack.enter_context(dask_client(options.scheduler))
            results = windows_of(_one_source(names), question, client=client, **keywords)
            if in_place:
                stack.enter_context(console.screen.whole())
            if options.metrics is not None:
                from .metrics import serving

                metrics, url = stack.enter_context(serving(options.metrics))
                console.say(f"Serving metrics at {url}.")
            for result in stack.enter_context(closing(results)):
                certified |= result.certified
                if options.metrics is not None:
                    metrics.add(result)
                view.add(result)
    except KeyboardInterrupt:
        interrupted = True
    view.end(interrupted=interrupted)
    return certified


def _noun(path: str) -> str:
    """What a record is called. A remote file's format is not known before it is opened."""
    return "record" if is_remote(path) else "row" if holds_table(path) else "line"


class _WindowLines:
    """Prints each window in turn, and explains the first and any that is unusual."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._basis: str | None = None

    def add(self, result: Result) -> None:
        console, end = self._console, as_text(_bounds(result)[1])
        if console.shows_tables:
            heading = console.screen.wrap(_heading(result, console))
            console.write([*heading, *console.chart(result), ""])
            return
        if result.certified or result.groups or console.as_json:
            console.answer(result, lead=f"{end}\t")
        if not result.certified or result.note or result.basis != self._basis:
            console.explain(result, f"Window to {end}: ", with_chart=False)
        self._basis = result.basis if result.certified else self._basis or ""

    def end(self, *, interrupted: bool) -> None:
        if self._basis is None and not self._console.shows_tables:
            self._console.say("No window closed.")


class _LiveTable:
    """Shows the latest window on a terminal, and the records that have come since."""

    def __init__(self, console: Console, *, by_timestamps: bool) -> None:
        """A topic's window `by_timestamps` is counted or sampled only once it has closed."""
        self._console, self._began, self._by_timestamps = console, time.time(), by_timestamps
        self._latest: Result | None = None
        self._n_late = 0
        console.view = self._lines

    def add(self, result: Result) -> None:
        self._latest = result
        self._n_late += result.n_late
        self._console.tick()

    def end(self, *, interrupted: bool) -> None:
        state = self._console.state
        pending = state() if state and (interrupted or not self._latest) else None
        self._console.write(self._lines(pending))

    def _lines(self, pending: Result | None) -> list[str]:
        console, shown = self._console, self._latest or pending
        if shown is None:
            return []
        n_late = self._n_late + (pending.n_late if pending else 0)
        is_read_late = self._by_timestamps and isinstance(_bounds(shown)[1], datetime)
        is_counted = not (is_read_late and shown.basis == "sampled")
        status = [
            f"{self._rate(shown, pending):,.1f} {console.wording.record}s/s" if is_counted else "",
            f"{n_late:,} late, {shown.n_filtered:,} filtered, {shown.n_skipped:,} skipped",
            console.format,
        ]
        lines = console.screen.wrap(_heading(shown, console))
        lines += console.screen.wrap("; ".join(filter(None, status)))
        if pending and self._latest and not is_read_late:
            leading = f"; leading: {leader(pending)}" if pending.values else ""
            lines.append(f"Since then, not yet proved: {cost(pending, console.wording)}{leading}")
        return [*lines, "", *console.chart(shown)]

    def _rate(self, result: Result, pending: Result | None) -> float:
        """Records a second, by the window's own span of time if it has one."""
        now, (start, end) = time.time(), _bounds(result)
        if not isinstance(end, datetime):
            n_read: int = _bounds(pending or result)[1]
            return n_read / max(now - self._began, 0.1)
        since, until = start.timestamp(), end.timestamp()
        if since < now and self._began < until and not self._by_timestamps:
            since, until = max(since, self._began), min(until, now)
        n_records = result.n_events + result.n_skipped + result.n_filtered
        return n_records / max(float(until - since), 0.1)


def _heading(result: Result, console: Console) -> str:
    start, end = _bounds(result)
    if isinstance(end, datetime):
        start, end = (_local(moment) for moment in (start, end))
        span = f"{start} to {end[11:] if end[:10] == start[:10] else end}"
    else:
        span = (
            f"{console.wording.record.capitalize()}s {start + 1:,} to {end:,}" if end else "Waiting"
        )
    if result.reason == "running":
        unread = result.note if not result.n_events else ""
        return (
            f"{span}: open, not yet proved; {unread or cost(result, console.wording) + ' so far'}."
        )
    return f"{span}: {console.verdict(result)}"


def _bounds(result: Result) -> tuple[Any, Any]:
    return result.window or (0, 0)


def _local(moment: datetime) -> str:
    inside = datetime.min.year < moment.year < datetime.max.year
    return (moment.astimezone() if inside else moment).replace(tzinfo=None).isoformat(" ")


def _one_source(names: list[str]) -> str | list[Path]:
    return names[0] if len(names) == 1 else list(map(Path, names))
