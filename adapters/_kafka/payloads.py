"""Reads the fields of one payload: the key or the value of a message."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

from streammode import DataError
from streammode._common import Unreadable

from .._formats.base import SeveralRecords
from .._formats.dispatch import field_names, layers
from .._formats.fields import Field, listing
from .._formats.jsonl import parse_object
from .._formats.log import LogLineReader
from .._io.encoding import without_colours
from .._selection import Selection
from .._selection.objects import cell_of, names_of
from .schema_registry import HEADER_SIZE, SchemaRegistry, has_header

Decoder = Callable[[bytes], Any]
Whole = Literal["text", "either", "object"]
"""How a whole payload is given: as text, as an object if it is JSON, or only if it is JSON."""

FRAMED_JSON = re.compile(rb'\0(?!\0{4}).{4}(?=[{\["])', re.DOTALL)
"""JSON after a Schema Registry's header, which can be read without the registry."""
_BINARY = (
    "a message is binary (Avro, Protobuf or a number, perhaps): give schema_registry= "
    "(--schema-registry), or read it from Python with decoder="
)
_NO_HEADER = "a message has no Schema Registry header and is not JSON: read it with decoder="
N_EXAMPLES = 20
_decode_json = json.JSONDecoder().raw_decode


class PayloadReader:
    """Gives a payload's cells, one for each field, or an Unreadable. Text is read as a log line."""

    def __init__(
        self,
        selection: Selection,
        fields: Sequence[Field],
        decoder: Decoder | SchemaRegistry | None,
        whole: Whole = "text",
        *,
        is_key: bool = False,
    ) -> None:
        """`fields` are the first of the selection's."""
        self._selection, self._fields, self._decoder = selection, list(fields), decoder
        self._whole, self._is_key = whole, is_key
        request = replace(selection.request(), fields=tuple(fields))
        self._lines, self.spelling = LogLineReader(request, in_order=False), request.spelling
        are_names = all(isinstance(field, str) for field in fields)
        self.reads_json = are_names and decoder is None and not request.pattern
        """Whether the fields are names, which a JSON object may have as its keys."""
        self._names: dict[Any, None] = {}
        self._n_examples = 0
        self._failure = ""

    def read(self, payload: Any) -> list[Any] | Unreadable:
        if payload is None:
            return [None] * len(self._fields)
        if self.reads_json and type(payload) is bytes and (cells := self._of_flat_json(payload)):
            return cells
        try:
            record = self._decoded(payload)
            if isinstance(record, str):
                return self._of_text(record)
        except DataError as error:
            size = len(payload) if isinstance(payload, bytes) else 1
            return Unreadable(str(error), max_elements=size or 1)
        if isinstance(record, Unreadable):
            return record
        self._note_names(record)
        return [cell_of(record, field) for field in self._fields]

    def describe(self) -> str:
        """Which fields the payloads do have, for an error."""
        names = listing(self._names) if self._n_examples and self._selection.stats.unseen else ""
        return "; ".join(filter(None, [names, self._failure]))

    def _decoded(self, payload: Any) -> Any:
        decoder = self._decoder
        if isinstance(payload, Exception):  # from the consumer's own deserializer
            return self._skipped(payload)
        if callable(decoder):
            try:
                return decoder(payload)
            except Exception as error:  # a decoder may raise anything for bytes that it cannot read
                return self._skipped(error)
        if not isinstance(payload, bytes):
            return payload
        if decoder and has_header(payload):
            return decoder.decode(payload)
        if decoder and not self._is_key and not payload.lstrip().startswith(b"{"):
            raise DataError(_NO_HEADER)  # Avro may be valid UTF-8 by chance
        return _as_text(payload)

    def _skipped(self, error: Exception) -> Unreadable:
        self._failure = f"decoding raised {type(error).__name__}"
        return Unreadable(self._failure, charged=False)

    def _of_flat_json(self, payload: bytes) -> list[Any] | None:
        """The usual case, quickly: a JSON object that has each field as a key, with a scalar."""
        try:
            record, end = _decode_json(text := payload.decode())
            cells = [record[name] for name in self._fields]
        except (ValueError, KeyError, TypeError, RecursionError):
            return None
        if text[end:].strip():
            return None
        for index, cell in enumerate(cells):
            if type(cell) is not str:
                if type(cell) is not int:
                    return None
                cells[index] = self.spelling.of_json(index, cell)
        return cells

    def _of_text(self, text: str) -> list[Any] | Unreadable:
        if text.startswith("\0") and (self._fields != [None] or self._whole != "text"):
            raise DataError(_BINARY)  # which may be valid UTF-8 by chance
        line = without_colours(text.rstrip("\r\n"))
        whole: Any = line if self._selection.regex else text
        if self._whole != "text" and None in self._fields:
            whole = self._as_record(line, whole)
        if self._fields == [None]:
            return [whole]
        if self._wants_examples():
            self._note_names(dict.fromkeys(field_names(layers(line))))
        cells = self._lines.read(line)
        if isinstance(cells, SeveralRecords):
            raise DataError(f"the message {line[:60]!r} holds several records: use decoder=")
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

    def _wants_examples(self) -> bool:
        return bool(self._selection.stats.unseen) and self._n_examples < N_EXAMPLES

    def _note_names(self, record: Any) -> None:
        if self._wants_examples():
            self._n_examples += 1
            self._names |= dict.fromkeys(islice(names_of(record), 100))


def _as_text(payload: bytes) -> str:
    if FRAMED_JSON.match(payload):
        with suppress(ValueError, RecursionError):
            json.loads(text := payload[HEADER_SIZE:].decode())
            return text
    try:
        return payload.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        raise DataError(_BINARY) from None
