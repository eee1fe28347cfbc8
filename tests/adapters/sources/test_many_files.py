"""Large sets of files, which are opened one by one, and sampled whole under `max_rows`."""

import gzip
import random
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest

from streammode import DataError, DataWarning, ModeEstimator, ParameterError, SharesEstimator
from streammode.adapters import certify
from streammode.adapters._api import registry
from streammode.adapters._sources.text import many_files
from tests.support import run, write


def save(folder, texts):
    for n, text in enumerate(texts):
        write(folder / f"{n:04}.gz", gzip.compress(text.encode(), mtime=0))
    return folder


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """300 files of 20 to 100 lines. The last 50 hold only errors."""
    rng = random.Random(0)
    files = [
        rng.choices([200, 404, 503], [8, 2, 0] if n < 250 else [0, 0, 1], k=rng.randint(20, 100))
        for n in range(300)
    ]
    texts = ["".join(f"id={rng.random()} status={status}\n" for status in file) for file in files]
    truth = Counter(str(status) for file in files for status in file)
    return save(tmp_path_factory.mktemp("logs"), texts), truth


@pytest.fixture
def always_many(monkeypatch):
    monkeypatch.setattr(registry, "_MANY", 0)


def test_without_a_promise_all_is_counted_and_the_note_names_it(logs, either_scanner):
    result = certify(logs[0], field="status", method="sample")
    assert (dict(result.leaders), result.basis) == (logs[1], "exact")
    assert "max_rows" in result.note
    assert "max_rows" not in certify(logs[0], field="status", weight="id").note


def test_a_promise_spares_most_files(logs, cluster):
    result = certify(logs[0], field="status", max_rows=100, seed=1)
    assert (result.value, result.basis, result.certified) == ("200", "sampled", True)
    assert "promise of at most 100 records" in result.note
    assert result.n_blocks < 60
    assert 0 < result.n_bytes < result.n_listed_bytes / 4
    assert certify(logs[0], field="status", max_rows=100, seed=1, client=cluster) == result
    status, out, err = run(logs[0], "-f", "status", "--max-rows", 100, "--seed", 1)
    assert (status, out, "listed (" in err) == (0, "200\n", True)


def test_a_sample_that_turns_to_a_count_is_exact(logs):
    result = certify(logs[0], SharesEstimator(3, precision=0.01), field="status", max_rows=100)
    assert ({row.value: row.count for row in result.table}, result.basis) == (logs[1], "exact")
    assert result.n_bytes == result.n_listed_bytes


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_broken_promise_is_an_error(logs, method):
    # Records that the filter removes count too.
    with pytest.raises(
        DataError, match=r"\d+\.gz: the file has \d+ records, more than max_rows=50"
    ):
        certify(logs[0], field="status", where="status=404", max_rows=50, method=method, seed=0)


def test_lines_that_are_no_records_break_no_promise(tmp_path):
    save(tmp_path, ['n,v\n"1\n2\n3",a\n4,a\n'] * 2)
    assert certify(tmp_path, field="v", max_rows=2).n_events == 4


def test_bad_promises(logs):
    with pytest.raises(ParameterError, match="max_rows"):
        certify(logs[0], max_rows=0)
    assert "pipe" in run("--max-rows", 5, stdin=b"a\n")[2]


def test_wrong_certificates_on_a_tie_with_floods_are_at_most_delta(tmp_path):
    """The rival fills a few files that compress far better than the others."""
    rng = random.Random(0)
    usual = ["".join(f"a {rng.random()}\n" for _ in range(100)) for _ in range(27)]
    save(tmp_path, [*usual, *["b\n" * 900] * 3])
    model, asked = ModeEstimator(0.2), {"field": 1, "max_rows": 900, "method": "sample"}
    runs = [certify(tmp_path, model, seed=seed, **asked) for seed in range(50)]
    assert sum(result.certified for result in runs) <= 10
    assert {result.reason for result in runs if not result.certified} == {"tie"}


def test_a_value_that_is_spelled_two_ways_is_one_value(tmp_path, cluster):
    rival = '{"s": 404}\n' * 40
    save(tmp_path, [rival + line * 60 for line in ['{"s": 200}\n', "s=200\n"] * 60])
    for keywords in ({}, {"max_rows": 100, "seed": 0}, {"max_rows": 100, "client": cluster}):
        assert certify(tmp_path, field="s", **keywords).leaders == (("200", 7200), ("404", 4800))


def test_more_values_than_a_task_may_hold(tmp_path, monkeypatch, always_many, either_scanner):
    monkeypatch.setattr(many_files, "MAX_OBJECT_BYTES", 0)
    monkeypatch.setattr(many_files, "_BATCH_FILES", 2)
    result = certify(save(tmp_path, ["a\nb\n", "b\nc\n", "b\na"]))
    assert result.leaders == (("b", 3), ("a", 2), ("c", 1))


def test_a_late_file_gets_every_check(tmp_path, always_many):
    tables = ["n,v\n1,a\n"] * 3
    assert certify(save(tmp_path, [*tables, "v,n\na,1\n"]), field="v").leaders == (("a", 4),)
    with pytest.raises(DataError, match=r"column 2 is 'v' in .* but 'n' in .*0003"):
        certify(tmp_path, field=2)
    write(tmp_path / "0003.gz", gzip.compress("n,v\n1,é\n2,é\n3,é\n4,é\n".encode("cp1252")))
    with pytest.warns(DataWarning, match="0003.gz is not UTF-8"):
        certify(tmp_path, field="v")
    write(tmp_path / "0003.gz", gzip.compress(b"n,v\n1,a\n")[:-4])
    with pytest.raises(DataError, match=r"0003\.gz: the archive is truncated"):
        certify(tmp_path, field="v")


ACCESS = '::1 - - [01/Mar/2026:12:00:00 +0000] "GET / HTTP/1.1" {} 9 "-" "curl/8"\n'
LAYOUTS = [
    ACCESS.format(200) * 3,
    ACCESS.format(404) + ACCESS.format(500).rstrip(),
    '{"status": 200, "time": "2026-03-01T13:00Z"}\n{"status": 301, "x": "\\ud83d"}\n{"sta\n',
    '{"status": 302}\r\n\r\n{"status": 302}{"status": 303}\r\n',
    "2026-03-01 12:00:00 ERROR failed status=500\n\tat a.B.c(B.java:1)\n",
    "time,status\n2026-03-01T12:00Z,200\n",
    ACCESS.format(200) + "#Fields: date time sc-status\n2026-03-01 12:00:00 418\n",
    "version account-id interface-id srcaddr start status\n2 1 eni-1 10.0.0.1 1772366400 OK\n",
    "",
]


@pytest.mark.filterwarnings("ignore::streammode.DataWarning")
@pytest.mark.parametrize(
    "selection", [{}, {"since": "2026-03-01T00:00Z"}, {"nulls": True}], ids=str
)
def test_files_read_in_one_run_count_as_each_does_alone(
    tmp_path, monkeypatch, either_scanner, selection
):
    rng = random.Random(0)
    save(tmp_path, [text for text in rng.choices(LAYOUTS, k=40) for _ in range(rng.randint(1, 2))])
    ask = partial(certify, tmp_path, SharesEstimator(20), field="status", **selection)
    alone = ask()
    monkeypatch.setattr(registry, "_MANY", 0)
    together = ask()
    assert len(alone.table) >= 4
    assert replace(together, note="") == replace(alone, note="")
