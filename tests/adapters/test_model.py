"""Every kind of source gives the answer of one plain model, on random tables of awkward types.

STREAMMODE_TEST_SEEDS sets the number of tables, for a longer search.
"""

import os
import random
from collections import Counter

import dask
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from streammode import (
    DataError,
    HeavyHittersEstimator,
    ModeEstimator,
    SharesEstimator,
    TopModesEstimator,
)
from streammode.adapters import _scanner, certify
from tests.support.columns import Refused, as_value
from tests.support.holders import HOLDERS, CannotHold, arrow, as_text, in_topic, pandas
from tests.support.model import expect, names_in, random_query, random_table, records_of
from tests.support.zones import local_zone

N_TABLES, N_QUERIES = int(os.environ.get("STREAMMODE_TEST_SEEDS", "8")), 6
QUESTIONS = [ModeEstimator(), TopModesEstimator(2), SharesEstimator(3), HeavyHittersEstimator(0.3)]

pytestmark = pytest.mark.filterwarnings("ignore::streammode.DataWarning")


@pytest.fixture(scope="module", autouse=True)
def in_oslo():
    with local_zone("Europe/Oslo"), dask.config.set(scheduler="synchronous"):
        yield


@pytest.mark.parametrize("seed", range(N_TABLES))
def test_every_source_agrees_with_the_model(seed, tmp_path, monkeypatch, broker):
    rng = random.Random(seed)
    table = random_table(rng)
    queries = [(random_query(rng, table), rng.choice(QUESTIONS)) for _ in range(N_QUERIES)]
    n_checked, compiled = 0, _scanner.compiled
    slow = {"topic": in_topic(broker)} if seed % 10 == 0 else {}
    for name, holder in (HOLDERS | slow).items():
        (folder := tmp_path / name).mkdir()
        try:
            make = holder.hold(table, folder)
            make()
        except CannotHold:
            continue
        for query, question in queries:
            if can_ask(holder, table, query):
                monkeypatch.setattr(_scanner, "compiled", compiled if rng.random() < 0.7 else None)
                spell = str.capitalize if holder.has_schema and rng.random() < 0.2 else str
                keywords = query.keywords(spell) | holder.keywords
                try:
                    check(make(), question, keywords, table, query, holder)
                except Exception as error:
                    types = {column: one.name for column, one in table.types.items()}
                    error.add_note(f"{name}: {keywords} of {types}")
                    raise
                n_checked += 1
    assert n_checked > 10 * N_QUERIES


@pytest.mark.parametrize("seed", range(N_TABLES))
def test_rows_that_are_drawn_have_the_values_of_the_model(seed):
    rng = random.Random(seed)
    table, holder = random_table(rng), HOLDERS["pandas"]
    query = random_query(rng, table)
    query = query._replace(conditions=[], time=None, weight=None, by=())
    counts, names = expect(table, query).groups[()], query.field or sorted(table.types)
    many = pa.concat_tables([arrow(table)] * 20)
    for frame in (many, pl.from_arrow(many), pd.concat([pandas(arrow(table))] * 20)):
        if counts and not lacks_a_field(table, query):
            result = certify(frame, method="sample", limit=300, seed=seed, **query.keywords())
            drawn = {as_tuple(value, names, names_in(table), holder) for value, _ in result.leaders}
            assert drawn
            assert drawn <= counts.keys()


def can_ask(holder, table, query):
    types = names_in(table)
    is_written = holder.spelling == "typed" or all(types[n].written for n in query.names())
    return is_written and (holder.has_rows or query.field)


def check(source, question, keywords, table, query, holder):
    try:
        expected = expect(table, query)
    except Refused:
        with pytest.raises(DataError, match=r"in the condition|a weight must be"):
            certify(source, question, **keywords)
        return
    try:
        result = certify(source, question, **keywords)
    except DataError as error:
        # A field that is null in every record cannot be told from a name that is misspelt.
        assert " has " in str(error) and (not expected.n_events or lacks_a_field(table, query))
        return
    counted = (result.n_events, result.n_skipped, result.n_filtered)
    assert counted == (expected.n_events, expected.n_skipped, expected.n_filtered)
    types = names_in(table)
    groups = {group: counts for group, counts in expected.groups.items() if counts.total()}
    found = dict(result.groups) if query.by else {(): result}
    found = {as_tuple(g, query.by, types, holder): one for g, one in found.items() if one.leaders}
    assert groups.keys() == {g for g, one in found.items() if any(n for _, n in one.leaders)}
    for group, counts in groups.items():
        names = query.field or sorted(table.types)
        leaders = [(as_tuple(v, names, types, holder), n) for v, n in found[group].leaders if n]
        values = [as_tuple(value, names, types, holder) for value in found[group].values]
        check_counts(leaders, +counts)
        check_answer(question, found[group], values, +counts)


def lacks_a_field(table, query):
    records = [record for row in table.rows for record in records_of(row, query.names())]
    return any(all(as_value(r[name]) is None for r in records) for name in query.names())


def as_tuple(value, names, types, holder):
    """A value or a group as the model has it: a tuple of typed cells."""
    parts = value if len(names) != 1 else (value,)
    return tuple(typed(part, types[name], holder) for part, name in zip(parts, names, strict=True))


def typed(part, of_type, holder):
    if (
        hasattr(part, "to_pydatetime") and part.tzinfo
    ):  # a zone's repeated hour equals no other time
        return part.tz_convert("UTC").to_pydatetime()
    if holder.spelling == "typed" or part is None:
        return part
    spell = as_value if holder.spelling == "JSON" else as_text
    cells = [cell for cell in of_type.cells if cell is not None]
    return {spell(of_type.written(cell)): as_value(cell) for cell in cells}.get(part, part)


def rounded(weight):
    """An integer is exact at any size. Any other sum is the float nearest to the exact one."""
    return weight if weight.denominator == 1 else float(weight)


def check_counts(leaders, counts):
    assert dict(leaders) == {value: rounded(counts[value]) for value, _ in leaders}
    assert [n for _, n in leaders] == [rounded(n) for _, n in counts.most_common(10)]


def check_answer(question, result, values, counts: Counter):
    assert result.basis == "exact"
    ranked = [n for _, n in counts.most_common()] + [0, 0, 0]
    if isinstance(question, HeavyHittersEstimator):
        shares = {value: n / counts.total() for value, n in counts.items()}
        assert {v for v in shares if shares[v] > 0.3001} <= set(values)
        assert all(shares[value] > 0.2999 for value in values)
        assert result.certified
    elif isinstance(question, SharesEstimator):
        assert [rounded(counts[value]) for value in values] == list(
            map(rounded, ranked[: len(values)])
        )
        assert result.certified
    else:
        k = 2 if isinstance(question, TopModesEstimator) else 1
        is_tie = ranked[k - 1] == ranked[k] > 0
        assert not (result.certified and is_tie)
        if result.certified:
            assert set(values) - {v for v in values if not counts[v]} == {
                v for v, _ in counts.most_common(k)
            }
        elif not is_tie and ranked[k - 1]:  # sums of floats that differ by rounding are a tie
            assert ranked[k] > ranked[k - 1] * (1 - 1e-9)
