"""Every line is equally likely, and a file that changes gives an answer or a clear error."""

import gzip
import itertools
import os
import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import DataError, ModeEstimator, TopModesEstimator
from streammode.adapters import certify_file
from streammode.adapters._io.byte_source import LocalFile
from streammode.adapters._io.line_ranges import line_chunks, line_start, read_range
from streammode.adapters._io.listing import Listing
from streammode.adapters._scanner import session
from streammode.adapters._selection import Selection
from streammode.adapters._sources.text import counting, line_sampling, source
from streammode.adapters._sources.text.source import TextSource
from tests.support import strategies, write


@given(strategies.file_bytes, st.sampled_from([1, 2, 3, 7, 64]))
def test_the_cells_hold_each_line_exactly_once(tmp_path, data, size):
    file = LocalFile(str(write(tmp_path / "f", data)))
    cells = [read_range(file, start, size).lines for start in range(0, len(data), size)]
    assert [line for cell in cells for line in cell.splitlines()] == data.splitlines()
    starts = [
        start and line_start(file, start, start + size) for start in range(0, len(data), size)
    ]
    parts = [b"".join(line_chunks(file, at, size * (n + 1))) for n, at in enumerate(starts)]
    assert [line for part in parts for line in part.splitlines()] == data.splitlines()


@pytest.mark.parametrize("single", [True, False])
def test_uniform_over_unequal_lines_and_files_and_at_both_ends(tmp_path, single):
    contents = [f"F\na\nb {'x' * 900}\nc\n\nd {'y' * 50}\r\nL", "only\n", f"e {'z' * 300}\nf\n"]
    paths = [str(write(tmp_path / str(n), content)) for n, content in enumerate(contents)]
    cells, rng = (
        TextSource(Listing(paths), Selection(field=1)).sampling_units(single=single),
        random.Random(0),
    )
    lines = (v for _ in itertools.count() for cell in cells.draw(50, rng) for v in cell if v)
    counts = Counter(itertools.islice(lines, 2700))
    assert set(counts) == {"F", "a", "b", "c", "d", "L", "only", "e", "f"}
    assert all(240 < count < 360 for count in counts.values())  # 300, give or take 3.5 sigma


@pytest.fixture(scope="module")
def misleading(tmp_path_factory):
    """The rival comes first and has nearly all the bytes."""
    content = f"rival {'x' * 200}\n" * 30_000 + "mode\n" * 60_000 + "other\n" * 10_000
    return write(tmp_path_factory.mktemp("logs") / "misleading.log", content)


@pytest.mark.parametrize("limit", [None, 10**9], ids=["blocks", "lines"])
def test_order_and_length_do_not_mislead(misleading, limit):
    results = [
        certify_file(misleading, field=1, method="sample", seed=seed, limit=limit)
        for seed in range(10)
    ]
    assert {(r.value, r.certified, r.basis) for r in results} == {("mode", True, "sampled")}
    assert results[3] == certify_file(misleading, field=1, method="sample", seed=3, limit=limit)


def test_methods(misleading):
    assert certify_file(misleading, field=1, seed=0).basis == "sampled"
    exact = certify_file(misleading, field=1, method="exact")
    assert (exact.basis, exact.leaders[0], exact.p_value) == ("exact", ("mode", 60_000), 0)
    from_the_top = certify_file(misleading, field=1, method="stream")
    assert (from_the_top.value, from_the_top.basis) == ("rival", "iid")


def test_questions(misleading):
    def ask(model):
        return certify_file(misleading, model, field=1, method="sample", seed=0)

    assert ask(TopModesEstimator(2)).value == ("mode", "rival")
    assert ask(ModeEstimator(within=2)).value in ("mode", "rival")
    assert ask(ModeEstimator(on=str.upper)).value == "MODE"
    assert ask(ModeEstimator(rule="ppr", support=3)).value == "mode"


def test_a_large_tie_is_counted_and_a_tolerance_ends_it(tmp_path):
    path = write(tmp_path / "tie", "left 123456\n" * 200_000 + "right 12345\n" * 200_000)
    result = certify_file(path, field=1, seed=0)
    assert (result.reason, result.basis, result.n_events) == ("tie", "exact", 400_000)
    tolerant = certify_file(path, ModeEstimator(tolerance=0.2), field=1, method="sample", seed=0)
    assert (tolerant.certified, tolerant.basis) == (True, "sampled")
    limited = certify_file(path, field=1, seed=0, limit=500)
    assert (limited.reason, limited.basis, limited.n_events) == ("limit", "sampled", 500)


@pytest.mark.parametrize("limit", [None, 10**9], ids=["blocks", "lines"])
def test_wrong_certificates_on_a_sorted_tie_are_at_most_delta(tmp_path, limit, monkeypatch):
    monkeypatch.setattr(source, "_SMALL", 0)
    monkeypatch.setattr(line_sampling, "_MIN_COUNT", 30_000)
    path = write(tmp_path / "tie", "a\n" * 500 + "b long\n" * 500)
    model = ModeEstimator(0.2)
    runs = [certify_file(path, model, field=1, seed=seed, limit=limit) for seed in range(100)]
    assert sum(result.certified for result in runs) <= 20


@pytest.mark.parametrize("place", [0, 10_000], ids=["in the head", "later"])
def test_line_breaks_in_quotes_are_not_sampled_as_rows(tmp_path, place):
    quoted = '2,"' + "3,fake\n" * 8 + '"\n'
    rows = "1,real\n" * place + quoted * 4000 + "1,real\n" * 10_000
    result = certify_file(
        write(tmp_path / "t.csv", "id,v\n" + rows), field="v", method="sample", seed=0
    )
    assert (result.value, result.basis) == ("real", "exact")


def changing(path, change):
    done = []

    def on(value):
        if not done:
            done.append(change(path))
        return value

    return ModeEstimator(on=on)


def grow(path):
    with path.open("a") as file:
        file.write("new\n" * 10**6)


def rotate(path):
    path.rename(path.with_suffix(".1"))
    write(path, "new\n" * 10**6)


@pytest.mark.parametrize("method", ["sample", "exact"])
class TestChangingFiles:
    @pytest.mark.parametrize("change", [grow, rotate, os.remove])
    def test_the_answer_is_for_the_file_as_opened(self, tmp_path, method, change):
        path = write(tmp_path / "log", "old\n" * 200_000)
        assert certify_file(path, changing(path, change), method=method).value == "old"

    @pytest.mark.parametrize("content", ["", "new\n" * 300_000], ids=["empty", "regrown"])
    def test_truncation_is_an_error(self, tmp_path, method, content):
        path = write(tmp_path / "log", "old\n" * 200_000)
        with pytest.raises(DataError, match=r"log: the file was (truncated|rewritten)"):
            certify_file(path, changing(path, lambda path: write(path, content)), method=method)


@pytest.mark.parametrize("n_tops", [1, 2, 40])
def test_a_count_of_many_values_is_exact_in_two_passes(tmp_path, monkeypatch, n_tops):
    lines = [f"v{n}\n" for n in range(12_000)] + ["late\n"] * n_tops
    path = write(tmp_path / "f", "late\n" + "".join(lines))
    monkeypatch.setattr(session, "MANY_VALUES", 1500)
    monkeypatch.setattr(counting, "_MAX_BYTES", 100_000)
    monkeypatch.setattr(counting, "MAX_OBJECT_BYTES", 100_000)
    monkeypatch.setattr(counting, "_PART", 20_000)
    result = certify_file(path, method="exact")
    assert (result.leaders[0], result.n_events) == (("late", n_tops + 1), len(lines) + 1)


def test_more_files_than_are_held_open(tmp_path):
    paths = [write(tmp_path / str(n), "late\n" * 9 if n > 110 else "early\n") for n in range(150)]
    assert certify_file(paths, method="sample", seed=0).value == "late"


@pytest.mark.parametrize("apart", ["threads", "cluster"])
@pytest.mark.parametrize(
    ("kinds", "field"),
    [
        (["", "v{} a", "v{} " + "x" * 2000 + "\r"], 1),
        (["id,v", "1,{}", '2,"a\n3,b\n{}"', "v,id", "# a remark"], "v"),
        (["#Fields: a v", "1 {}", "{} 2", "#Fields: v a", "#Fields: a v"], "v"),
        (['{{"v": {}}}', "v={}", '{{"v": "cut'], "v"),
    ],
    ids=["fields", "table", "w3c", "mixture"],
)
@pytest.mark.filterwarnings("ignore::streammode.DataWarning")
def test_a_count_in_parts_equals_a_plain_one(tmp_path, monkeypatch, request, apart, kinds, field):
    rng = random.Random(0)
    lines = [*kinds[:2], *rng.choices(kinds, [1, 300, 60, 1, 9][: len(kinds)], k=1500)]
    data = "\n".join(line.format(rng.randrange(8)) for line in lines).encode()
    paths = [write(tmp_path / "a", data), write(tmp_path / "b", gzip.compress(data))]
    plain = certify_file(paths, field=field, method="exact")
    monkeypatch.setattr(counting, "_PART", len(data) // 11)
    client = request.getfixturevalue("cluster") if apart == "cluster" else None
    assert certify_file(paths, field=field, method="exact", client=client) == plain
    assert plain.n_events > 2000


def test_a_sampled_table_says_that_it_trusts_the_first_header(tmp_path):
    path = write(tmp_path / "trips.csv", "start,end\n" + "Oslo,Rome\n" * 20_000)
    assert "no later header" in certify_file(path, field="start", method="sample", seed=0).note
    assert not certify_file(path, field="start", method="exact").note
