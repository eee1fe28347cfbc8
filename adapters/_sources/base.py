"""What every source of stored data is, and the one way from a call to the driver."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from inspect import signature
from typing import Any

from streammode import Result
from streammode._engine import Blocks, Driver, Source, with_note

from .._io.listing import Listing
from .._options import SelectOptions, not_applicable, take
from .._selection import Selection
from .._selection.diagnostics import add_diagnostics
from .._support.arguments import EstimatorLike, question_of


class BoundedSource(Source):
    """A subclass is made as `Kind(data, selection, **its own options)`."""

    kind = "this source"
    noun = "row"
    """What a record is called."""
    name = "the data"
    has_schema = False
    """If so, the source has checked the names of the fields itself."""
    nulls_are_usual = False
    """If so, records without a value earn no warning."""
    has_text = False
    """Whether `separator` applies."""
    partitions: tuple[tuple[str, int], ...] = ()
    listing: Listing | None = None
    """The files, if the source was given by path."""
    caveat = ""
    """What qualifies any answer about this data."""

    def describe(self) -> str:
        """Which fields the records do have, for an error."""
        return ""

    def validate_answer(self, answers: Iterable[Any]) -> None:
        """Once all is read, warn of any doubt about the reading or these values, or raise."""

    def result_note(self, result: Result) -> str:
        """What qualifies this result. It may also warn, or raise."""
        return self.caveat

    def close(self) -> None:
        pass


def run_query(
    kind: Any,
    data: Any,
    estimator: EstimatorLike,
    *,
    method: str = "auto",
    seed: int | None = None,
    limit: int | None = None,
    **keywords: Any,
) -> Result:
    question = question_of(estimator)
    driver = Driver(question, method, seed, limit)
    if issubclass(kind, Blocks):
        if limit is not None:
            raise not_applicable("limit", f"{kind.kind}, whose blocks are read whole")
        driver.check_blocks()
    selection = Selection(question, **take(SelectOptions, keywords))
    with closing(open_source(kind, data, selection, **keywords)) as source:
        return finish(driver.run(source), source, selection)


def open_source(kind: Any, data: Any, selection: Selection, **options: Any) -> Any:
    given = {name: value for name, value in options.items() if value is not None}
    unfit = given.keys() - signature(kind).parameters.keys()
    if selection.separator is not None and not kind.has_text:
        unfit.add("separator")
    if unfit:
        raise not_applicable(min(unfit), kind.kind)
    return kind(data, selection, **given)


def finish(result: Result, source: BoundedSource, selection: Selection) -> Result:
    if source.has_schema:
        selection.unseen &= {selection.time}
    source.validate_answer([*result.values, *result.tied[:100]])
    result_note = source.result_note(result)
    if source.listing:
        result = source.listing.with_facts(result)
    return replace(
        with_note(add_diagnostics(result, selection, source), result_note),
        partitions=source.partitions,
    )
