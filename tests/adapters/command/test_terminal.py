"""The command on a real pseudo-terminal, as an emulator shows it."""

import re
import subprocess

import pytest

from tests.support import write
from tests.support.terminal import Terminal

ALTERNATE_SCREEN = 1049 << 5
"""As the emulator records that private mode."""


@pytest.fixture
def start():
    terminals = []

    def start(*arguments, columns=80, stdout=None):
        terminals.append(Terminal(arguments, columns, stdout))
        return terminals[-1]

    yield start
    for terminal in terminals:
        terminal.close()


def test_a_slow_pipe_shows_progress_and_ctrl_c_the_state(start):
    terminal = start(stdout=subprocess.PIPE, columns=140)
    terminal.feed("a\na\nb\n")
    terminal.wait_for("3 lines; leading: a")
    assert (terminal.end(interrupt=True), terminal.process.stdout.read()) == (1, b"a\n")
    assert re.search(r"(?s)use --window.*interrupted.*66.7% +2 +a +█", terminal.text)
    assert "leading" not in terminal.text


def test_following_shows_progress_from_the_first_line(start):
    terminal = start("--follow")
    terminal.feed("a\n")
    terminal.wait_for("following: 1 line; leading: a")


def test_a_table_narrows_in_place_and_fits(start):
    terminal = start("--table", 2, "--method", "stream", "--no-guard", columns=60)
    lines = "漢字" * 40 + "\n" + "\x1b[2Jb\n" * 2 + "c\n" * 3
    terminal.feed(lines * 20)
    terminal.wait_for(r"(?s)120 lines; not yet proved.*other value")
    wide = float(re.search(r"50.0% +([\d.]+)%", terminal.text)[1])
    terminal.feed(lines * 1500)
    assert terminal.end() == 0
    head, first, second, rest = terminal.text.splitlines()[:4]
    assert head.split() == ["share", "low", "high", "count", "value"]
    assert wide < float(first.split()[1][:-1]) < 50
    assert first.index("█") == second.index("█") == rest.index("░")
    assert terminal.text.count("share ") == 1


def test_wide_and_long_values_are_cut_to_the_width(start):
    terminal = start("--table", 2, columns=60)
    terminal.feed(("漢字" * 40 + "\n") * 2 + "x" * 200 + "\n")
    assert terminal.end() == 0
    rows = [line for line in terminal.screen.buffer.values() if "█" in str(line)]
    starts = {min(x for x, cell in row.items() if cell.data == "█") for row in rows}
    assert (len(rows), len(starts)) == (2, 1)


def test_a_sampled_mode_has_no_share_without_a_range(start, tmp_path):
    terminal = start(write(tmp_path / "log", "a\na\nb\n" * 5000), "--method", "sample")
    assert terminal.end() == 0
    assert ("█" in terminal.text, "%" in terminal.text) == (True, False)


def test_a_huge_tie_is_shortened(start):
    terminal = start()
    terminal.feed("".join(f"{n}\n" for n in range(5000)))
    assert terminal.end() == 1
    assert "and 4,989 more" in terminal.text


def test_the_open_part_is_shown_from_the_first_line(start):
    terminal = start("--window", 1000, "--table", 3)
    terminal.feed("a\n")
    terminal.wait_for(r"(?s)Lines 1 to 1: open, not yet proved.*100.0% +1 +a")


def test_top_for_any_log(start, tmp_path):
    path = write(tmp_path / "app.log", "level=old n=0\n" * 9)
    options = "-f level -w n=1 --follow --window 1h --every 2s --table 3"
    terminal = start(path, *options.split(), columns=100)
    terminal.wait_for("not yet proved")
    with path.open("a") as log:
        log.write("level=info n=1\n" * 3 + "level=warn n=1\nlevel=info n=2\nn=1\n")
    terminal.wait_for(r"(?s)Certified by an exact count of all 4.*75.0% +3 +info")
    assert re.search(r"lines/s; 0 late, 1 filtered, 1 skipped", terminal.text)
    terminal.resize(44)
    terminal.wait_for(r"(?s)Certified.*75.0% +3 +info[^\n]*\n25.0%.*other value\)$")
    assert terminal.end(interrupt=True) == 0
    assert (terminal.text.count("info"), "old" in terminal.text) == (1, False)


def test_a_narrow_table_keeps_different_values_apart(start):
    paths = [f"/api/v2/customers/{name}/orders/{state}" for name in "abc" for state in "xy"]
    paths += [f"/{'a' * 40}{n}{'b' * 40}" for n in range(3)]
    terminal = start("--table", 9, columns=44)
    terminal.feed("".join(f"{path}\n" * n for n, path in enumerate(paths, 1)))
    assert terminal.end() == 0
    names = re.findall(r"(?m)^.*% +\d +(\S+)", terminal.text)
    assert len(names) == len(set(names)) == 9
    assert not any("#" in name for name in names)


def test_the_live_table_takes_the_alternate_screen_and_keeps_its_warnings(start):
    """A terminal does not wrap that screen anew when it is resized, so no old line is left."""
    terminal = start("-f", "b", "--window", "1h", columns=100)
    terminal.feed("a,b\n1,x\nLee, Jo,y\n" + "2,x\n" * 20)
    terminal.wait_for("(?s)Warning.*open, not yet proved")
    assert terminal.screen.mode >= {ALTERNATE_SCREEN}
    terminal.resize(44)
    terminal.end(interrupt=True)
    assert ALTERNATE_SCREEN not in terminal.screen.mode
    assert (terminal.text.count("Warning"), terminal.text.count("late,")) == (1, 1)


def test_an_exact_table_has_no_intervals(start):
    terminal = start("--table", 1)
    terminal.feed("a\na\na\nb\n")
    assert terminal.end() == 0
    assert re.search(r"share +count +value\n75.0% +3 +a .*\n25.0% +\(top other", terminal.text)


def test_top_lists_its_values_once_and_no_more_than_asked(start):
    terminal = start("--top", 2)
    terminal.feed("apple\napple\npear\nplum\nfig\n")
    assert terminal.end() == 1
    assert [terminal.text.count(name) for name in ("apple", "pear", "plum")] == [1, 1, 0]
    assert re.search(r"(?s)2 more in the tie.*--table 2", terminal.text)


def test_the_sentence_says_what_was_left_out(start, tmp_path):
    path = write(tmp_path / "app.log", "n=1 user ann\n" * 30 + "n=1 idle\nn=2 user bob\n")
    terminal = start(path, "-e", r"user (\w+)", "-w", "n=1", columns=200)
    assert terminal.end() == 0
    assert "30 lines that passed the filter (1 more did not match; the filter" in terminal.text
    terminal = start(path, "--limit", 3, columns=200)
    assert terminal.end() == 1
    assert "use --table 3" in terminal.text
