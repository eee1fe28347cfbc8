"""`describe`, which lists the fields of any stored data."""

import random
from contextlib import closing
from dataclasses import replace
from typing import Any, Unpack

from streammode import DataError, ParameterError
from streammode._common import FILTERED, is_excluded

from .._options import GroupedSelectOptions, StoredOptions, take, with_options
from .._selection import Selection
from .._selection.flat_records import FlatRecord, Flattener
from .._selection.texts import compile_pattern
from .._sources.base import open_source
from .._support.arguments import question_of
from .description import Description
from .registry import resolve_source

MAX_RECORDS = 10_000
_FOR_ANSWERS = ("field", "regex", "mask", "weight", "by", "min_group", "nulls")


@with_options
def describe(source: Any, **options: Unpack[StoredOptions]) -> Description:
    """The fields of stored data, with how often each is present and its commonest values.

    It reads at most 10,000 records, drawn at random where that can be done, and certifies nothing.
    The result maps each name to `(present, n_distinct, values)`, and prints as a table. The
    options that filter records or say how to read them apply; those that shape an answer do not.

    Parameters
    ----------
    source
        Anything that `certify` takes. Of an iterator, the first records are used up.

    Examples
    --------
    >>> describe([{"page": "/", "tags": ["a", "b"]}, {"page": "/"}])
    field   present  distinct  commonest values
    page       100%         1  / (2)
    tags[]      50%         2  a (1), b (1)
    From all 2 events. This is only a preview, and certifies nothing.
    """
    keywords: dict[str, Any] = dict(options)
    source_class, data = resolve_source(source, keywords)
    return describe_source(source_class, data, **keywords)


def describe_source(
    source_class: Any,
    data: Any,
    *,
    method: str = "auto",
    seed: int | None = None,
    limit: int | None = None,
    **keywords: Any,
) -> Description:
    selecting = take(GroupedSelectOptions, keywords)
    unfit = [name for name in _FOR_ANSWERS if selecting.get(name)]
    if name := next(iter(unfit), "method" if method != "auto" else ""):
        raise ParameterError(f"{name} does not apply to a list of the fields", parameter=name)
    question = replace(question_of(None), on=Flattener(compile_pattern(selecting.get("pattern"))))
    selection = Selection(question, as_records=True, **selecting)
    with closing(open_source(source_class, data, selection, **keywords)) as source:
        outcomes, read = source.preview(min(limit or MAX_RECORDS, MAX_RECORDS), random.Random(seed))
    kept = (outcome for outcome in outcomes if outcome is not FILTERED)
    records = [FlatRecord((), is_words=True) if is_excluded(each) else each for each in kept]
    if outcomes and selection.filters and all(map(is_excluded, outcomes)):
        raise DataError(f"the filter removed all {len(outcomes):,} {source.noun}s that were read")
    return Description.of(records, read, source.noun)
