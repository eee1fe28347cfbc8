"""The command's output: answers on standard output, all else on standard error."""

import json
import os
import select
import sys
import time

from streammode import Result
from streammode._basics.terms import Question

from .._support.progress import State
from .words import answers, chart, cost, safe, show, verdict

_REDRAW_SECONDS = 0.25
_NOTICE_AFTER = 2.0
_PIPE_HINT = "A pipe is counted to its end. To stop early, use --method stream or --follow."


class Console:
    def __init__(self, question: Question, noun: str, *, as_json: bool) -> None:
        self._question, self._noun, self._as_json = question, noun, as_json
        self._terminal = sys.stderr.isatty()
        self._started = self._drawn = time.monotonic()
        self._said: set[str] = set()
        self.state: State | None = None
        """The latest run that reported, for Ctrl-C."""

    def follow(self, state: State, activity: str) -> None:
        self.state, self._activity = state, activity

    def read_as(self, words: str) -> None:
        pass

    def tick(self) -> None:
        if self.state is None:
            return
        state, activity = self.state, self._activity
        now = time.monotonic()
        if now < self._drawn + _REDRAW_SECONDS:
            return
        _check_output_open()
        live = activity.startswith(("following", "consuming")) or activity.endswith("ing a pipe")
        if self._terminal or live:
            result = state()
            if self._terminal and activity == "counting a pipe":
                self._say_once("hint", _PIPE_HINT)
            if now > self._started + _NOTICE_AFTER:
                self._explain_wait(result)
            if self._terminal:
                self._draw(result, activity)
        # A slow look at a large state must not take over the run.
        self._drawn = time.monotonic() + 10 * (time.monotonic() - now)

    def answer(self, result: Result, *, separator: str = "\n") -> None:
        self.clear()
        if self._as_json:
            print(json.dumps(result.to_dict()), flush=True)
        elif values := answers(result):
            print(separator.join(values), flush=True)

    def explain(self, result: Result, prefix: str = "", *, with_chart: bool = True) -> None:
        self.say(prefix + verdict(result, self._question, self._noun))
        if self._terminal and with_chart:
            for line in chart(result, _columns()):
                print(line, file=sys.stderr)

    def say(self, text: str) -> None:
        self.clear()
        print(safe(text), file=sys.stderr, flush=True)

    def _explain_wait(self, result: Result) -> None:
        if result.reason in ("guard", "capacity"):
            self._say_once(
                result.note[:60] if result.reason == "guard" else "capacity",
                f"Waiting: {result.note}.",
            )
        elif result.n_skipped > max(result.n_events, 100):
            self._say_once("skipped", f"Most {self._noun} so far have no value: check the field.")

    def _say_once(self, topic: str, text: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self.say(text)

    def _draw(self, result: Result, activity: str) -> None:
        line = f"{activity}: {cost(result, self._noun)}"
        if result.values:
            line += f"; leading: {show(result.values[0])}"
        self.clear()
        print(line.replace("\t", " ")[: _columns() - 1], end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _columns() -> int:
    return os.get_terminal_size(sys.stderr.fileno()).columns or 80


def _check_output_open() -> None:
    """A follower may write nothing for hours, and would not notice that its reader has gone."""
    poller = select.poll()
    poller.register(1, 0)
    if any(events & select.POLLERR for _, events in poller.poll(0)):
        raise BrokenPipeError
