"""What `describe` returns: the fields of some records, and their commonest values."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from streammode._common import as_cell, jsonable, safe

from .._selection.flat_records import FlatRecord

Basis = Literal["all", "random", "blocks", "first"]
_N_VALUES, _MAX_VALUE_WIDTH, _MAX_NAME_WIDTH = 3, 28, 40
_RARE, _MAX_RARE = 0.25, 20
_READ = {
    "all": "all {} {}",
    "random": "{} {} drawn at random",
    "blocks": "{} {} from a few blocks drawn at random",
    "first": "the first {} {}",
}


class FieldSummary(NamedTuple):
    """One field, in the records that were read."""

    present: float
    """The share of the records that have a value for it."""
    n_distinct: int
    values: tuple[tuple[Any, int], ...]
    """Its commonest values, each with its count."""


@dataclass(frozen=True, repr=False)
class Description(Mapping[Any, FieldSummary]):
    """Maps the name of each field, as `field` takes it, to a summary. It prints as a table."""

    fields: Mapping[Any, FieldSummary]
    n_records: int
    read: Basis
    """Which records were read: "all", "random", some of random "blocks", or the "first"."""
    noun: str = "record"

    @classmethod
    def of(cls, records: Sequence[FlatRecord], read: Basis, noun: str) -> "Description":
        """Words are numbered only if no record has a field with a name."""
        named = [record for record in records if record.pairs and not record.is_words]
        n_present: Counter[Any] = Counter()
        counts: defaultdict[Any, Counter[Any]] = defaultdict(Counter)
        for record in named or records:
            n_present.update({name for name, value in record.pairs if value is not None})
            for name, value in record.pairs:
                counts[name].update(() if value is None else (value,))
        # Where an object or an array is null, only its members are fields.
        parents = {re.split(r"\.|\[\]", str(name))[0] for name, own in counts.items() if own}
        fields = {
            name: FieldSummary(
                n_present[name] / len(records), len(own), tuple(own.most_common(_N_VALUES))
            )
            for name, own in counts.items()
            if own or name not in parents
        }
        # Fields that are about equally common stay in the order of the records.
        order = sorted(fields, key=lambda name: -round(fields[name].present, 1))
        return cls({name: fields[name] for name in order}, len(records), read, noun)

    def __getitem__(self, name: Any) -> FieldSummary:
        return self.fields[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.fields)

    def __len__(self) -> int:
        return len(self.fields)

    def __repr__(self) -> str:
        return "\n".join([*map(safe, self.table()), self.note])

    @property
    def note(self) -> str:
        noun = self.noun if self.n_records == 1 else f"{self.noun}s"
        read = _READ[self.read].format(f"{self.n_records:,}", noun)
        return f"From {read}. This is only a preview, and certifies nothing."

    def table(self) -> list[str]:
        """Aligned lines, for people."""
        rare = [name for name, field in self.items() if field.present < _RARE]
        hidden = set(rare[_MAX_RARE:])  # such as the keys of a map
        shown = {name: field for name, field in self.items() if name not in hidden}
        width = min(_MAX_NAME_WIDTH, max((len(str(name)) for name in shown), default=0))
        rows = [("field", "present", "distinct", "commonest values")]
        for name, field in shown.items():
            values = ", ".join(f"{_short(value)} ({n:,})" for value, n in field.values)
            rows.append((as_cell(name), _percent(field.present), f"{field.n_distinct:,}", values))
        lines = [f"{a:{max(width, 5)}}  {b:>7}  {c:>8}  {d}".rstrip() for a, b, c, d in rows]
        if hidden:
            lines.append(f"(and {len(hidden):,} more that under {_RARE:.0%} of the records have)")
        return lines

    def rows(self) -> Iterator[str]:
        """Lines with tabs, for programs: the name, the share, and each value and its count."""
        for name, field in self.items():
            values = (as_cell(part) for pair in field.values for part in pair)
            yield "\t".join([as_cell(name), f"{field.present:.4g}", *values])

    def to_dict(self) -> dict[str, Any]:
        fields = [
            {"name": jsonable(name), **field._asdict(), "values": jsonable(field.values)}
            for name, field in self.items()
        ]
        facts = {"n_records": self.n_records, "read": self.read, "certified": False}
        return {"fields": fields, **facts, "note": self.note}


def _percent(share: float) -> str:
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def _short(value: Any) -> str:
    text = as_cell(value) or '""'
    return text if len(text) <= _MAX_VALUE_WIDTH else f"{text[: _MAX_VALUE_WIDTH - 3]}..."
