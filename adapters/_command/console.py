"""The command's output: answers on standard output, all else on standard error."""

import json
import select
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import TextIO

from streammode import Result
from streammode._common import label, safe, skipped_share
from streammode._engine import Question, State

from .charts import chart
from .messages import Wording, answers, cost, group_lines, leader, rows, verdict
from .screen import Screen, fit, size

_REDRAW_SECONDS = 0.2
_NOTICE_AFTER = 2.0
_MAX_TIED = 10
_MAX_TIED_WIDTH = 60
_MAX_EXPLAINED = 5
_SMALL_LIMIT = 100
"""A limit up to this was probably meant as a number of results."""


class Console:
    """Prints the progress of a run, its answer, and the sentence that explains the answer."""

    def __init__(self, question: Question, options: Namespace) -> None:
        self.question, self.as_json = question, options.json
        self._several = len(options.field or ()) > 1
        self._by, self._min_group = options.by or (), options.min_group
        self._names_field = bool(options.field or options.by)
        is_searched = options.regex or options.pattern
        self._offers_nulls = not (options.nulls or is_searched)
        named = (options.field, options.by, options.weight, options.where, options.time)
        self._has_arrays = "[]" in repr(named)
        self.screen = Screen()
        self.shows_tables = sys.stdout.isatty() and not options.json
        self._top, self._limit = options.top, options.limit
        self.wording = Wording(skipped="did not match") if is_searched else Wording()
        self.format = ""
        self.state: State | None = None
        """The latest run that reported, for Ctrl-C."""
        self.view: Callable[[Result], list[str]] = self._progress
        self._activity, self._waits, self._hint = "", False, ""
        self._started = self._drawn = time.monotonic()
        self._transfer: Callable[[], str] | None = None
        self._said: set[str] = set()

    def begin(self, noun: str, *, waits: bool, hint: str = "", block_noun: str = "") -> None:
        """Say what the source's records are, and whether it may keep the user waiting for them."""
        record = "record" if self._has_arrays else noun  # a line may hold many of them
        self.wording = self.wording._replace(record=record, block=block_noun)
        self._waits, self._hint = waits, hint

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
        elif self._by:
            lines = group_lines(result, several=self._several, several_by=len(self._by) > 1)
            self.write(self.chart(result) if self.shows_tables else (lead + s for s in lines))
        elif result.rest is not None:
            plain = (lead + row for row in rows(result, several=self._several))
            self.write(self.chart(result) if self.shows_tables else plain)
        else:
            values = answers(result, several=self._several)
            n_shown = len(result.values) + (0 if self._top else _MAX_TIED)
            if self.shows_tables and len(values) > n_shown:
                n_more = len(values) - n_shown
                values[n_shown:] = [f"... and {n_more:,} more in the tie, which a pipe gets"]
            self.write(["\t".join(values)] if one_line else (lead + value for value in values))

    def explain(self, result: Result, prefix: str = "", *, with_chart: bool = True) -> None:
        text = prefix + self.verdict(result)
        if self._by:
            self._explain_groups(result, prefix)
        if not (sys.stderr.isatty() and with_chart):
            self.say(text)
            return
        self.say(f"{text} {self.format[:1].upper()}{self.format[1:]}." if self.format else text)
        if self._top and self.shows_tables:  # a chart would repeat the list
            self.say(f"The list is in no proved order. For shares, use --table {self._top}.")
        elif (result.rest is None and not self._by) or not self.shows_tables:
            self.write(self.chart(result, sys.stderr), sys.stderr)

    def verdict(self, result: Result) -> str:
        """What a result rests on, and what the options have left out of it."""
        text, noun = verdict(result, self.question, self.wording), self.wording.record
        if result.reason == "limit" and self._limit and self._limit <= _SMALL_LIMIT:
            text += (
                f" --limit caps the {noun}s read: for the top values, use --table {self._limit}."
            )
        if self._min_group and result.certified:
            text += f" No other group reaches {100 * self._min_group:g}%."
        may_be_null = self._offers_nulls and (self._names_field or noun == "row")
        if may_be_null and (share := skipped_share(result)):
            text += f" {share} of the {noun}s have no value: to count nulls, add --nulls."
        return text

    def chart(self, result: Result, stream: TextIO | None = None) -> list[str]:
        stream = stream or sys.stdout
        so_far = self._activity == "counting" and result.reason in ("running", "interrupted")
        unicode = stream.encoding.lower().startswith("utf")
        return chart(result, size(stream)[0], so_far=so_far, unicode=unicode)

    def say(self, text: str) -> None:
        if self.screen.held is not None:
            self.screen.held.append(text)
        else:
            self.write(self.screen.wrap(text) if self.screen.terminal else [text], sys.stderr)

    def write(self, lines: Iterable[str], stream: TextIO | None = None) -> None:
        self.screen.clear()
        print("".join(f"{safe(line)}\n" for line in lines), end="", file=stream, flush=True)

    def _explain_groups(self, result: Result, prefix: str) -> None:
        """Say why each group that is not certified is missing from the output."""
        ended = (pair for pair in result.groups if pair[1].basis != "iid")
        doubted = [pair for pair in ended if not pair[1].certified and pair[1].reason != "running"]
        for group, own in doubted[: _MAX_EXPLAINED if sys.stderr.isatty() else None]:
            text = f"{prefix}Group {label(group)}: {verdict(own, self.question, self.wording)}"
            tied = [fit(label(value), _MAX_TIED_WIDTH, "~") for value in own.tied[:_MAX_TIED]]
            more = ", ..." if len(own.tied) > _MAX_TIED else "."
            self.say(f"{text} Tied: {', '.join(tied)}{more}" if tied else text)

    def _progress(self, result: Result) -> list[str]:
        line = f"{self._activity}: {cost(result, self.wording)}"
        if result.rest is not None:
            return [f"{line}; not yet proved", *self.chart(result, sys.stderr)]
        return [f"{line}; leading: {leading}" if (leading := leader(result)) else line]

    def _explain_wait(self, result: Result) -> None:
        if result.reason in ("guard", "capacity"):
            topic = result.note[:60] if result.reason == "guard" else "capacity"
            self._say_once(topic, f"Waiting: {result.note}.")
        elif result.n_skipped > max(result.n_events, 100):
            noun = self.wording.record
            self._say_once("skipped", f"Most {noun}s so far have no value: check the field.")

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
