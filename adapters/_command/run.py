"""One run of the command, from its words to its exit status."""

import json
import signal
import sys
import warnings
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from types import FrameType

from streammode import DataWarning, ParameterError, StreamModeError
from streammode._common import safe
from streammode._engine import Question, SequentialTest, watcher

from .console import Console
from .options import parse, with_flag
from .questions import make_question
from .sources import certify
from .streams import discard, prepare_streams, write_last

CERTIFIED, UNDECIDED, ERROR = 0, 1, 2


def exit_status(words: list[str]) -> int:
    """Run the command, and turn any failure into a message."""
    prepare_streams()
    try:
        return _run(parse(words))
    except BrokenPipeError:
        discard(1)  # the reader has what it wanted
        endless = any(word.partition("=")[0] in ("--follow", "--window") for word in words)
        return CERTIFIED if endless else UNDECIDED
    except KeyboardInterrupt:
        return UNDECIDED
    except ParameterError as error:
        problem = with_flag(error)
    except StreamModeError as error:
        problem = str(error)
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        problem = "out of memory: choose a field that repeats, or set --capacity"
    write_last(json.dumps({"error": problem}) + "\n" if "--json" in words else "")
    print(f"streammode: error: {safe(problem)}", file=sys.stderr)
    return ERROR


def _run(options: Namespace) -> int:
    if sys.stdout is None:
        raise ParameterError("standard output is closed, so there is nowhere to write the answer")
    if "-" in options.sources and sys.stdin is None:
        raise ParameterError("standard input is closed: give a file, or pipe lines in")
    if options.version:
        from importlib.metadata import version

        from .._scanner import in_use

        print(f"streammode {version('streammode')} ({in_use()})", flush=True)
        return 0
    question = make_question(options)
    console = Console(question, options)
    token = watcher.set(console)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = lambda message, *_, **__: console.say(f"Warning: {message}.")
            return CERTIFIED if _answer(options, question, console) else UNDECIDED
    finally:
        watcher.reset(token)
        console.screen.clear()


def _answer(options: Namespace, question: Question, console: Console) -> bool:
    if options.fields:
        from .fields import show_fields

        show_fields(options, console)
        return True
    if options.window is not None or options.follow:
        with suppress(ValueError):  # only the main thread may handle signals
            signal.signal(signal.SIGTERM, _interrupt)
    if options.window is not None:
        from .windows import show_windows

        return show_windows(options, question, console)
    if options.follow:
        from .following import follow

        return follow(options, question, console)
    try:
        result = certify(options, question, console)
    except KeyboardInterrupt:
        result = console.state() if console.state else SequentialTest(question).result()
        result = replace(result, certified=False, reason="interrupted")
    console.answer(result)
    console.explain(result)
    return result.certified


def _interrupt(number: int, frame: FrameType | None) -> None:
    """End a watch as Ctrl-C does, even where that is ignored, as in a shell's background."""
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(number, frame)
