"""Turns a Kafka message into the cells that a selection takes."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

from streammode import DataError
from streammode._common import Unreadable, require
from streammode._engine import Question

from .._formats.dispatch import layers
from .._formats.fields import OWN_TIME, listing
from .._formats.jsonl import parse_object
from .._formats.log import LogLineReader
from .._io.encoding import without_colours
from .._selection import Selection
from .._selection.objects import cell_of, names_of

Decoder = Callable[[bytes], Any]
Whole = Literal["text", "either", "object"]
"""How a message is given whole: as text, as an object if it is JSON, or only if it is."""

_FRAMED = re.compile(rb'\0(?!\0{4}).{4}(?=[{\["])', re.DOTALL)
"""Schema Registry puts a zero and the schema's number before each payload."""
_BINARY = (
    "a message is binary (Avro, Protobuf or a number, perhaps): read it from Python, with decoder="
)
_EXAMPLES = 20
_decode = json.JSONDecoder().raw_decode


class Messages:
    def __init__(
        self, selection: Selection, decoder: Decoder | None, keys: bool, whole: Whole | None = None
    ) -> None:
        require(decoder is None or callable(decoder), "decoder", "a function of bytes", decoder)
        self.selection, self._decoder, self._keys = selection, decoder, keys
        self._whole = "text" if selection.regex else whole or ("either" if selection.on else "text")
        self._fields = [field for field in selection.fields if field is not OWN_TIME]
        request = replace(selection.request(), fields=tuple(self._fields))
        self._log, self.spelling = LogLineReader(request, in_order=False), request.spelling
        self._quick = decoder is None and all(isinstance(field, str) for field in self._fields)
        self._names: dict[Any, None] = {}
        self._n_examples = 0
        self._failure = ""

    def __call__(self, message: Any) -> Any:
        """The message's cells, or a gap."""
        selection = self.selection
        if selection.time is not OWN_TIME:
            return self._cells(message)
        stamp, period = stamp_of(message), selection.period
        if stamp is None:
            return None
        wanted = period is None or period.holds(stamp)
        cells = self._cells(message) if wanted else [None] * len(self._fields)
        if isinstance(cells, list):
            # In a unit that is not mistaken for another: nanoseconds or, before 1973, seconds.
            cells.append(stamp * 1000 if stamp >= 10**14 else stamp / 10**6)
        return cells

    def describe(self) -> str:
        names = listing(self._names) if self._n_examples and self.selection.unseen else ""
        return "; ".join(filter(None, [names, self._failure]))

    def _cells(self, message: Any) -> Any:
        payload = message.key() if self._keys else message.value()
        if payload is None:
            return [None] * len(self._fields)
        if self._quick and type(payload) is bytes and (cells := self._of_json(payload)):
            return cells
        try:
            if isinstance(payload, Exception):  # from the consumer's own deserializer
                raise payload
            record = payload if self._decoder is None else self._decoder(payload)
        except Exception as error:  # a decoder may raise anything for bytes that it cannot read
            self._failure = f"decoding raised {type(error).__name__}"
            return None
        try:
            if self._decoder is None and isinstance(record, bytes):
                record = _as_text(record)
            if isinstance(record, str):
                return self._of_text(record)
        except DataError as error:
            return Unreadable(str(error))
        self._note(record)
        return [cell_of(record, field) for field in self._fields]

    def _of_json(self, payload: bytes) -> list[Any] | None:
        """The usual case, quickly: a JSON object that has each field as a key, with a scalar."""
        try:
            record, end = _decode(text := payload.decode())
            cells = [record[name] for name in self._fields]
        except (ValueError, KeyError, TypeError, RecursionError):
            return None
        if text[end:].strip():
            return None
        for place, cell in enumerate(cells):
            if type(cell) is not str:
                if type(cell) is not int:
                    return None
                cells[place] = self.spelling.of_json(place, cell)
        return cells

    def _of_text(self, text: str) -> Any:
        if text.startswith("\0") and (self._fields != [None] or self._whole != "text"):
            raise DataError(_BINARY)  # which may be valid UTF-8 by chance
        line = without_colours(text.rstrip("\r\n"))
        whole: Any = line if self.selection.regex else text
        if self._whole != "text" and None in self._fields:
            whole = self._as_record(line, whole)
        if self._fields == [None]:
            return [whole]
        if self.selection.unseen and self._n_examples < _EXAMPLES:
            self._note(dict.fromkeys(name for record in layers(line) for name in record.names()))
        cells = self._log.read(line)
        if not isinstance(cells, list):
            return cells if isinstance(cells, Unreadable) else [None] * len(self._fields)
        return [whole if f is None else cell for f, cell in zip(self._fields, cells, strict=True)]

    def _as_record(self, line: str, text: str) -> Any:
        record = parse_object(line)
        if record is not None or self._whole == "either":
            return text if record is None else record
        if line.lstrip().startswith("{"):
            raise DataError(f"the message {line[:60]!r} is not one JSON object: use a regex")
        return None

    def _note(self, record: Any) -> None:
        if self.selection.unseen and self._n_examples < _EXAMPLES:
            self._n_examples += 1
            self._names |= dict.fromkeys(islice(names_of(record), 100))


def stamp_of(message: Any) -> int | None:
    """In microseconds. None for no stamp, or one that a producer wrote in the wrong unit."""
    milliseconds: int = message.timestamp()[1]
    return milliseconds * 1000 if 0 <= milliseconds < 10**14 else None


def whole_for(question: Question, *, pipeline: bool = False) -> Whole:
    """What an estimator that applies its own `on` needs."""
    if pipeline or question.names:
        return "object"
    return "text" if question.on is None else "either"


def _as_text(payload: bytes) -> str:
    if _FRAMED.match(payload):
        with suppress(ValueError, RecursionError):
            json.loads(text := payload[5:].decode())
            return text
    try:
        return payload.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        raise DataError(_BINARY) from None
