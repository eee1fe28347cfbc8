"""`pattern` names the fields of a log in any format."""

import pandas as pd
import pytest

from streammode import DataError, ParameterError
from streammode.adapters import certify, watch
from tests.support import run, write

pytestmark = [
    pytest.mark.usefixtures("either_scanner"),
    pytest.mark.filterwarnings("ignore::streammode.DataWarning"),
]
PATTERN = r"(?P<node>n\d),(?P<time>\d+),(?P<state>\w+)(?:,(?P<bytes>\d+))?"
LINES = ["n1,1740830400,up,5"] * 30 + ["n2,1740834000,down,90", "KeyError: 1"] * 10 + ["n2,1,up"]


@pytest.fixture
def log(tmp_path):
    return write(tmp_path / "log", "\n".join(LINES))


@pytest.mark.parametrize("method", ["exact", "sample"])
@pytest.mark.parametrize(
    ("keywords", "value"),
    [
        ({"field": "state"}, "up"),
        ({"field": ("node", "state"), "where": "bytes>10"}, ("n2", "down")),
        ({"field": "state", "weight": "bytes"}, "down"),
        ({"field": "state", "by": "node"}, (("n1", "up"), ("n2", "down"))),
        ({"field": "node", "since": 1740833000}, "n2"),
        ({"regex": r"\w+Error", "since": 1740833000, "time": "time"}, "KeyError"),
    ],
)
def test_groups_serve_as_any_other_fields(log, method, keywords, value):
    result = certify(log, pattern=PATTERN, method=method, seed=0, **keywords)
    assert (result.value, result.certified) == (value, True)


def test_lists_windows_and_the_command(log):
    assert certify(LINES, pattern=PATTERN, field="node").value == "n1"
    windows = watch(log, window="1h", pattern=PATTERN, field="node", since=10**9)
    assert [window.value for window in windows] == ["n1", "n2"]
    assert run(log, "--pattern", r"(?<node>n\d)", "-f", "node")[:2] == (0, "n1\n")


def test_the_shortest_matches_are_drawn_as_often_as_others(tmp_path):
    path = write(tmp_path / "log", "a\n" * 6000 + f"b{' ' * 40}\n" * 4000)
    result = certify(
        path, pattern="(?P<long_name>[ab])", field="long_name", method="sample", seed=0
    )
    assert (result.value, result.basis) == ("a", "sampled")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"pattern": "(a)", "field": "a"}, "no named group"),
        ({"pattern": PATTERN, "field": "host"}, "no group named 'host'.*'node'"),
        ({"pattern": PATTERN}, "choose one"),
        ({"pattern": "(", "field": "a"}, "not a regular expression"),
        ({"pattern": PATTERN, "field": "node", "format": "csv"}, "no format"),
    ],
)
def test_a_misused_pattern_is_explained(log, keywords, words):
    with pytest.raises(ParameterError, match=words):
        certify(log, **keywords)


def test_a_pattern_that_cannot_apply(log):
    with pytest.raises(DataError, match="does not match 'n1,"):
        certify(log, pattern="(?P<a>nowhere)", field="a")
    with pytest.raises(ParameterError, match="pattern does not apply"):
        certify(pd.DataFrame({"node": ["n1"]}), pattern=PATTERN, field="node")


def test_a_regex_with_two_groups_says_which_was_counted(log):
    assert "only the first" in certify(log, regex=r"(n\d),(\d+)").note
