"""Turns Kafka messages into outcomes: it reads their payloads, and applies the selection."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

from streammode import EventError, ParameterError
from streammode._common import FILTERED, Unreadable, is_excluded, require
from streammode._engine import Question

from .._formats.fields import OWN_TIME
from .._scanner.json_lines import json_cell
from .._selection import Period, Selection
from .._selection.time_columns import read_times
from .._selection.time_keyed import TimeKeyedSelection
from .client import each, timestamps
from .columns import Columns, JsonColumns, TextColumn, decoded_column
from .payloads import N_EXAMPLES, Decoder, PayloadReader, Whole
from .schema_registry import SchemaRegistry

Registry = str | Mapping[str, Any]

_MAX_MILLISECONDS = 10**14
"""A timestamp from here on was written in the wrong unit."""
_MAX_REMEMBERED = 100_000


class Decoded(NamedTuple):
    """A record for each of some messages and, if it is needed, its time in microseconds."""

    records: list[Any]
    times: list[int | None] | None


class MessageDecoder:
    """Applies a selection to messages. A copy that is sent to a worker keeps its own statistics."""

    def __init__(
        self,
        selection: Selection,
        *,
        decoder: Decoder | None = None,
        keys: bool | None = None,
        schema_registry: Registry | None = None,
        whole: Whole | None = None,
    ) -> None:
        require(decoder is None or callable(decoder), "decoder", "a function of bytes", decoder)
        if decoder is not None and schema_registry is not None:
            raise ParameterError("decoder and schema_registry both decode messages: drop one")
        self._options: dict[str, Any] = {"decoder": decoder, "schema_registry": schema_registry}
        self._options |= {"keys": keys, "whole": whole}
        self.selection, self._untimed = selection, selection.without_time()
        self._part = "key" if keys else "value"
        decode = decoder if schema_registry is None else SchemaRegistry(schema_registry)
        whole = "text" if selection.regex else whole or ("either" if selection.on else "text")
        fields = [field for field in selection.fields if field is not OWN_TIME]
        self._n_fields, self._n_chosen = len(fields), len(set(selection.chosen))
        self._fallbacks = []
        """Under `keys`, the readers for the other fields, each with the part that it reads."""
        if keys and self._n_chosen < len(fields) and not selection.has_arrays:
            # The user's decoder is meant for keys, and may not suit values.
            for_values = [None, decoder] if decoder else [decode]
            self._fallbacks = [
                (PayloadReader(selection, fields, decode, is_key=True), "key"),
                *((PayloadReader(selection, fields, way), "value") for way in for_values),
            ]
            fields = fields[: self._n_chosen]
        self._reader = PayloadReader(selection, fields, decode, whole, is_key=bool(keys))
        self.spelling = self._reader.spelling
        self._columns: JsonColumns | TextColumn | None = None
        if not (decode or self._fallbacks or selection.on or selection.has_arrays):
            if self._reader.reads_json:
                self._columns = JsonColumns.of(fields)
            elif fields == [None] and whole == "text":
                self._columns = TextColumn(as_line=bool(selection.regex))
        self._outcome_of = _Memo(self._select_raw).__getitem__

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(MessageDecoder, **self._options), (self.selection.fork(),)

    def describe(self) -> str:
        """Which fields the messages do have, for an error."""
        readers = [self._reader, *(reader for reader, _ in self._fallbacks[1:2])]
        return "; ".join(filter(None, (reader.describe() for reader in readers)))

    def cells(self, message: Any) -> Any:
        """A message's cells, for the selection. If it cannot be read, its outcome."""
        selection = self.selection
        if selection.time is not OWN_TIME:
            return self._payload_cells(message)
        if (time := _microseconds(message.timestamp()[1])) is None:
            return None
        wanted = selection.period is None or selection.period.holds(time)
        cells = self._payload_cells(message) if wanted else [None] * self._n_fields
        if isinstance(cells, list):
            # In a unit that is not mistaken for another: nanoseconds or, before 1973, seconds.
            cells.append(time * 1000 if time >= 10**14 else time / 10**6)
        return cells

    def outcomes(self, messages: list[Any]) -> list[Any]:
        """What the selection makes of each message."""
        selection = self.selection
        if (decoded := self._by_columns(messages)) is None:
            return selection.each(map(self.cells, messages))
        if not isinstance(selection, TimeKeyedSelection):
            return decoded.records
        step, pairs = selection.step, zip(decoded.times or (), decoded.records, strict=True)
        return [outcome if time is None else (time // step, outcome) for time, outcome in pairs]

    def decode(self, messages: list[Any]) -> Decoded:
        """Each message's outcome, with its time apart if the selection is keyed by microseconds."""
        if not isinstance(self.selection, TimeKeyedSelection):
            return Decoded(self.outcomes(messages), None)
        if decoded := self._by_columns(messages):
            return decoded
        outcomes = self.selection.each(map(self.cells, messages))
        pairs = [(None, outcome) if is_excluded(outcome) else outcome for outcome in outcomes]
        return Decoded([pair[1] for pair in pairs], [pair[0] for pair in pairs])

    def parse(self, messages: list[Any]) -> Decoded:
        """Each message's cells, for a caller that applies the selection later."""
        records = list(map(self.cells, messages))
        if not isinstance(self.selection, TimeKeyedSelection):
            return Decoded(records, None)
        return Decoded(records, list(map(self._time_of, records)))

    def _time_of(self, cells: Any) -> int | None:
        return self.selection.time_of(cells) if isinstance(cells, list) else None

    def _payload_cells(self, message: Any) -> Any:
        cells = self._reader.read(getattr(message, self._part)())
        if not self._fallbacks or isinstance(cells, Unreadable):
            return cells
        cells += [None] * (self._n_fields - len(cells))
        failure = None
        for reader, part in self._fallbacks:
            try:
                found = reader.read(getattr(message, part)())
            except EventError:  # a number, which has no fields
                continue
            if isinstance(found, Unreadable):
                failure = found if part == "value" else None
                continue
            for index in range(self._n_chosen, self._n_fields):
                cells[index] = found[index] if cells[index] is None else cells[index]
            if part == "value" or None not in cells[self._n_chosen :]:
                return cells
        return failure

    def _by_columns(self, messages: list[Any]) -> Decoded | None:
        """The outcomes without their times, and the times. None if this way does not apply."""
        columns = (
            self._columns and messages and self._columns.read(list(each(messages, self._part)))
        )
        if not columns:
            return None
        selection, period = self.selection, self.selection.period
        times = self._times(messages, columns)
        is_usual = columns.is_read
        if times and (None in times or (period and not _holds_all(period, times))):
            is_usual = [
                is_read and time is not None and (not period or period.holds(time))
                for is_read, time in zip(is_usual or [True] * len(times), times, strict=True)
            ]
        if selection.stats.unseen:  # the usual way notes which fields there are
            for message in messages[:N_EXAMPLES] + list(compress(messages, is_usual or ()))[:1]:
                selection(self.cells(message))
        cells = columns.cells[: len(self._untimed.fields)]
        if is_usual is None:
            return Decoded(self._select(cells), times)
        usual = iter(self._select([list(compress(column, is_usual)) for column in cells]))
        outcomes = [next(usual) if is_usual[n] else FILTERED for n in range(len(messages))]
        for n in (n for n, is_done in enumerate(is_usual) if not is_done):
            time = times[n] if times else None
            if time is None or not period or period.holds(time) or selection.stats.unseen:
                time, outcomes[n] = self._one_by_one(messages[n])
            else:
                time = None
            if times:
                times[n] = time
        return Decoded(outcomes, times)

    def _one_by_one(self, message: Any) -> tuple[int | None, Any]:
        outcome = self.selection(cells := self.cells(message))
        if isinstance(self.selection, TimeKeyedSelection) and not is_excluded(outcome):
            return self._time_of(cells), outcome[1]
        return None, outcome

    def _times(self, messages: list[Any], columns: Columns) -> list[int | None] | None:
        time = self.selection.time
        if time is None:
            return None
        if time is OWN_TIME:
            return list(map(_microseconds, timestamps(messages)))
        return read_times(decoded_column(columns.cells[self.selection.fields.index(time)]))

    def _select(self, columns: list[list[Any]]) -> list[Any]:
        """The outcomes, with as little work for each record as the selection allows."""
        untimed, first = self._untimed, columns[0]
        if untimed.plain and (types := set(map(type, first))) in ({str}, {int}):
            if types == {str} or type(self.spelling.of_json(0, first[0])) is int:
                return first
        elif isinstance(self._columns, TextColumn):
            return untimed.each(zip(first))
        index = untimed.summed_index
        if index is None or (weights := _plain_weights(columns[index])) is None:
            # Most records repeat the cells of an earlier one, and so its outcome.
            return list(map(self._outcome_of, zip(*columns, strict=True)))
        columns[index] = [1] * len(weights)
        return [
            (outcome[0], outcome[1], weight) if type(outcome) is tuple and outcome[2] else outcome
            for outcome, weight in zip(
                map(self._outcome_of, zip(*columns, strict=True)), weights, strict=True
            )
        ]

    def _select_raw(self, raw: tuple[Any, ...]) -> Any:
        cells = (json_cell(cell) if type(cell) is bytes else cell for cell in raw)
        return self._untimed([self.spelling.of_json(*indexed) for indexed in enumerate(cells)])


class _Memo(dict[Any, Any]):
    """The results of a function, for its recent arguments."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __missing__(self, key: Any) -> Any:
        if len(self) >= _MAX_REMEMBERED:
            self.clear()
        result = self[key] = self._function(key)
        return result


def _plain_weights(cells: list[Any]) -> list[Any] | None:
    """The weights as the selection reads them, if all are numbers from 0 up."""
    numbers = decoded_column(cells)
    types = set(map(type, numbers))
    if types == {int} and min(numbers) >= 0:
        return numbers
    if types == {float} and all(0 <= number < 2**53 for number in numbers):
        return [int(number) if number.is_integer() else number for number in numbers]
    return None


def _holds_all(period: Period, times: list[Any]) -> bool:
    return period.holds(min(times)) and period.holds(max(times))


def _microseconds(milliseconds: int) -> int | None:
    return milliseconds * 1000 if is_usable(milliseconds) else None


def is_usable(timestamp: int) -> bool:
    """Whether a message has a timestamp, and it is in milliseconds as it should be."""
    return 0 <= timestamp < _MAX_MILLISECONDS


def whole_for(question: Question, *, pipeline: bool = False) -> Whole:
    """What an estimator that applies its own `on` needs."""
    if pipeline or question.names:
        return "object"
    return "text" if question.on is None else "either"
