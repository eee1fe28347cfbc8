import os
import time
from functools import partial

import dask
import dask.array as da
import dask.bag as db
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from streammode import DataError, ModeEstimator, ParameterError, TopModesEstimator
from streammode.adapters import certify_dask
from streammode.adapters._sources.cluster import run


def logged_frame(folder, hazard=lambda index: None):
    """400 partitions, each of which leaves a file when it is computed."""

    def partition(index):
        (folder / str(index)).touch()
        hazard(index)
        values = np.random.default_rng(index).choice(["a", "b", "c"], 100, p=[0.7, 0.2, 0.1])
        return pd.DataFrame({"v": values, "n": 1})

    return dd.from_map(partition, range(400), meta=pd.DataFrame({"v": ["a"], "n": [1]})[:0])


def test_only_the_drawn_partitions_are_computed(tmp_path):
    result = certify_dask(logged_frame(tmp_path), field="v", max_rows=100, seed=0)
    assert (result.value, result.basis, "promise" in result.note) == ("a", "sampled", True)
    assert len(os.listdir(tmp_path)) == result.n_blocks < 40


def test_a_cluster_gives_the_same_result_in_bounded_work(tmp_path, cluster):
    frame = logged_frame(tmp_path, lambda index: time.sleep(0.05 * (index % 3)))
    result = certify_dask(frame, field="v", max_rows=100, seed=0, client=cluster)
    time.sleep(0.5)
    assert len(os.listdir(tmp_path)) <= result.n_blocks + 4
    assert not any(cluster.processing().values())
    assert result == certify_dask(frame, field="v", max_rows=100, seed=0)


def test_a_lost_worker_changes_nothing(tmp_path, cluster):
    def die_once(index):
        if len(os.listdir(tmp_path)) >= 6 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)

    frame, keywords = logged_frame(tmp_path, die_once), {"field": "v", "max_rows": 100, "seed": 1}
    result = certify_dask(frame, client=cluster, **keywords)
    assert (tmp_path / "died").exists()
    assert result == certify_dask(frame, **keywords)
    cluster.wait_for_workers(2, timeout=60)


def test_slow_tasks_keep_their_order_and_their_own_timeouts(cluster):
    def slow(seconds):
        time.sleep(seconds)
        if not seconds:
            raise TimeoutError("its own")
        return seconds

    results = run([partial(slow, seconds) for seconds in (0.3, 0.19, 0)], cluster)
    assert [next(results), next(results)] == [0.3, 0.19]
    with pytest.raises(TimeoutError, match="its own"):
        next(results)


def test_a_tick_that_falls_while_a_result_is_fetched_loses_nothing(cluster, monkeypatch):
    monkeypatch.setattr("streammode.adapters._sources.cluster._TICK", 0.012)
    for n in range(20):
        assert list(run([partial(time.sleep, n / 2000)], cluster)) == [None]


def test_max_rows_is_a_promise(tmp_path, cluster):
    frame = logged_frame(tmp_path)
    for client in (None, cluster):
        with pytest.raises(DataError, match="100 rows, more than max_rows=99"):
            certify_dask(frame, field="v", max_rows=99, client=client)
    with pytest.raises(ParameterError, match="max_rows"):
        certify_dask(frame, field="v", method="sample")
    result = certify_dask(frame.partitions[:20], field="v")
    assert (result.basis, result.n_blocks, "every partition" in result.note) == ("exact", 20, True)


def test_frames_and_series():
    data = pd.DataFrame({"v": ["a", "a", None, "b"], "x": [0.0, -0.0, np.nan, 1.0]})
    frame = dd.from_pandas(data.assign(c=data.v.astype("category")), npartitions=2)
    for result in (
        certify_dask(frame.v),
        certify_dask(frame, field=1),
        certify_dask(frame, field="c"),
    ):
        assert (result.leaders, result.n_skipped) == ((("a", 2), ("b", 1)), 1)
    assert certify_dask(frame, field="x").leaders[0] == (0.0, 2)
    assert certify_dask(frame, ModeEstimator(on=("v", "x"))).leaders[0] == (("a", 0.0), 2)
    assert certify_dask(frame[frame.x > 9], field="v").reason == "empty"
    with pytest.raises(DataError, match="the fields are 'v', 'x', 'c'"):
        certify_dask(frame, field="absent")


def test_arrays_and_what_is_no_collection_of_records():
    array = da.from_array(np.repeat([7, 8], [2000, 18_000]), chunks=100)
    result = certify_dask(array, max_rows=100, seed=0)
    assert (result.value, result.basis) == (8, "sampled")
    for other in (array.reshape(-1, 2), dd.from_pandas(ROWS).n.sum(), dask.delayed([1])):
        with pytest.raises(ParameterError, match="a Dask DataFrame"):
            certify_dask(other)
    mislabelled = dd.from_map(pd.DataFrame, [{"x": [1]}], meta=ROWS, enforce_metadata=False)
    with pytest.raises(DataError, match="lacks the column 'v'"):
        certify_dask(mislabelled.map_partitions(lambda p: p, meta=ROWS, enforce_metadata=False))


def test_projected_parquet_keeps_its_partitions(tmp_path):
    for part in range(30):
        columns = {name: range(500) for name in "abcdef"} | {"v": ["a"] * 490 + ["b"] * 10}
        pd.DataFrame(columns).to_parquet(tmp_path / f"{part}.parquet")
    result = certify_dask(dd.read_parquet(tmp_path), field="v", max_rows=500, seed=0)
    assert (result.value, result.n_events) == ("a", 500 * result.n_blocks)


@pytest.mark.parametrize("remote", [False, True])
def test_bags(cluster, remote):
    client = cluster if remote else None
    records = [{"r": {"page": page}} for page in "aaaaaabbbc" * 2000]
    bag = db.from_sequence(records, partition_size=100).map(dict)
    result = certify_dask(
        bag, TopModesEstimator(2), field="r.page", max_rows=100, seed=0, client=client
    )
    assert (result.value, result.basis) == (("a", "b"), "sampled")
    values = db.from_delayed([dask.delayed(list)([1, True, None, "x"])]).filter(lambda v: v != 0)
    assert certify_dask(values, client=client).leaders == ((1, 2), ("x", 1))


ROWS = pd.DataFrame(
    {"v": np.random.default_rng(0).choice(list("abcd"), 600, p=[0.4, 0.3, 0.2, 0.1])}
).assign(n=lambda rows: rows.index % 7, wide=lambda rows: rows.index * 1.5)
STEPS = {
    "loc": lambda frame: frame.loc[170:450],
    "shift": lambda frame: frame.shift(30),
    "sample": lambda frame: frame.sample(frac=0.3, random_state=4),
    "random_split": lambda frame: frame.random_split([0.3, 0.7], random_state=4)[1],
    "head": lambda frame: frame.head(130, npartitions=3, compute=False),
    "ffill": lambda frame: frame.where(frame.n > 3).ffill(),
    "repartition": lambda frame: frame.repartition(npartitions=17).map_partitions(lambda p: p[:9]),
    "drop_duplicates": lambda frame: frame.drop_duplicates(["v", "n"], split_out=3).query("n > 1"),
    "set_index": lambda frame: frame.set_index("n").loc[2:4],
    "merge": lambda frame: frame.merge(frame[["n"]].loc[:150], on="n", broadcast=False),
    "reduction": lambda frame: frame[frame.wide > frame.wide.mean()],
    "nlargest": lambda frame: frame.nlargest(50, "wide"),
    "sorted head": lambda frame: frame.sort_values("wide").head(40, compute=False),
    "concat": lambda frame: dd.concat([frame, frame.loc[400:], frame]),
}


@pytest.mark.parametrize("step", STEPS)
def test_the_counts_are_those_of_compute(step, cluster):
    frame = STEPS[step](dd.from_pandas(ROWS, npartitions=6))
    expected = frame.compute().v.value_counts().to_dict()
    for client in (None, cluster):
        assert dict(certify_dask(frame, field="v", client=client).leaders) == expected


@pytest.mark.parametrize("max_rows", [None, 50])
def test_partitions_that_compute_joins_are_joined(tmp_path, max_rows):
    dd.from_pandas(ROWS, npartitions=12).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path, columns=["v"]).sample(frac=0.5, random_state=0)
    assert frame.optimize().npartitions < frame.npartitions
    result = certify_dask(frame, field="v", max_rows=max_rows)
    assert dict(result.leaders) == frame.compute().v.value_counts().to_dict()


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize("max_rows", [None, 1000])
def test_shared_work_is_done_once(tmp_path, cluster, remote, max_rows):
    def logged(name, value):
        with open(tmp_path / "calls", "a") as calls:
            print(name, file=calls)
        return value

    root = dask.delayed(logged)("root", ["a"] * 600 + ["b"] * 400)
    branches = [dask.delayed(logged)(f"branch-{n}", root) for n in range(3)]
    bag = db.from_delayed([dask.delayed(logged)(f"leaf-{n}", branches[n % 3]) for n in range(18)])
    result = certify_dask(bag, max_rows=max_rows, seed=0, client=cluster if remote else None)
    calls = (tmp_path / "calls").read_text().split()
    assert (result.value, len(calls)) == ("a", len(set(calls)))


def test_a_collection_that_lives_on_the_current_cluster(cluster):
    with cluster.as_current(), dask.config.set(scheduler=cluster):
        frame = dd.from_pandas(ROWS, npartitions=6).persist().shift(1)
        assert dict(certify_dask(frame.v).leaders) == ROWS.v[:-1].value_counts().to_dict()
