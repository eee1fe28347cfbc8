"""The edges of weights, groups, nulls and arrays. Their usual cases are in the contract test."""

import gzip
import itertools
import json
import math
import random
from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from streammode import (
    DataError,
    HeavyHittersEstimator,
    ModeEstimator,
    ParameterError,
    SharesEstimator,
)
from streammode.adapters import certify, certify_stream, watch
from tests.support import run, write

pytestmark = pytest.mark.filterwarnings("ignore::streammode.DataWarning")


def lines(path, records):
    return write(path, "".join(json.dumps(record) + "\n" for record in records))


def weighed(*pairs):
    return [{"v": value, "w": weight} for value, weight in pairs]


def by_weight(data, estimator=None, **keywords):
    return certify(data, estimator, field="v", weight="w", **keywords)


def test_integers_are_exact_at_any_size(tmp_path, either_scanner):
    records = weighed(("a", 2**80), ("b", 2**80), ("b", 1), *[("c", 2**63 - 1)] * 5)
    for data in (records, lines(tmp_path / "f", records)):
        result = by_weight(data)
        assert (result.value, result.certified) == ("b", True)
        assert result.leaders == (("b", 2**80 + 1), ("a", 2**80), ("c", 5 * (2**63 - 1)))
        assert result.total_weight == 2**81 + 1 + 5 * (2**63 - 1)


def test_a_sum_of_floats_is_the_same_in_any_order(tmp_path, either_scanner):
    rng = random.Random(0)
    records = weighed(*(("a", rng.random() * 10 ** rng.randrange(-9, 9)) for _ in range(500)))
    for _ in range(3):
        rng.shuffle(records)
        for data in (records, lines(tmp_path / "f", records), pd.DataFrame(records)):
            assert by_weight(data).leaders == (("a", math.fsum(r["w"] for r in records)),)


def test_sums_that_differ_by_rounding_are_a_tie():
    result = by_weight(weighed(("a", 0.1), ("a", 0.2), ("b", 0.3), ("c", 0.25)))
    assert (result.certified, result.reason, set(result.tied)) == (False, "tie", {"a", "b"})
    assert by_weight(weighed(("a", 0.3), ("b", 0.3000001))).certified
    assert by_weight(weighed(("a", 1e15), ("b", 1e15 + 1))).value == "b"  # whole numbers are exact
    tenth = weighed(("a", 0.7), *[("b", 0.1)] * 63)
    assert by_weight(tenth, HeavyHittersEstimator(0.1)).value == ("b", "a")


@pytest.mark.parametrize(
    "weight", [-1, -0.5, math.inf, "1e999", "NaN", "12kB", "1,200", "1_0", True, [1], "9" * 5000]
)
def test_a_bad_weight_is_an_error_that_shows_it(weight, tmp_path, either_scanner):
    records = weighed(("a", 1), ("b", weight))
    for data in (records, lines(tmp_path / "f", records)):
        with pytest.raises(DataError, match="a weight must be a finite number") as raised:
            by_weight(data)
        assert repr(weight)[:20] in str(raised.value)
        assert by_weight(data, where="v=a").total_weight == 1


def test_a_record_without_a_weight_is_skipped():
    none = [None, "", "-", math.nan, pd.NA]
    some = [" 2 ", Decimal("0.5"), np.int8(3), np.float32(0.5), b"1e1", 0]
    result = by_weight(weighed(*(("a", weight) for weight in none + some)))
    assert (result.total_weight, result.n_events, result.n_skipped) == (16, 6, 5)


def test_no_weight_at_all_is_empty():
    assert by_weight(weighed(("a", 0), ("b", 0.0))).reason == "empty"
    assert by_weight(weighed(("a", 0)), by="v").reason == "empty"
    assert by_weight(weighed(("a", 0), ("b", 2)), by="v").value == (("b", "b"),)


def test_an_unreadable_record_is_charged_the_largest_weight(tmp_path, either_scanner):
    def with_a_cut_line(*pairs):
        path = lines(tmp_path / "f", weighed(*pairs))
        return by_weight(write(path, path.read_text() + '{"v": "b", "w": 12, "cut": "\n'))

    close = with_a_cut_line(("a", 100), ("b", 50))
    assert (close.certified, close.reason) == (False, "unreadable")
    clear = with_a_cut_line(("a", 100), ("a", 100), ("b", 50))
    assert clear.certified
    assert "assumed to weigh at most 100" in clear.note


def test_groups_with_several_spellings_are_one(tmp_path, either_scanner):
    text = '{"g": 200, "v": 1}\n' * 3 + "g=200 v=1\n" * 3 + "g=200 v=2\n" * 4
    assert certify(write(tmp_path / "f", text), field="v", by="g").value == (("200", "1"),)
    assert run("-f", "v", "--by", "g", stdin=text.encode())[:2] == (0, "200\t1\n")


def test_a_capacity_bounds_each_group_and_their_number():
    records = [{"g": n % 2, "v": "top" if n % 3 else n} for n in range(3000)]
    result = certify(records, ModeEstimator(capacity=5), field="v", by="g")
    assert (result.certified, dict(result.value)) == (True, {0: "top", 1: "top"})
    many = [{"g": n, "v": 1} for n in range(10_001)]
    with pytest.raises(DataError, match=r"more than 10,000 groups.*capacity=5"):
        certify(many, ModeEstimator(capacity=5), field="v", by="g")
    with pytest.raises(DataError, match="more than 10,000 groups"):
        list(watch(many, ModeEstimator(capacity=5), window=20_000, field="v", by="g"))


def test_a_limit_that_cuts_a_count_short_certifies_nothing():
    records = weighed(("a", 1), ("a", 1), ("b", 5))
    assert by_weight(records, limit=3).certified
    result = by_weight(records, limit=2, by="v")
    assert (result.certified, result.reason, result.groups[0][1].certified) == (
        False,
        "limit",
        False,
    )


def test_groups_and_nulls_under_compare():
    records = [
        {"g": g, "v": v} for g, v in zip("xxxyyyy", [*"aAb", None, None, None, "c"], strict=True)
    ]
    estimator = ModeEstimator(compare=lambda a, b: a.lower() == b.lower())
    result = certify(records, estimator, field="v", by="g", nulls=True, method="exact")
    assert (result.certified, result.value) == (True, (("y", None), ("x", "a")))
    (window,) = watch(records, estimator, window=7, field="v", by="g", seed=0)
    assert ([group for group, _ in window.value], window.n_skipped) == (["x", "y"], 3)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"min_group": 0.1}, "name the field of the groups"),
        ({"by": "v", "min_group": 5}, "5% is 0.05"),
        ({"by": ()}, "by must be"),
        ({"weight": ("v", "w")}, "weight must be"),
        ({"nulls": "yes"}, "True or False"),
        ({"by": "v", "method": "stream"}, "use windows"),
    ],
)
def test_options_that_cannot_work(keywords, message):
    with pytest.raises(ParameterError, match=message):
        certify(weighed(("a", 1)), field="v", **keywords)


@pytest.mark.parametrize("short", ["{}\n", "a=1\n"])
def test_short_lines_without_the_field_are_sampled_as_nulls(short, tmp_path, either_scanner):
    line = json.dumps({"a_rather_long_name": "x"}) + "\n"
    path = write(tmp_path / "f", line * 300 + (line * 2 + short * 6) * 4000)
    for limit in (None, 5000):
        keywords = {"field": "a_rather_long_name", "nulls": True, "limit": limit}
        result = certify(path, method="sample", seed=0, **keywords)
        assert (result.value, result.certified, result.basis) == (None, True, "sampled")


def test_under_nulls_a_rare_field_is_told_from_a_mistyped_one(tmp_path, either_scanner):
    path = lines(tmp_path / "f", [{"a": 1, "none": None}] * 20_000 + [{"rare": 1}])
    for name in ("rare", "none"):
        result = certify(path, field=name, nulls=True, method="sample", seed=0)
        assert (result.value, result.certified) == (None, True)
    with pytest.raises(DataError, match="has the field 'rear'"):
        certify(path, field="rear", nulls=True, method="sample", seed=0)


def test_nulls_in_a_stream():
    records, model = [{"a": 1}] * 100 + [{"v": 1}], ModeEstimator()
    result = certify_stream(records * 3, model, field="v", nulls=True)
    assert (result.value, result.certified) == (None, True)
    assert (model.predict_one(None), model.most_common(1)[0][0]) == (None, None)
    assert certify_stream(itertools.repeat({"v": None}), field="v", nulls=True).certified
    assert certify_stream([None] * 50, nulls=True).certified
    with pytest.raises(DataError, match="has the field 'w'"):
        certify_stream(records, field="w", nulls=True)


def test_a_blank_line_is_no_null(tmp_path, either_scanner):
    result = certify(write(tmp_path / "f", '{"v": 1}\n\n\n\n{"v": 1}\n{}\n'), field="v", nulls=True)
    assert result.leaders == ((1, 2), (None, 1))


def test_nulls_in_whole_records():
    assert certify([None, math.nan, 1], nulls=True).leaders == ((None, 2), (1, 1))
    frame = pd.DataFrame({"a": ["x", "x", "y"], "b": [None, None, "z"]})
    assert certify(frame, nulls=True).value == ("x", None)


def test_one_large_array_outweighs_many_small_ones(tmp_path, either_scanner):
    path = lines(tmp_path / "f", [{"tags": ["common"]}] * 20_000 + [{"tags": ["hidden"] * 20_001}])
    result = certify(path, field="tags[]", method="sample", seed=0)
    assert (result.value, result.basis, result.n_events) == ("hidden", "exact", 40_001)


def test_the_shapes_of_an_array(tmp_path):
    records = [{"t": t} for t in (["a", None], [], None, "a", '["b", "a"]', "['c']")]
    result = certify(records, field="t[]")
    assert (result.leaders, result.n_skipped) == ((("a", 3), ("b", 1), ("c", 1)), 3)
    assert dict(certify(records, field="t[]", nulls=True).leaders)[None] == 2
    assert certify([{"m": [[1, 2], [2]]}], field="m[][]").value == 2
    assert certify(write(tmp_path / "f.csv", 'n,t\n1,"[1, 2]"\n2,[2]\n'), field="t[]").value == 2
    with pytest.raises(DataError, match="looks like an array"):
        certify([{"t": "[a b]"}], field="t[]")


def test_a_literal_key_wins(tmp_path, either_scanner):
    records = [{"a[]": "key", "a": ["x", "x"], "b[]": 1}] * 2
    for data in (records, lines(tmp_path / "f", records), pd.DataFrame(records)):
        assert certify(data, field="a[]", where="b[]=1").leaders == (("key", 2),)


def test_arrays_that_cannot_be_used():
    records = [{"a": [1], "b": [2]}]
    with pytest.raises(ParameterError, match="unrelated arrays"):
        certify(records, field="a[]", by="b[]")
    with pytest.raises(ParameterError, match=r"not i\.i\.d\."):
        certify_stream(records, field="a[]")
    with pytest.raises(DataError, match=r"has the field 'a\[\].x'"):
        certify(records, field="a[].x")


def opentelemetry(service, levels):
    records = [
        {
            "timeUnixNano": str((1_735_689_600 + 60 * n) * 10**9),
            "severityText": level,
            "attributes": [{"key": "http.size", "value": {"intValue": str(10**n)}}],
        }
        for n, level in enumerate(levels)
    ]
    resource = {"attributes": [{"key": "service.name", "value": {"stringValue": service}}]}
    return {"resourceLogs": [{"resource": resource, "scopeLogs": [{"logRecords": records}]}]}


@pytest.mark.parametrize("indent", [None, 2])
def test_opentelemetry_files(indent, tmp_path, either_scanner):
    batches = opentelemetry("cart", ["INFO", "INFO", "WARN"]), opentelemetry("pay", ["ERROR"])
    path = write(tmp_path / "f.json", "".join(json.dumps(b, indent=indent) + "\n" for b in batches))
    log = "resourceLogs[].scopeLogs[].logRecords[]."
    keywords = {
        "field": log + "severityText",
        "by": "resourceLogs[].resource.attributes.service.name",
    }
    assert certify(path, **keywords).value == (("cart", "INFO"), ("pay", "ERROR"))
    assert certify(path, weight=log + "attributes.http.size", **keywords).value[0] == (
        "cart",
        "WARN",
    )
    for time in (log + "timeUnixNano", None):
        late = certify(path, since="2025-01-01T00:02Z", time=time, **keywords)
        assert late.value == (("cart", "WARN"),)


def test_cloudwatch_envelopes(tmp_path, either_scanner):
    """Firehose writes compressed envelopes one after another, with no line breaks."""

    def envelope(group, levels):
        events = [
            {"timestamp": 1_735_689_600_000 + 60_000 * n, "message": json.dumps({"level": level})}
            for n, level in enumerate(levels)
        ]
        return gzip.compress(json.dumps({"logGroup": group, "logEvents": events}).encode())

    path = write(tmp_path / "f.gz", envelope("/api", "EEI") + envelope("/jobs", "E"))
    field = "logEvents[].message.level"
    assert certify(path, field=field, by="logGroup").value == (("/api", "E"), ("/jobs", "E"))
    windows = list(watch(path, window="2m", field=field))
    assert [result.leaders for result in windows] == [(("E", 3),), (("I", 1),)]
    assert windows[0].window[0] == datetime(2025, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize("capacity", [None, 50])
@pytest.mark.parametrize("timed", [False, True])
def test_live_sliding_windows_agree_with_a_count_of_each(timed, capacity):
    rng = random.Random(0)
    elements = [
        {"t": 1_735_689_600 + n, "g": rng.choice("xy"), "v": rng.choice("abc"), "w": rng.random()}
        for n in range(120)
    ]
    records = ({"e": elements[n : n + 7]} for n in range(0, 120, 7))
    keywords = {"field": "e[].v", "by": "e[].g", "weight": "e[].w"}
    keywords |= (
        {"window": "30s", "every": "10s", "time": "e[].t"} if timed else {"window": 30, "every": 10}
    )
    results = list(watch(records, SharesEstimator(3, capacity=capacity), **keywords))
    assert len(results) == 12
    for n, result in enumerate(results, 1):
        inside = elements[max(0, 10 * n - 30) : 10 * n]
        truth = certify(inside, SharesEstimator(3), field="v", by="g", weight="w")
        assert [(g, own.table) for g, own in result.groups] == [
            (g, own.table) for g, own in truth.groups
        ]


def test_a_mistyped_weight_in_windows_is_an_error():
    with pytest.raises(DataError, match="has the field 'x'"):
        list(watch(weighed(("a", 1)), window=5, field="v", weight="x"))


CSV = b"host,page,bytes\nx,/a,5\nx,/a,5\nx,/b,20\ny,/c,1\ny,/d,1.5\n"


def test_the_command_gives_each_certified_group_its_lines():
    status, out, err = run("-f", "page", "--by", "host", stdin=CSV)
    assert (status, out) == (1, "x\t/a\n")
    assert "Group y: An exact tie" in err
    status, out, err = run(
        "-f", "page", "--by", "host", "--weight", "bytes", "--table", 1, stdin=CSV
    )
    assert (status, out.splitlines()[1]) == (0, "y\t0.6\t0.6\t0.6\t1.5\t/d")
    assert "total weight of 32.5" in err
    assert run("-f", "page", "--by", "host", "--window", 5, stdin=CSV)[1] == "5\tx\t/a\n"
    result = json.loads(run("-f", "page", "--by", "host", "--json", stdin=CSV)[1])
    assert [(group, own["certified"]) for group, own in result["groups"]] == [
        ("x", True),
        ("y", False),
    ]


def test_the_command_points_to_nulls():
    text = b'{"v": "a"}\n' + b'{"v": null}\n' * 9
    assert (
        "90% of the lines have no value: to count nulls, add --nulls"
        in run("-f", "v", stdin=text)[2]
    )
    assert run("-f", "v", "--nulls", stdin=text)[:2] == (0, "(null)\n")


def test_a_notebook_shows_groups():
    html = certify(
        [{"g": "<b>", "v": None}, {"g": "y", "v": 1}], field="v", by="g", nulls=True
    )._repr_html_()
    assert all(text in html for text in (">group<", "&lt;b&gt;", "(null)"))


def test_real_logs_beside_a_plain_count(real_data):
    rows = [line.split() for line in (real_data / "apache_logs.log").read_text().splitlines()]
    truth = Counter()
    for row in rows:
        truth[row[8], row[6]] += 0 if row[9] == "-" else int(row[9])
    result = certify(real_data / "apache_logs.log", field="path", by="status", weight="bytes")
    assert len(result.groups) > 4
    for status, own in result.groups:
        assert own.leaders[0][1] == max(n for (s, _), n in truth.items() if s == status)
