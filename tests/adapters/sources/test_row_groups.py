"""Row groups that are pruned by their statistics, and counts that are merged in Arrow."""

import threading
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import (
    DataError,
    HeavyHittersEstimator,
    ModeEstimator,
    SharesEstimator,
    TopModesEstimator,
)
from streammode._engine import watcher
from streammode.adapters import certify
from streammode.adapters._io.byte_source import LocalFile
from streammode.adapters._sources.parquet.file import ParquetFileReader
from streammode.adapters._sources.tables import batched
from streammode.adapters._sources.tables.arrow import counter, group_count
from streammode.adapters._sources.tables.arrow.buckets import hash_partition
from streammode.adapters._sources.tables.arrow.fields import find_field

START = datetime(2025, 1, 1, tzinfo=UTC)
TIMES = [None if n % 50 == 7 else START + timedelta(hours=n) for n in range(1000)]
SORTED = pa.table(
    {
        "v": ["a", "a", "b", None] * 250,
        "n": range(1000),
        "x": [np.nan if n % 9 == 0 else n / 10 for n in range(1000)],
        "name": [f"k{n:03}" for n in range(1000)],
        "digits": [str(n) for n in range(1000)],
        "hundred": [n // 100 or None for n in range(1000)],
        "list": [[n] for n in range(1000)],
        "time": TIMES,
        "day": [time and time.date() for time in TIMES],
        "unix": [time and int(time.timestamp()) for time in TIMES],
        "text": [time and time.isoformat() for time in TIMES],
    }
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sorted")
    pq.write_table(SORTED, folder / "with.parquet", row_group_size=100)
    pq.write_table(SORTED, folder / "without.parquet", row_group_size=100, write_statistics=False)
    return folder


@pytest.mark.parametrize(
    ("keywords", "n_read"),
    [
        ({"where": "n>=899"}, 2),
        ({"where": "n>899"}, 1),
        ({"where": "n<100.5"}, 2),
        ({"where": "n=200"}, 1),
        ({"where": "n!=200"}, 10),
        ({"where": ["n>=300", "x<=40"]}, 2),
        ({"where": "n>1000"}, 0),
        ({"where": "name<k100"}, 1),
        ({"where": "name~5$"}, 10),
        ({"where": "digits>=950"}, 10),  # compared as numbers, but sorted as text
        ({"where": "n<a"}, 10),  # and the other way round
        ({"where": "hundred!=3"}, 8),
        ({"where": "hundred~[12]"}, 2),
        ({"where": "list.0>899"}, 10),
        ({"where": "n=4xx"}, 1),
        ({"where": "n>=8xx"}, 2),
        ({"where": 'name=="k150"'}, 1),
        ({"where": "time>=2025-02-07 11:00"}, 2),
        ({"where": "time<2025-01-05T06:00+02:00"}, 1),
        ({"where": "day<=2025-01-05"}, 2),
        ({"where": "unix>2025-02-07T11:00Z"}, 1),
        ({"where": ["text>2025-01-01", "n<100"]}, 10),  # any of these texts might be refused
        ({"since": TIMES[899]}, 2),
        ({"since": TIMES[900], "until": "1h"}, 1),
        ({"until": TIMES[100]}, 1),
        ({"until": TIMES[101], "time": "unix"}, 2),
        ({"since": TIMES[950], "time": "day"}, 1),
        ({"since": "1h"}, 0),
        ({"since": TIMES[0], "where": "n<100"}, 1),
        ({"since": TIMES[0], "where": "n<100", "time": "text"}, 10),
    ],
    ids=str,
)
def test_statistics_spare_reading_and_change_nothing(folder, keywords, n_read):
    plainly = certify(folder / "without.parquet", field="v", **keywords)
    assert plainly.n_blocks == 10
    for source in (folder / "with.parquet", ds.dataset(folder / "with.parquet")):
        assert certify(source, field="v", **keywords) == replace(plainly, n_blocks=n_read)


def test_partitions_that_cannot_pass_are_not_read(tmp_path):
    table = pa.table(
        {"date": ["2025-01-01", "2025-01-05", None], "shop": [1, 2, 2], "v": [7, 8, 9]}
    )
    pq.write_to_dataset(table, tmp_path, partition_cols=["date", "shop"])
    for source in (tmp_path, ds.dataset(tmp_path, partitioning="hive")):
        result = certify(source, field="v", since="2025-01-03")
        assert (result.value, result.n_blocks, result.n_skipped, result.n_filtered) == (8, 1, 1, 1)
        assert certify(source, field="v", where="shop=1").n_blocks == 1


def test_a_data_set_keeps_its_filter_its_schema_and_its_fragments(folder):
    whole = ds.dataset(folder / "with.parquet")
    assert certify(whole.filter(ds.field("n") < 8), field="v").leaders == (("a", 4), ("b", 2))
    as_text = ds.dataset(whole.files, schema=pa.schema({"hundred": pa.string()}))
    assert certify(as_text, where="hundred>8").leaders == (("9", 100),)
    some = [fragment.subset(row_group_ids=[3]) for fragment in whole.get_fragments()]
    part = ds.FileSystemDataset(some, whole.schema, whole.format, whole.filesystem)
    assert certify(part, field="hundred").leaders == ((3, 100),)


def test_a_damaged_data_set_is_named(tmp_path):
    pq.write_table(SORTED, tmp_path / "a.parquet")
    (tmp_path / "b.parquet").write_bytes(b"PAR1")
    with pytest.raises(DataError, match=r"cannot be read.*b\.parquet"):
        certify(ds.dataset(tmp_path), field="v")


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    """Columns of many values: evenly spread, skewed, and skewed but sorted."""
    rng, n = np.random.default_rng(0), 300_000
    skewed = rng.zipf(1.2, n) % 10**9
    columns = {"even": rng.integers(50_000, size=n), "skewed": skewed, "sorted": np.sort(skewed)}
    path = tmp_path_factory.mktemp("many") / "t.parquet"
    pq.write_table(pa.table(columns), path, row_group_size=10_000)
    return path, {name: Counter(cells.tolist()) for name, cells in columns.items()}


QUESTIONS = [
    ModeEstimator(),
    TopModesEstimator(5),
    SharesEstimator(10),
    HeavyHittersEstimator(0.01),
]


@pytest.mark.parametrize("field", ["even", "skewed", "sorted"])
@pytest.mark.parametrize("model", QUESTIONS, ids=lambda model: type(model).__name__)
def test_an_exact_count_of_many_values(many, field, model):
    path, truth = many
    result = certify(path, model, field=field, method="exact")
    assert result.n_events == truth[field].total()
    assert all(truth[field][value] == n for value, n in result.leaders)
    largest = [n for _, n in truth[field].most_common(len(result.values))]
    assert [truth[field][value] for value in result.values] == largest
    assert [row.count for row in result.table] == largest[: len(result.table)]


@pytest.mark.parametrize("model", QUESTIONS, ids=lambda model: type(model).__name__)
def test_a_cluster_gives_the_same_answer_to_every_question(many, cluster, model):
    for source, field in [(many[0], "even"), (ds.dataset(many[0]), "skewed")]:
        here = certify(source, model, field=field, method="exact")
        assert certify(source, model, field=field, method="exact", client=cluster) == here


@given(
    st.lists(st.none() | st.text(max_size=5)) | st.lists(st.none() | st.integers(0, 2**40)),
    st.integers(0, 5),
)
def test_a_cell_goes_to_one_bucket_wherever_it_stands(cells, start):
    def buckets(array):
        partitioned = hash_partition(pa.table({"0": array}), ["0"])
        return Counter(
            (cell, bucket) for bucket, rows in partitioned for cell in rows["0"].to_pylist()
        )

    alone = sum((buckets(pa.array([cell])) for cell in cells[start:]), Counter())
    assert buckets(pa.array(cells)[start:]) == alone
    assert alone.total() == len(cells[start:])


@pytest.mark.parametrize("field", ["name", ("n", "name")])
def test_values_that_are_kept_in_buckets_are_counted_whole(tmp_path, monkeypatch, field):
    monkeypatch.setattr(group_count, "_FIRST_MERGE", 1000)
    monkeypatch.setattr(group_count, "_MIN_PARTITIONED", 100)
    numbers = pa.array(np.random.default_rng(0).integers(40_000, size=160_000))
    table = pa.table({"n": numbers, "name": numbers.cast("string")})
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=8000)
    largest = [n for _, n in Counter(numbers.to_pylist()).most_common(10)]
    for source in (tmp_path, table):
        assert [n for _, n in certify(source, field=field, method="exact").leaders] == largest


def test_counts_that_outgrow_their_memory_are_passed_on(many, monkeypatch):
    path, truth = many
    monkeypatch.setattr(counter, "_MAX_BYTES", 300_000)
    for source in (path, pq.read_table(path), pq.read_table(path).to_reader()):
        result = certify(source, SharesEstimator(3), field="even", method="exact")
        assert [row.count for row in result.table] == [n for _, n in truth["even"].most_common(3)]


def test_a_large_row_group_is_read_in_batches(tmp_path):
    words = pa.array([f"{n:040}" for n in range(100)]).take(np.arange(1_500_000) % 100)
    path, pool = tmp_path / "t.parquet", pa.default_memory_pool()
    pq.write_table(pa.table({"v": words}), path, row_group_size=len(words), use_dictionary=False)
    before, held = pool.bytes_allocated(), []
    for _ in ParquetFileReader(LocalFile(str(path))).read(
        0, [find_field("v", pq.read_schema(path))]
    ):
        held.append(pool.bytes_allocated() - before)
    assert max(held) < words.nbytes / 2


@pytest.mark.parametrize("model", [SharesEstimator(2, precision=0.5), HeavyHittersEstimator(0.3)])
def test_shares_are_sampled_on_a_cluster(tmp_path, cluster, model):
    pq.write_table(pa.table({"v": list("aaaaaaaabb") * 3000}), tmp_path / "t.pq", row_group_size=50)
    here = certify(tmp_path, model, seed=0)
    assert (here.basis, here.table[0].low < 0.8 < here.table[0].high) == ("sampled", True)
    assert certify(tmp_path, model, seed=0, client=cluster) == here


@pytest.mark.parametrize("n_parts", [1, 3])
def test_shares_of_a_column_in_which_nearly_all_values_tie(monkeypatch, n_parts):
    monkeypatch.setattr(counter, "_MIN_TRUNCATED", 0)
    monkeypatch.setattr(counter, "_MAX_BYTES", 10**9 if n_parts == 1 else 1)
    monkeypatch.setattr(batched, "BATCH_ROWS", 9000 // n_parts)
    table = pa.table({"v": [*range(8999), 7]})
    none = certify(table, HeavyHittersEstimator(0.01), method="exact")
    assert (none.value, none.certified) == ((), True)
    result = certify(table, SharesEstimator(3), method="exact")
    assert (result.certified, [row.count for row in result.table]) == (True, [2, 1, 1])
    assert (result.value[0], result.rest) == (7, 1 / 9000)


def test_an_interruption_leaves_no_thread(many):
    class Interrupts:
        def follow(self, state, activity):
            self.n_ticks = 0

        def tick(self):
            self.n_ticks += 1
            if self.n_ticks > 2:
                raise KeyboardInterrupt

    token = watcher.set(Interrupts())
    with pytest.raises(KeyboardInterrupt):
        certify(many[0], field="skewed", method="exact")
    watcher.reset(token)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("streammode")]
