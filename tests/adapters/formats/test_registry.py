"""All that follows from the list of formats, shown on a format that is added in Python alone."""

import pytest

from streammode.adapters import certify_file
from streammode.adapters._formats.base import LineFormat, Record
from streammode.adapters._formats.detect import format_choices
from streammode.adapters._formats.dispatch import least_line
from streammode.adapters._formats.registry import LINE_FORMATS
from tests.fuzz.lines import WRAPPERS
from tests.support import write


@pytest.fixture
def add_format():
    """Adds a format in which `value` is whatever follows `<>`, and takes it away afterwards."""
    original = LINE_FORMATS.copy()

    def add(index, markers):
        def parse(text):
            return Record("mine", {"status": text.partition("<>")[2]}) if "<>" in text else None

        mine = LineFormat(name="mine", parse=parse, min_width=lambda _: 2, samples=(), **markers)
        LINE_FORMATS.insert(index, mine)

    yield add
    LINE_FORMATS[:] = original


@pytest.mark.parametrize("markers", [{"markers": ("<>",)}, {}], ids=["marked", "unmarked"])
@pytest.mark.parametrize("wrap", [str, WRAPPERS["syslog"]], ids=["bare", "wrapped"])
@pytest.mark.parametrize(
    ("index", "line"),
    [
        (-1, "saved status=200 <>@"),
        (0, "status=200 <>@"),
        (0, '{"status":"200","a":"<>@"}'),
        (0, '::1 - - [01/Mar/2025:12:00:00 +0000] "GET / HTTP/1.1" 200 1 <>@'),
    ],
)
def test_the_scanner_hands_back_what_it_would_misread(
    tmp_path, either_scanner, add_format, markers, wrap, index, line
):
    """The scanner's own parsers would find the status 200 in each of these lines."""
    add_format(index, markers)
    lines = [wrap(line.replace("@", value)) for value in ["disk full"] * 40 + ["login"] * 5]
    path = write(tmp_path / "log", "\n".join([*lines, "status=404"]))
    for method in ("exact", "sample", "stream"):
        result = certify_file(path, field="status", method=method, seed=0)
        assert result.value.startswith("disk full")


def test_the_choices_and_the_width_follow(tmp_path, add_format):
    assert least_line("status", None) == len("status=")
    add_format(-1, {})
    assert "mine" in format_choices()
    assert least_line("status", None) == 2
    path = write(tmp_path / "log", "status=200\n" * 5 + "<>a\n")
    assert certify_file(path, field="status", format="mine").value == "a"


@pytest.mark.parametrize("format", LINE_FORMATS, ids=lambda format: format.name or "free text")
def test_each_sample_is_of_its_own_format(format):
    assert format.samples
    for sample in format.samples:
        assert next(each for each in LINE_FORMATS if each.read(sample)) is format
