"""Sampling is uniform only if no line that counts is narrower than its reader says."""

import random
import re
from array import array
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streammode._common import Unreadable
from streammode.adapters._formats import access, app_log, wrappers
from streammode.adapters._formats.base import NO_RECORD, ParseOptions, SeveralRecords
from streammode.adapters._formats.detect import detect
from streammode.adapters._formats.registry import format_names
from streammode.adapters._io.listing import Listing
from streammode.adapters._selection import Selection
from streammode.adapters._sources.text.source import TextSource
from tests.fuzz.lines import ACCESS, BALANCER, BUCKET, SAMPLES, WRAPPERS
from tests.support import write

NAMES = sorted(
    {
        *access.COMMON_NAMES,
        *app_log.NAMES,
        *access._ALIASES,
        *wrappers.NAMES,
        "level",
        "a.b",
        "a.00.b",
    }
)
FORMATS = ["auto", *format_names()]


def counts(reader, line):
    """Whether the line has a value, or is unreadable."""
    cells = reader.read(line)
    if isinstance(cells, SeveralRecords):
        return True
    if cells is None or cells is NO_RECORD:
        return False
    return isinstance(cells, Unreadable) or None not in cells


def shortened(reader, line, rng):
    """The line, less every piece that it can lose and still count."""
    for length in (32, 8, 3, 2, 1, 1):
        for at in reversed(range(len(line))):
            if rng.random() < 0.9 and counts(reader, shorter := line[:at] + line[at + length :]):
                line = shorter
    return line


@pytest.mark.parametrize("wrap", [str, *WRAPPERS.values()], ids=["bare", *WRAPPERS])
@settings(max_examples=25)
@given(st.sampled_from(SAMPLES), st.sampled_from(FORMATS), st.integers(0, 999))
def test_no_line_can_be_cut_below_the_width(wrap, record, format, seed):
    line, rng = wrap(record), random.Random(seed)
    readers = (
        detect(ParseOptions((name,), format), [])[0] for name in rng.sample(NAMES, len(NAMES))
    )
    if reader := next((reader for reader in readers if counts(reader, line)), None):
        assert len(shortened(reader, line, rng).encode()) + 1 >= reader.width


@pytest.mark.parametrize(
    ("request_", "head", "line"),
    [
        (ParseOptions(("status",)), [], "status="),
        (ParseOptions(("status",), "jsonl"), [], '{"status":0}'),
        (ParseOptions(("compose.container",)), [], "a |"),
        (ParseOptions(("message",)), [], "a |"),
        (ParseOptions((3,)), [], "a b c"),
        (ParseOptions((3,), "csv"), ["1,2,3"], "a,,"),
        (ParseOptions((None,), line_regex=re.compile("(a|bb)1")), [], "a1"),
    ],
)
def test_the_narrowest_lines(request_, head, line):
    reader = detect(request_, head)[0]
    assert counts(reader, line)
    assert len(line) - 1 <= reader.width <= len(line) + 1


@given(st.text('a=,{"1 :', max_size=9), st.sampled_from(["a", "aaa.a", 2]), st.booleans())
def test_short_lines_are_never_unreadable(line, field, table):
    reader = detect(
        ParseOptions((field,), "csv" if table else "auto"), ["x,y,aaa.a,a", "1,2,3,4"] * table
    )[0]
    assert not counts(reader, line) or len(line) + 1 >= reader.width


FORMS = [ACCESS.replace("/a?b=1", "@"), BALANCER.replace("/cart", "/@"), "path=@"]
FORMS += [BUCKET.replace("GET /a", "GET @"), '{"path":"@"}', "path=@ " + "x" * 900]


@pytest.mark.parametrize("wrap", [str, *WRAPPERS.values()], ids=["bare", *WRAPPERS])
@settings(max_examples=4)
@given(st.permutations(FORMS * 2), st.booleans())
def test_each_line_of_a_mixture_is_drawn_equally_often(tmp_path, wrap, forms, single):
    """Every cell is visited once, in place of random draws."""
    lines = [wrap(form.replace("@", str(n))) for n, form in enumerate(forms)] + ["path="] * 40
    files = TextSource(
        Listing([str(write(tmp_path / "log", "\n".join(lines)))]), Selection(field="path")
    )
    cells = files.sampling_units(single=single)

    class Sweep:
        def randbytes(self, n):
            return array("Q", range(n // 8)).tobytes()

    drawn = cells.draw(cells.n_units, Sweep())
    files.close()
    assert max(map(len, drawn)) <= cells.size
    values = Counter(value.strip("/") for cell in drawn for value in cell)
    assert values == {str(n): 1 for n in range(len(forms))} | {"": 40}
