"""The base class of stored sources, and the one way from a call to its result."""

import random
from contextlib import closing
from inspect import signature
from typing import Any

from streammode import Result
from streammode._engine import Blocks, Driver, Source

from .._io.listing import Listing
from .._options import GroupedSelectOptions, not_applicable, take
from .._selection import Selection
from .._selection.diagnostics import finalize, missing_fields
from .._selection.source_info import SourceInfo
from .._support.arguments import EstimatorLike, question_of
from .arrays import with_elements
from .preview import Preview, preview_of


class BoundedSource(Source, SourceInfo):
    """Data that has an end. A subclass is made as `Class(data, selection, **its own options)`."""

    noun = "row"
    partitions: tuple[tuple[str, int], ...] = ()
    """The Kafka partitions that the records come from."""
    listing: Listing | None = None
    """The files, if the source was given by path."""

    def refuse_early(self) -> None:
        """Raise if a short look shows that a long read would end in an error."""

    def preview(self, n: int, rng: random.Random) -> Preview:
        """The outcomes of at most `n` records, for `describe`."""
        return preview_of(self, n, rng)

    def close(self) -> None:
        pass


def run_query(
    source_class: Any,
    data: Any,
    estimator: EstimatorLike,
    *,
    method: str = "auto",
    seed: int | None = None,
    limit: int | None = None,
    **keywords: Any,
) -> Result:
    """Open a source, answer the estimator's question about it, and close it."""
    question = question_of(estimator)
    selection = Selection(question, iid=method == "stream", **take(GroupedSelectOptions, keywords))
    driver = Driver(question, method, seed, limit, selection.aggregation)
    if issubclass(source_class, Blocks):
        if limit is not None:
            raise not_applicable("limit", f"{source_class.label}, whose blocks are read whole")
        driver.check_blocks()
    with closing(open_source(source_class, data, selection, **keywords)) as source:
        if method in ("auto", "sample") and limit is None:
            source.refuse_early()
        records = with_elements(source, selection)
        result = driver.run(records)
        is_doubtful = selection.nulls and result.basis != "exact" and result.certified
        if is_doubtful and source.repeatable and missing_fields(selection, source):
            # Only a full count can tell a rare field from a mistyped one.
            result = Driver(question, "exact", seed, limit, selection.aggregation).run(records)
        return finish(result, source, selection)


def open_source(source_class: Any, data: Any, selection: Selection, **options: Any) -> Any:
    """Make a stored or live source, and refuse the options that it does not take."""
    given = {name: value for name, value in options.items() if value is not None}
    unfit = given.keys() - signature(source_class).parameters.keys()
    if selection.separator is not None and not source_class.has_text:
        unfit.add("separator")
    if selection.pattern is not None and not source_class.has_text:
        unfit.add("pattern")
    if unfit:
        raise not_applicable(min(unfit), source_class.label)
    return source_class(data, selection, **given)


def finish(result: Result, source: BoundedSource, selection: Selection) -> Result:
    result = finalize(result, selection, source)
    return source.listing.with_facts(result) if source.listing else result
