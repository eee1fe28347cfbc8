"""Text and Parquet in a bucket. `make test-s3` runs these on Garage."""

import gzip
import json
import os
import pickle
import random
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import pytest

from streammode import BrokerError, DataError, MissingExtraError, ParameterError
from streammode._engine import watcher
from streammode.adapters import certify, summarize, watch
from streammode.adapters._api import registry
from streammode.adapters._io import prefetch
from streammode.adapters._io.listing import Listing
from streammode.adapters._io.remote import base, objects
from streammode.adapters._sources.text import counting
from tests.adapters.io.test_listing import CONTENTS
from tests.support import run, write
from tests.support.s3.client import BUCKET, KEY, NOWHERE, SECRET
from tests.support.s3.relay import Fault

LINES = "v=a\nv=a\nv=b\n"


@pytest.fixture(autouse=True)
def _quick_retries(monkeypatch):
    monkeypatch.setattr(objects, "_PAUSES", [0.001] * len(objects._PAUSES))
    monkeypatch.setitem(objects._QUICK_RETRIES, "max_retries", 0)


def put_logs(bucket, n_files, text=LINES):
    data = gzip.compress(text.encode())
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: bucket.put(f"{n:04}.gz", data), range(n_files)))
    return n_files * len(data)


def put_words(bucket, name, words, **options):
    """The words as a text log or as a Parquet table, each with a random id."""
    ids = [random.Random(0).random() + n for n in range(len(words))]
    if name.endswith("parquet"):
        bucket.put_table(name, {"id": ids, "v": words}, **options)
    else:
        bucket.put(name, "".join(f"id={n:.9f} v={v}\n" for n, v in zip(ids, words, strict=True)))


def told(error):
    """All that a log of this error could show."""
    chain = [error]
    while cause := chain[-1].__cause__ or chain[-1].__context__:
        chain.append(cause)
    return "".join([*map(repr, chain), *map(str, chain), *traceback.format_exception_only(error)])


class TestListing:
    @pytest.mark.parametrize("content", CONTENTS)
    def test_the_format_goes_by_content(self, bucket, content):
        bucket.put("part-0", CONTENTS[content])
        assert bucket.ask("part-0", field="v").leaders == (("a", 2), ("b", 1))

    def test_objects_prefixes_and_globs(self, bucket):
        for name in ("a/1.log", "a/2.txt", "a/b/3.log", "ab/4.log", "a/_5.log", "a/_SUCCESS"):
            bucket.put(name, LINES)
        paths = {"a/1.log": 1, "a": 3, "a/": 3, "": 4, "*/*.log": 2, "**/*.log": 3, "a/?.*": 2}
        paths |= {"a*/b": 1, "a/[12].*": 2, "a/b/3": 1}
        assert {path: bucket.ask(path, field="v").n_events // 3 for path in paths} == paths
        assert bucket.ask("a", field="v").note.endswith("a/_5.log")
        assert "start of a name" in bucket.ask("a/1", field="v").note

    def test_pages_markers_and_odd_keys(self, bucket):
        put_logs(bucket, 1001)
        odd = ["a b", "a+b", "a%20b", "é#?[x]", "a&<b>", "a\\b", " c ", "d", "d/e", "x=1/f"]
        for name in odd:
            bucket.put(name, f"v={len(name)}\n")
        for marker in ("", "d/", "x=1/", "empty/", "old_$folder$"):
            bucket.put(marker, b"")
        result = bucket.ask(field="v")
        assert (result.n_events, result.leaders[0]) == (3003 + len(odd), ("a", 2002))
        assert result.n_bytes == result.n_listed_bytes == bucket.relay.n_bytes
        assert bucket.ask("é#?[x]", field="v").value == "6"

    def test_a_key_that_cannot_be_read_is_named(self, bucket):
        bucket.put("a//b", LINES)
        with pytest.raises(DataError, match=r"the key '.*a//b' cannot be read"):
            bucket.ask()

    def test_nothing_there(self, bucket):
        bucket.put("markers/", b"")
        for path in ("none", "none/", "*.gz", "markers/"):
            with pytest.raises(FileNotFoundError, match=f"{bucket.url}/.*: no file"):
                bucket.ask(path)
        for path in ("", "a", "a/*"):
            with pytest.raises(FileNotFoundError, match="no such bucket"):
                certify(f"s3://absent/{path}", storage_options=bucket.options)

    def test_a_table_with_a_log_is_refused(self, bucket):
        bucket.put_table("t/day=1/0.parquet", {"v": [1]})
        assert bucket.ask(field="day").value == 1
        bucket.put("t/_delta_log/0.json", "{}")
        for path in ("", "t", "t/day=1", "t/*/*.parquet"):
            with pytest.raises(DataError, match="/t is a Delta table"):
                bucket.ask(path, field="v")


class TestReading:
    def test_requests_overlap_in_bounded_memory(self, bucket, monkeypatch):
        size = put_logs(bucket, 40) // 40
        bucket.relay.delay = 0.05
        bucket.ask(field="v")
        assert bucket.relay.max_waiting > 4
        bucket.relay.reset()
        bucket.relay.delay = 0.01
        monkeypatch.setattr(prefetch, "_MAX_BYTES", 3 * size)
        assert (bucket.ask(field="v").n_events, bucket.relay.max_waiting <= 4) == (120, True)

    def test_a_promise_spares_requests(self, bucket):
        n_listed = put_logs(bucket, 200, "v=a\n" * 80 + "v=b\n" * 20)
        result = bucket.ask(field="v", max_rows=100, seed=0)
        assert (result.value, result.basis, result.n_listed_bytes) == ("a", "sampled", n_listed)
        assert result.n_blocks < len(bucket.objects_read()) < 40
        assert 0 < result.n_bytes <= bucket.relay.n_bytes

    def test_a_large_object_is_sampled_by_ranges_and_a_small_one_is_not(self, bucket):
        lines = [f"v={v} pad={'x' * 40}\n".encode() for v in "ba"]
        bucket.put("large", lines[0] * 100_000 + lines[1] * 900_000)
        bucket.put("small", lines[0] * 5000 + lines[1] * 45_000)
        result = bucket.ask("large", field=1, seed=0)
        assert (result.value, result.basis) == ("v=a", "sampled")
        assert result.n_bytes < result.n_listed_bytes / 50
        bucket.relay.reset()
        assert bucket.ask("small", field=1, seed=0).basis == "exact"
        assert len(bucket.relay.requests) < 6

    def test_a_count_in_ranges_and_parts_misses_no_line(self, bucket, monkeypatch, cluster):
        monkeypatch.setattr(base, "REQUEST_BYTES", 70_001)
        monkeypatch.setattr(counting, "_PART", 150_003)
        monkeypatch.setattr(registry, "_HUGE", 0)
        bucket.put("log", "".join(f"{n % 3} {'x' * (n % 23)}\r\n" for n in range(30_001)))
        for client in (None, cluster):
            result = bucket.ask("log", field=1, method="exact", client=client)
            assert result.leaders == (("0", 10_001), ("1", 10_000), ("2", 10_000))

    def test_parquet_fetches_only_the_drawn_parts_of_one_column(self, bucket):
        put_words(bucket, "t.parquet", ["b"] * 20_000 + ["a"] * 180_000, row_group_size=2000)
        bucket.relay.delay = 0.02
        result = bucket.ask(field="v", seed=0)
        assert (result.value, result.basis) == ("a", "sampled")
        assert result.n_bytes < result.n_listed_bytes / 10
        bucket.relay.reset()
        assert bucket.ask(field="v", method="exact").n_events == 200_000
        assert bucket.relay.max_waiting > 4

    @pytest.mark.parametrize("name", ["log", "t.parquet"])
    def test_workers_fetch_for_themselves(self, bucket, cluster, name):
        put_words(bucket, name, ["a"] * 30_000 + ["b"] * 100)
        here, bucket.relay.n_bytes = bucket.ask(field="v", method="exact"), 0
        there = bucket.ask(field="v", method="exact", client=cluster)
        assert (there, there.n_bytes) == (here, bucket.relay.n_bytes)
        plugins = cluster.run(lambda dask_worker: list(dask_worker.plugins))
        assert "streammode" not in str(plugins)

    @pytest.mark.parametrize("name", ["log", "t.parquet"])
    def test_stored_windows(self, bucket, name):
        times, words = [1_800_000_000 + 1800 * n for n in range(4)], list("aabb")
        if name == "log":
            bucket.put(name, "".join(map("time={} v={}\n".format, times, words)))
        else:
            bucket.put_table(name, {"time": times, "v": words})
        windows = list(bucket.ask(call=watch, field="v", time="time", window="1h"))
        assert [window.leaders for window in windows] == [(("a", 2),), (("b", 2),)]
        assert windows[0].n_bytes == bucket.relay.n_bytes

    def test_summarize(self, bucket):
        put_logs(bucket, 3)
        assert bucket.ask(call=summarize, field="v").most_common() == [("a", 6), ("b", 3)]

    def test_progress_shows_while_listing_and_reading(self, bucket):
        class Watcher:
            shown, describe = set(), str

            def __getattr__(self, name):
                return lambda *_: None

            def follow_transfer(self, describe):
                self.describe = describe

            def tick(self):
                self.shown.add(self.describe().split()[0])

        put_logs(bucket, 2)
        bucket.relay.delay, token = 0.15, watcher.set(Watcher())
        try:
            bucket.ask(field="v")
        finally:
            watcher.reset(token)
        assert Watcher.shown == {"listing:", "fetched"}

    def test_the_command(self, bucket):
        n_listed = put_logs(bucket, 3)
        status, out, err = run(bucket.url, "-f", "v", *bucket.flags)
        assert (status, out) == (0, "a\n")
        assert f"Read {n_listed} bytes of the {n_listed} bytes listed (100%)" in err

    def test_a_forked_process_gets_an_error_and_does_not_hang(self, bucket, monkeypatch):
        monkeypatch.setattr(objects, "_FIRST_PROCESS", [os.getpid() + 1])
        with pytest.raises(BrokerError, match="spawn"):
            bucket.ask()


PASSING = {
    "throttling": Fault(status=429),
    "slow down": Fault(status=503),
    "server error": Fault(status=500),
    "cut before the reply": Fault(cuts_at=-1),
    "cut in the body": Fault(cuts_at=0.5),
    "slow reply": Fault(stalls=0.05),
    "stalled reply": Fault(stalls=30),
}


@pytest.mark.parametrize("name", ["log", "t.parquet"])
class TestFaults:
    @pytest.mark.parametrize("fault", PASSING)
    def test_a_passing_fault_is_survived(self, bucket, name, fault):
        for n in range(2):
            put_words(bucket, f"{n}{name}", ["a"] * 200 + ["b"] * 100)
        seen = set()

        def once_each(request):
            key = request.method, request.target, request.headers.get("range")
            is_new = key not in seen and (fault != "stalled reply" or len(seen) < 2)
            seen.add(key)
            return PASSING[fault] if is_new else None

        bucket.relay.fault = once_each
        result = bucket.ask(field="v", storage_options=bucket.options | {"read_timeout": "500ms"})
        assert (result.leaders, bucket.relay.n_faults >= 2) == ((("a", 400), ("b", 200)), True)

    def test_a_server_that_ignores_range(self, bucket, name):
        put_words(bucket, name, ["b"] * 5000 + ["a"] * 25_000, row_group_size=1000)
        bucket.relay.fault = lambda request: Fault(drops=("range",))
        assert bucket.ask(field="v", method="sample", seed=0).value == "a"
        assert len(bucket.relay.requests) < 20
        assert bucket.ask(field="v", method="exact").leaders == (("a", 25_000), ("b", 5000))

    @pytest.mark.parametrize("change", ["replaced", "replaced, and If-Match ignored", "removed"])
    def test_an_object_that_changes_is_an_error(self, bucket, name, change):
        put = partial(put_words, bucket, name, compression="none")
        put(["a"] * 20_000)
        last, n_reads = 2 if name.endswith("parquet") else 1, count()

        def change_midway(request):
            if request.reads_object and next(n_reads) == last:
                bucket.delete(name) if change == "removed" else put(["b"] * 20_000)  # same size
            return Fault(drops=("if-match",)) if "ignored" in change else None

        bucket.relay.fault = change_midway
        with pytest.raises(DataError, match=f"^{bucket.url}/{name}: the object was {change[:7]}"):
            bucket.ask(field="v")

    def test_a_lasting_fault_is_an_error(self, bucket, name):
        put_words(bucket, name, ["a"] * 100)
        for fault, problem in [(Fault(503), r"throttling \(503\)"), (Fault(cuts_at=0), "breaking")]:
            windows = bucket.ask(call=watch, field="v", time="id", window="1h")
            bucket.relay.fault = lambda request, fault=fault: fault
            with pytest.raises(BrokerError, match=f"^{bucket.url}/{name}: .*{problem}"):
                list(windows)
            bucket.relay.fault = lambda request: None


class TestCredentials:
    @pytest.fixture
    def ask(self, bucket):
        put_logs(bucket, 1)
        return lambda **options: bucket.ask(field="v", storage_options=options).value

    def test_variables(self, bucket, ask, monkeypatch):
        for name, value in bucket.options.items():
            monkeypatch.setenv(f"AWS_{name.upper()}".replace("POINT", "POINT_URL"), value)
        assert ask() == "a"

    def test_the_names_of_s3fs_win_over_variables(self, bucket, ask, monkeypatch):
        monkeypatch.setenv("AWS_ENDPOINT_URL_S3", f"http://{NOWHERE}")
        for name in ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "SESSION_TOKEN"):
            monkeypatch.setenv(f"AWS_{name}", "other")
        client = {"endpoint_url": bucket.options["endpoint"]}
        assert ask(key=KEY, secret=SECRET, client_kwargs=client) == "a"
        assert "other" not in str(bucket.relay.requests)

    def test_profiles(self, bucket, ask, tmp_path, monkeypatch):
        keys = {"Version": 1, "AccessKeyId": KEY, "SecretAccessKey": SECRET}
        endpoint = f"endpoint_url = {bucket.options['endpoint']}\n"
        config = f"[profile work]\n{endpoint}[profile program]\n{endpoint}"
        config += f"credential_process = cat {write(tmp_path / 'keys', json.dumps(keys))}\n"
        credentials = f"[work]\naws_access_key_id = {KEY}\naws_secret_access_key = {SECRET}\n"
        monkeypatch.setenv("AWS_CONFIG_FILE", str(write(tmp_path / "config", config)))
        monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(write(tmp_path / "c", credentials)))
        monkeypatch.delenv("AWS_ENDPOINT_URL")
        monkeypatch.setenv("AWS_PROFILE", "work")
        assert ask() == ask(profile="program") == "a"
        # The keys expire at once, and the second run of the program fails.
        write(tmp_path / "keys", json.dumps(keys | {"Expiration": "2020-01-01T00:00:00Z"}))
        write(tmp_path / "config", config.replace("= cat", "= sh -c 'cat $0 && rm $0'"))
        with pytest.raises(BrokerError, match="could not be renewed"):
            ask(profile="program")
        with pytest.raises(ParameterError, match="no AWS profile 'none'"):
            ask(profile="none", endpoint=bucket.options["endpoint"])

    def test_the_region_is_found(self, bucket, ask):
        assert ask(**bucket.options | {"region": "eu-west-1"}) == "a"
        moved = Fault(301, "x-amz-bucket-region: us-east-1")
        bucket.relay.fault = lambda r: None if "us-east-1" in str(r.headers) else moved
        assert ask(**bucket.options | {"region": "eu-west-1"}) == "a"

    def test_without_keys_the_bucket_is_tried_as_public(self, bucket, ask):
        with pytest.raises(BrokerError, match="no credentials were found"):
            ask(endpoint=bucket.options["endpoint"])
        assert "authorization" not in bucket.relay.requests[-1].headers

    @pytest.mark.parametrize(
        ("wrong", "error", "problem"),
        [
            ({"secret_access_key": SECRET[::-1]}, BrokerError, "access was denied"),
            ({"access_key_id": KEY[:-1] + "b"}, BrokerError, "access was denied"),
            ({"endpoint": f"http://user:{SECRET}@{NOWHERE}"}, BrokerError, "cannot be reached"),
            ({"endpoint": NOWHERE}, ParameterError, "must start with http"),
            ({"session_token": f"{SECRET}\nx"}, ParameterError, "unusual character"),
            ({"secert": SECRET}, ParameterError, "'secert' is not a storage option"),
            ({"skip_signature": SECRET}, (ParameterError, BrokerError), "settings"),
        ],
    )
    def test_wrong_settings_are_explained_without_secrets(self, bucket, wrong, error, problem):
        for path in ("", "0000.gz"):
            with pytest.raises(error, match=problem) as raised:
                bucket.ask(path, storage_options=bucket.options | wrong)
            assert not [s for s in (SECRET, SECRET[::-1], KEY[:-1]) if s in told(raised.value)]

    def test_no_secret_is_pickled_or_printed(self, bucket, caplog):
        put_logs(bucket, 2)
        caplog.set_level(0)
        files = Listing([bucket.url], storage_options=bucket.options).files
        result = bucket.ask(field="v")
        shown = [pickle.dumps((files, result)), vars(files[1]), result.to_dict(), caplog.text]
        shown += run(bucket.url, *bucket.flags, f"--storage-option={SECRET}", "--json")
        shown += run(f"s3://{KEY}:{SECRET}@{BUCKET}/x", *bucket.flags)
        assert SECRET not in str(shown)


@pytest.mark.parametrize(
    ("scheme", "options"),
    [("gs", {"skip_signature": "true"}), ("az", {"account_name": "a", "sas_token": f"sig={KEY}"})],
)
def test_the_other_clouds_get_their_settings(bucket, scheme, options):
    """No server of theirs is at hand, so this shows only that the right requests are sent."""
    bucket.relay.fault = lambda request: Fault(403)
    options = options | {"endpoint": bucket.options["endpoint"]}
    with pytest.raises(BrokerError, match=f"^{scheme}://logs/a/: access was denied") as raised:
        certify(f"{scheme}://logs/a/", storage_options=options)
    (request,) = bucket.relay.requests
    assert ("prefix=a%2F" in request.target, KEY in request.target) == (True, scheme == "az")
    assert KEY not in told(raised.value)


def test_the_missing_extra_is_named(bucket, monkeypatch):
    monkeypatch.setitem(sys.modules, "obstore", None)
    with pytest.raises(MissingExtraError, match=r"streammode\[cloud\]"):
        bucket.ask()
