"""The command with a standard stream that is closed or full."""

import os
import subprocess
import sys

import pytest

from tests.support import COMMAND, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")


def run(tmp_path, words):
    write(tmp_path / "log", "a\na\nb\n")
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = ["sh", "-c", f'"$0" {words}', COMMAND]
    return subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)


@pytest.mark.parametrize("words", ["log 2>&-", "log 2>/dev/full", "log <&- 2>&-"])
def test_the_answer_needs_only_standard_output(tmp_path, words):
    done = run(tmp_path, words)
    assert (done.returncode, done.stdout) == (0, "a\n")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("log >&-", "standard output is closed"),
        ("log --json >/dev/full", "No space left"),
        ("- <&-", "standard input is closed"),
    ],
)
def test_a_stream_that_is_needed_gives_one_line_of_error(tmp_path, words, cause):
    done = run(tmp_path, words)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr


def test_an_error_stays_out_of_standard_output(tmp_path):
    done = run(tmp_path, "missing 2>&-")
    assert (done.returncode, done.stdout) == (2, "")
