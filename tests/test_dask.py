import os
import time

import dask
import dask.bag as db
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from streammode import DataError, ModeEstimator, ParameterError, TopModesEstimator
from streammode.adapters import certify_dask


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
