"""Random tables and questions, and a plain model of what the answer to each must be."""

import operator
import re
from collections import Counter, defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

from tests.support.columns import (
    FLAT,
    LIST,
    MEMBERS,
    MOMENTS,
    NESTED,
    STRUCT,
    STRUCTS,
    ColumnType,
    Literal,
    Refused,
    as_value,
)

COMPARE = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
COMPARE |= {">": operator.gt, ">=": operator.ge, "~": operator.eq, "!~": operator.ne}
MASKED = ("string", "large string", "category", "binary")
"""The types that are asked with the mask, since it is simple for their cells."""


class Table(NamedTuple):
    types: dict[str, ColumnType]
    rows: list[dict[str, Any]]


class Query(NamedTuple):
    field: tuple[str, ...]
    """Empty for the whole row."""
    conditions: list[tuple[str, str, Literal]]
    time: str | None
    period: tuple[Any, Any]
    weight: str | None
    by: tuple[str, ...]
    nulls: bool
    mask: bool

    def keywords(self, spell=str):
        def one_or_several(names):
            return tuple(map(spell, names)) if len(names) > 1 else spell(names[0])

        keywords = {"nulls": self.nulls, "mask": self.mask}
        keywords["where"] = [f"{spell(n)}{op}{literal.text}" for n, op, literal in self.conditions]
        if self.field:
            keywords["field"] = one_or_several(self.field)
        if self.by:
            keywords["by"] = one_or_several(self.by)
        if self.weight:
            keywords["weight"] = spell(self.weight)
        if self.time:
            keywords |= {"time": spell(self.time), "since": self.period[0], "until": self.period[1]}
        return keywords

    def names(self):
        tested = [name for name, _, _ in self.conditions]
        return [name for name in (*self.field, *self.by, *tested, self.time, self.weight) if name]


class Expected(NamedTuple):
    groups: dict[Any, Counter]
    """The weight of each value in each group. Without `by`, the one group is ()."""
    n_events: int
    n_skipped: int
    n_filtered: int


def random_table(rng):
    chosen = [*rng.sample(FLAT, 3), rng.choice([one for one in FLAT if one.is_weight])]
    chosen += rng.sample(NESTED, rng.random() < 0.5)
    types, n_rows, has_nulls = dict(zip("abcde", chosen, strict=False)), 24, rng.random() < 0.6
    columns = []
    for of_type in chosen:
        few = rng.choices(of_type.cells, k=4) + [None] * (has_nulls and rng.random() < 0.7)
        cells = rng.choices(few, k=n_rows)
        # Runs of like cells give row groups that can be pruned, and chunks of nothing but nulls.
        columns.append(sorted(cells, key=str) if rng.random() < 0.4 else cells)
    return Table(types, [dict(zip(types, row, strict=True)) for row in zip(*columns, strict=True)])


def names_in(table):
    """The type of each name that can be asked for."""
    names = dict(table.types)
    for name, of_type in table.types.items():
        steps = {STRUCT.name: ".", STRUCTS.name: "[]."}.get(of_type.name)
        names |= {f"{name}{steps}{m}": MEMBERS[m] for m in ("os", "n") if steps}
        names |= {f"{name}[]": MEMBERS[""]} if of_type is LIST else {}
    return names


def random_query(rng, table):
    names = names_in(table)

    def maybe(chance, choices):
        return rng.choice(choices) if choices and rng.random() < chance else None

    conditions = []
    for _ in range(rng.choice([0, 1, 1, 2])):
        name = rng.choice([name for name in names if names[name].literals])
        literal = rng.choice(names[name].literals)
        conditions.append((name, rng.choice(literal.operators), literal))
    field = tuple(rng.sample(list(names), rng.choice([0, 1, 1, 1, 1, 2])))
    is_text = bool(field) and all(names[name].name.startswith(MASKED) for name in field)
    return Query(
        field,
        conditions,
        maybe(0.4, [name for name in names if names[name].moment]),
        tuple(sorted(rng.sample(MOMENTS, 2))),
        maybe(0.35, [name for name in names if names[name].is_weight]),
        tuple(rng.sample(list(names), rng.choice([0, 0, 0, 1, 1, 2]))),
        nulls=rng.random() < 0.3,
        mask=is_text and rng.random() < 0.5,
    )


def records_of(row, names):
    """The cell of each name, once for each element if a name leads into an array."""
    arrays = {name.partition("[]")[0] for name in names if "[]" in name}
    elements = [None]
    for array in arrays:
        elements = [None] if row[array] is None else row[array]
    for element in elements:
        record = dict(row)
        for name in names:
            column, _, member = name.partition(".")
            cell = element if column.endswith("[]") else row[column]
            record[name] = cell[member] if member and cell is not None else cell
        yield record


def passes(cell, op, literal):
    if as_value(cell) is None:
        return False
    key = literal.key(cell)
    return op == "!=" if key is None else COMPARE[op](key, literal.value)


def masked(value):
    if isinstance(value, bytes):
        return masked(value.decode()).encode()
    return re.sub(r"\d+", "*", value) if isinstance(value, str) else value


def expect(table, query):
    """Raises Refused if the question has no answer."""
    groups, counts, types = defaultdict(Counter), Counter(), names_in(table)
    for row in table.rows:
        records = list(records_of(row, query.names()))
        counts["skipped"] += not records
        for record in records:
            outcome = outcome_of(record, query, types, sorted(table.types))
            counts[outcome if isinstance(outcome, str) else "events"] += 1
            if not isinstance(outcome, str):
                group, value, weight = outcome
                groups[group][value] += weight
    return Expected(groups, counts["events"], counts["skipped"], counts["filtered"])


def outcome_of(record, query, types, columns):
    if query.time:
        if record[query.time] is None:
            return "skipped"
        if not query.period[0] <= types[query.time].moment(record[query.time]) < query.period[1]:
            return "filtered"
    if not all(passes(record[name], op, literal) for name, op, literal in query.conditions):
        return "filtered"
    weight = record[query.weight] if query.weight else 1
    if weight is not None and Fraction(weight) < 0:
        raise Refused
    group = tuple(as_value(record[name]) for name in query.by)
    value = tuple(as_value(record[name]) for name in query.field or columns)
    if weight is None or (None in group + value and not query.nulls):
        return "skipped"
    return group, tuple(map(masked, value)) if query.mask else value, Fraction(weight)
