"""Turns a Kafka message into an event, or into None when it has none."""

import re
from collections.abc import Callable
from typing import Any

from streammode import DataError, EventError
from streammode._basics.checks import require
from streammode._basics.keys import make_key
from streammode._basics.terms import Question

from ..._records.formats.detect import detect
from ..._records.formats.jsonl import parse_object
from ..._records.formats.selection import select
from ..._records.values import hashable

Decoder = Callable[[bytes], Any]


class Unpacker:
    def __init__(
        self,
        question: Question,
        field: int | str | None,
        regex: str | re.Pattern[str] | None,
        decoder: Decoder | None,
        keys: bool,
        *,
        pipeline: bool = False,
    ) -> None:
        require(decoder is None or callable(decoder), "decoder", "a function of bytes", decoder)
        self._decoder, self._keys = decoder, keys
        self._whole = field is None and regex is None
        self._records = pipeline or question.on is not None
        self._only_records = pipeline or bool(question.names)
        self._nested = self._records or question.compare is not None
        self.selection = select(Question(), field, regex)[0]._replace(nested=self._nested)
        self._format = detect(self.selection, [])[0]
        self._attribute = make_key(Question(on=field)) if isinstance(field, str) else None
        self._unreadable = self._contents = ""

    @property
    def why_skipped(self) -> str:
        """Why messages had no value."""
        return "; ".join(filter(None, [self._contents, self._unreadable]))

    def __call__(self, message: Any) -> Any:
        payload = message.key() if self._keys else message.value()
        if payload is None:
            return None
        try:
            decoded = (
                payload.decode("utf-8-sig") if self._decoder is None else self._decoder(payload)
            )
        except Exception as error:  # a decoder may raise anything for bytes that it cannot read
            self._unreadable = f"decoding raised {type(error).__name__}"
            return None
        try:
            event = (
                self._from_text(decoded) if isinstance(decoded, str) else self._from_object(decoded)
            )
        except DataError as error:
            self._unreadable = str(error)
            return None
        if event is None and isinstance(decoded, str) and not self._contents:
            self._contents = self._format.describe([decoded[:10_000]])
        return event

    def _from_text(self, text: str) -> Any:
        if not self._whole:
            return self._format.value(text.rstrip("\r\n"))
        record = parse_object(text) if self._records else None
        return text if record is None and not self._only_records else record

    def _from_object(self, decoded: Any) -> Any:
        if self._whole or decoded is None:
            return decoded
        if self._attribute is None:
            raise EventError(
                f"a regex or a field number needs text; the decoder gave {type(decoded).__name__}"
            )
        value = self._attribute(decoded)
        return value if self._nested else hashable(value)
