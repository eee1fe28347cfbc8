import json
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from streammode.adapters._command import main
from tests.support import COMMAND, run, write


@pytest.fixture
def beside_a_table(tmp_path, monkeypatch):
    """A folder in which t.parquet starts as Parquet does."""
    (tmp_path / "t.parquet").write_bytes(b"PAR1\x15")
    monkeypatch.chdir(tmp_path)


@contextmanager
def started(*arguments, stderr=subprocess.PIPE):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": stderr}
    with subprocess.Popen([COMMAND, *map(str, arguments)], bufsize=0, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def next_line(stream):
    assert select.select([stream], [], [], 30)[0], "nothing was printed"
    return stream.readline().decode()


def test_the_answer_alone_goes_to_standard_output(tmp_path):
    path = write(tmp_path / "log", "1 a\n2 b\n3 b\n4 c\n4 c\n4 c\n")
    status, out, err = run(path, "-f", 2)
    assert (status, out, "exact count of all 6 lines" in err) == (0, "c\n", True)
    assert run("-f", 2, path, "--top", 2, path)[:2] == (0, "c\nb\n")
    assert json.loads(run(path, "-e", "[a-z]", "--json")[1])["leaders"][0] == ["c", 3]


def test_ties_and_nothing():
    assert run(stdin=b"a\nb\n")[:2] == (1, "a\nb\n")
    assert run("--top", 2, stdin=b"x\nx\na\nb\n")[:2] == (1, "x\na\nb\n")
    assert run("--tolerance", 0.1, stdin=b"a\nb\n")[:2] == (0, "a\n")
    assert run(stdin=b"")[:2] == (1, "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.log"], "absent.log: No such file"),
        (["--delta", 2], "delta must be"),
        (["--top", 0], "--top must be"),
        (["-f", 5], "fields 1 to 1"),
        (["-f", "\x1b[2J"], r"\x1b[2J"),
        (["-e", "("], "not a regular expression"),
        (["--since", "2020-01-01"], "a time that can be read"),
        (["--keys"], "--keys does not apply"),
        (["--limit", 0, "t.parquet"], "--limit does not apply"),
        (["--follow", "a", "-"], "one pipe"),
        (["--follow", "-f", 5], "fields 1 to 1"),
        (["--nonsense"], "--help"),
    ],
)
@pytest.mark.usefixtures("beside_a_table")
def test_errors(arguments, message):
    status, out, err = run(*arguments, stdin=b"a\n")
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    "arguments",
    [
        ["--top", 2, "--table", 2],
        ["--above", "5%", "--within", 2],
        ["--above", "lots"],
        ["--precision", 0.1],
        ["--table", 2, "--tolerance", 0.1],
        ["--every", "1m"],
        ["--window", "1m", "--lateness", "1s"],
        ["--window", 10, "--no-guard"],
    ],
    ids=str,
)
def test_options_that_do_not_fit_are_named_also_in_json(arguments, capsys):
    assert main([*map(str, arguments), "--json", "-"]) == 2
    assert json.loads(capsys.readouterr().out)["error"].count("--") >= 1


def test_a_table_in_a_pipe_keeps_its_cells():
    lines = [json.dumps({"a": "x\ty\nz", "b": 1})] * 3 + ['{"a": "w", "b": [2]}']
    stdin = "\n".join(lines).encode()
    rows = "0.75\t0.75\t0.75\t3\tx\\ty\\nz\t1\n0.25\t0.25\t0.25\t1\tw\t[2]\n"
    assert run("-f", "a", "-f", "b", "--table", 5, stdin=stdin)[:2] == (0, rows)
    assert run("-f", "a", "--above", "80%", stdin=stdin)[:2] == (0, "")


def test_windows_in_a_pipe(tmp_path):
    rows = [(10, "b"), (70, "a"), (20, "b"), (80, "c"), (130, "a"), (30, "a")]
    text = "".join(f"time={1_700_000_040 + seconds} v={value}\n" for seconds, value in rows)
    path = write(tmp_path / "log", text)
    status, out, err = run(path, "-f", "v", "--window", "1m")
    assert (status, out) == (0, "2023-11-14T22:15:00+00:00\tb\n2023-11-14T22:17:00+00:00\ta\n")
    assert "Window to 2023-11-14T22:16:00+00:00: An exact tie" in err
    lines = run("-f", "v", "--window", 4, "--json", stdin=text.encode())[1].splitlines()
    assert [json.loads(line)["window"] for line in lines] == [[0, 4], [4, 6]]


def test_help_shows_examples():
    assert "streammode access.log -f 7" in run("--help")[1]


@pytest.mark.parametrize("options", [[], ["--json"], ["--follow"]])
def test_no_escape_reaches_the_terminal(options):
    line = json.dumps({"v": "\x1b]0;x\x07\n\x9b\u202e\ud800"}) + "\n"
    status, out, err = run("-f", "v", *options, stdin=line.encode() * 1000)
    assert (status, out.count("\n")) == (0, 1)
    assert (out + err).replace("\n", "").isprintable()


def test_a_pipe_is_counted_unless_told_otherwise():
    stored = b"first\n" * 300 + b"mode\n" * 600
    for options in ([], ["--method", "stream"]):
        result = json.loads(run("--json", *options, stdin=stored)[1])
        assert (result["value"], result["basis"], result["n_events"]) == ("mode", "exact", 900)


def test_a_stream_stops_early_while_its_pipe_is_open():
    with started("--method", "stream", "--json") as process:
        process.stdin.write(b"a\na\nb\n" * 100)
        assert "the guard withholds" in next_line(process.stderr)
        process.stdin.write(b"a\na\nb\n" * 400)
        assert process.wait(30) == 0
        assert json.loads(process.stdout.read())["basis"] == "iid"


def test_follow_a_pipe_until_ctrl_c():
    with started("-f", "v", "--follow", "--json") as process:
        for value in "ab":
            process.stdin.write(f"v={value}\n".encode() * 2500)
            assert json.loads(next_line(process.stdout))["value"] == value
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
        assert b"The last certified answer is b" in process.stderr.read()


def test_follow_ends_when_its_reader_has_gone():
    with started("--follow") as process:
        process.stdin.write(b"a\n" * 1000)
        assert next_line(process.stdout) == "a\n"
        process.stdout.close()
        assert process.wait(30) == 0
        assert b"Traceback" not in process.stderr.read()


@pytest.mark.parametrize("history", [0, 3_000_000])
def test_follow_a_file_that_grows_rotates_and_is_truncated(tmp_path, history):
    path = write(tmp_path / "log.csv", "v\n" + "z\n" * (history // 100) + "a\n" * (history + 1000))
    with started(path, "-f", "v", "--follow") as process:
        assert next_line(process.stdout) == "a\n"
        with path.open("a") as file:
            file.write("b\n" * 2500)
        assert next_line(process.stdout) == "b\n"
        path.rename(tmp_path / "log.1")
        time.sleep(0.3)
        write(path, "n,v\n" + "1,c\n" * 2500)
        assert next_line(process.stdout) == "c\n"
        write(path, "v,n\n" + "d,1\n" * 9000)
        assert next_line(process.stdout) == "d\n"


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, input="a\n")


def test_an_easy_answer_imports_nothing_heavy():
    done = python(
        "import sys; from streammode.adapters._command import main; main([]); "
        "print({'numpy', 'scipy', 'pyarrow', 'dask', 'confluent_kafka'} & set(sys.modules))"
    )
    assert done.stdout == "a\nset()\n"


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [
        ("pyarrow", ["t.parquet"], "parquet"),
        ("confluent_kafka", ["kafka://127.0.0.1:1/t"], "kafka"),
        ("distributed", ["t.parquet", "--scheduler", "127.0.0.1:1"], "dask"),
    ],
)
@pytest.mark.usefixtures("beside_a_table")
def test_a_missing_extra_gives_its_install_command(module, arguments, extra):
    done = python(
        f"import sys; sys.modules[{module!r}] = None; "
        f"from streammode.adapters._command import main; sys.exit(main({arguments}))"
    )
    assert done.returncode == 2
    assert f"pip install 'streammode[{extra}]'" in done.stderr
