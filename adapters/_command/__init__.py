"""The `streammode` command."""

import io
import os
import sys
import warnings
from argparse import Namespace
from dataclasses import replace

from streammode import DataWarning, StreamModeError
from streammode._engine.race import Race

from .._support.progress import watcher
from .console import Console
from .options import parse
from .sources import certify, find_kind, make_question
from .words import safe

CERTIFIED, UNDECIDED, ERROR = 0, 1, 2


def main(arguments: list[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads spin
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return _run(parse(arguments))
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return CERTIFIED if "--follow" in (arguments or sys.argv) else UNDECIDED
    except KeyboardInterrupt:
        return UNDECIDED
    except StreamModeError as error:
        problem = str(error)
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        problem = "out of memory: choose a field that repeats, or set --capacity"
    print(f"streammode: error: {safe(problem)}", file=sys.stderr)
    return ERROR


def _run(options: Namespace) -> int:
    if options.version:
        from importlib.metadata import version

        print("streammode", version("streammode"))
        return 0
    question = make_question(options)
    kind = options.kind = find_kind(options)
    noun = "rows" if kind == "Parquet" else "messages" if "topic" in kind else "lines"
    console = Console(question, noun, as_json=options.json)
    token = watcher.set(console)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = lambda message, *_, **__: console.say(f"Warning: {message}.")
            if options.follow:
                from .following import follow

                return CERTIFIED if follow(options, question, console) else UNDECIDED
            result = certify(options, question)
    except KeyboardInterrupt:
        result = console.state() if console.state else Race(question).result()
        result = replace(result, certified=False, reason="interrupted")
    finally:
        watcher.reset(token)
        console.clear()
    console.answer(result)
    console.explain(result)
    return CERTIFIED if result.certified else UNDECIDED
