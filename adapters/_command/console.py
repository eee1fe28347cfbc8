"""The command's output: answers on standard output, all else on standard error."""

import json
import select
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import TextIO

from streammode import Result
from streammode._common import label, safe
from streammode._engine import Question, State

from .charts import chart
from .messages import answers, cost, rows, verdict
from .screen import Screen, size

_REDRAW_SECONDS = 0.2
_NOTICE_AFTER = 2.0
_MAX_TIED = 10


class Console:
    def __init__(self, question: Question, options: Namespace) -> None:
        self.question, self.as_json = question, options.json
        self._several = len(options.field or ()) > 1
        self.screen = Screen()
        self.shows_tables = sys.stdout.isatty() and not options.json
        self.noun, self.format = "line", ""
        self.state: State | None = None
        """The latest run that reported, for Ctrl-C."""
        self.view: Callable[[Result], list[str]] = self._progress
        self._activity, self._waits, self._hint = "", False, ""
        self._started = self._drawn = time.monotonic()
        self._transfer: Callable[[], str] | None = None
        self._said: set[str] = set()

    def begin(self, noun: str, *, waits: bool, hint: str = "") -> None:
        """Say what the source's records are, and whether it may keep the user waiting for them."""
        self.noun, self._waits, self._hint = noun, waits, hint

    def follow(self, state: State, activity: str) -> None:
        self.state, self._activity = state, activity

    def read_as(self, words: str) -> None:
        self.format = f"read as {words}"

    def follow_transfer(self, describe: Callable[[], str]) -> None:
        self._transfer = describe

    def tick(self) -> None:
        now = time.monotonic()
        if now < self._drawn + _REDRAW_SECONDS or not (self.state or self._transfer):
            return
        _check_output_open()
        transfer = [self._transfer()] if self._transfer else []
        if self.state is None:
            if self.screen.terminal:
                self.screen.draw(transfer)
        elif self.screen.terminal or self._waits:
            result = self.state()
            if now > self._started + _NOTICE_AFTER:
                self._explain_wait(result)
            if self.screen.terminal:
                if self._hint:
                    self._say_once("hint", self._hint)
                self.screen.draw([*transfer, *self.view(result)])
        # A slow look at a large state must not take over the run.
        self._drawn = time.monotonic() + 10 * (time.monotonic() - now)

    def answer(self, result: Result, *, one_line: bool = False, lead: str = "") -> None:
        if self.as_json:
            self.write([json.dumps(result.to_dict())])
        elif result.rest is not None:
            plain = (lead + row for row in rows(result, several=self._several))
            self.write(self.chart(result) if self.shows_tables else plain)
        else:
            values = answers(result, several=self._several)
            n_shown = len(result.values) + _MAX_TIED
            if self.shows_tables and len(values) > n_shown + 1:
                values[n_shown:] = [f"... and {len(values) - n_shown:,} more, which a pipe gets"]
            self.write(["\t".join(values)] if one_line else (lead + value for value in values))

    def explain(self, result: Result, prefix: str = "", *, with_chart: bool = True) -> None:
        text = prefix + verdict(result, self.question, self.noun)
        if not (sys.stderr.isatty() and with_chart):
            self.say(text)
            return
        self.say(f"{text} {self.format[:1].upper()}{self.format[1:]}." if self.format else text)
        if result.rest is None or not self.shows_tables:
            self.write(self.chart(result, sys.stderr), sys.stderr)

    def chart(self, result: Result, stream: TextIO | None = None) -> list[str]:
        stream = stream or sys.stdout
        so_far = self._activity == "counting" and result.reason in ("running", "interrupted")
        unicode = stream.encoding.lower().startswith("utf")
        return chart(result, size(stream)[0], so_far=so_far, unicode=unicode)

    def say(self, text: str) -> None:
        self.write(self.screen.wrap(text) if self.screen.terminal else [text], sys.stderr)

    def write(self, lines: Iterable[str], stream: TextIO | None = None) -> None:
        self.screen.clear()
        print("".join(f"{safe(line)}\n" for line in lines), end="", file=stream, flush=True)

    def _progress(self, result: Result) -> list[str]:
        line = f"{self._activity}: {cost(result, self.noun)}"
        if result.rest is not None:
            return [f"{line}; not yet proved", *self.chart(result, sys.stderr)]
        return [f"{line}; leading: {label(result.values[0])}" if result.values else line]

    def _explain_wait(self, result: Result) -> None:
        if result.reason in ("guard", "capacity"):
            topic = result.note[:60] if result.reason == "guard" else "capacity"
            self._say_once(topic, f"Waiting: {result.note}.")
        elif result.n_skipped > max(result.n_events, 100):
            self._say_once("skipped", f"Most {self.noun}s so far have no value: check the field.")

    def _say_once(self, topic: str, text: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self.say(text)


def _check_output_open() -> None:
    """A follower may write nothing for hours, and would not notice that its reader has gone."""
    if hasattr(select, "poll"):
        poller = select.poll()
        poller.register(1, 0)
        if any(events & select.POLLERR for _, events in poller.poll(0)):
            raise BrokenPipeError
