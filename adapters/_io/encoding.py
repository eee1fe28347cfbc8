"""Detects the encoding of text, and turns its lines into clean UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator

from streammode import DataError, ParameterError

from .._support.patterns import deferred
from .content import Content, container_of

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive: unpack it",
}
_MISPLACED: dict[Content, str] = {
    "parquet": "Parquet: give certify uncompressed Parquet files alone, by a glob if need be",
    "arrow": "an Arrow file: give certify uncompressed Arrow files alone, by a glob if need be",
    "zip": "a zip archive or an Excel workbook: save it as a file named .zip, or as CSV",
}
"""These can be read, but not among text files, inside compression or from a pipe."""
_CONTROLS = bytes([*range(1, 7), *range(14, 27), *range(28, 32)])
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_COLOUR = deferred(r"\x1b(?:\[[0-?]*+[ -/]*+[@-~]|\(B)")
_COLOUR_BYTES = deferred(_COLOUR.pattern.encode())
_HOLE = deferred(rb"\0(?:\0++|(?<![^\n]\0))")
"""The run of NULs that a truncation or a crash leaves. One alone inside a line is data."""
_INVALID = deferred("[\udc80-\udcff]+")


def check_encoding(encoding: str | None) -> None:
    try:
        b"\0\0\0\0".decode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError, UnicodeError):
        raise ParameterError(
            f"encoding must be a text encoding, such as cp1252; got {encoding!r}"
        ) from None


def detect_encoding(head: bytes, given: str | None) -> str | None:
    """The encoding that a byte-order mark shows, else the `given` one, else UTF-16 by its zeros.

    None stands for UTF-8, in which invalid bytes are read as Windows-1252.
    """
    if container := container_of(head):
        raise DataError(f"this is not text, but {_MISPLACED[container]}")
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return None if encoding == "utf-8" else encoding
    if given:
        return codecs.lookup(given).name
    for magic, what in _NOT_TEXT.items():
        if re.match(magic, head):
            raise DataError(f"this is not text, but {what}")
    if b"\0" in head:
        head = re.sub(rb"\0{8,}+", b"", head)  # a hole says nothing of the encoding
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > max(len(head) // 20, 1) and min(even, odd) < max(even, odd) / 10:
            return "utf-16-be" if even > odd else "utf-16-le"
    if len(head) > 256 and len(head.translate(None, _CONTROLS)) < 0.93 * len(head):
        raise DataError("this looks like binary data, not text: if it is text, give its encoding")
    return None


def is_bytewise(encoding: str | None) -> bool:
    """Whether a line can be found and decoded without the bytes before it."""
    return encoding is None or bool(
        re.match(r"utf-8|ascii|iso8859|cp125|cp4|cp8[56]|koi8|mac-", encoding)
    )


def transcode(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    for block in blocks:
        yield decoder.decode(block).encode(errors="replace")
    yield decoder.decode(b"", final=True).encode()


class Cleaner:
    """Turns whole lines into UTF-8 with line feeds, without byte-order marks, colours or holes."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding
        self.guessed = False
        """Whether bytes that are not UTF-8 were read as Windows-1252."""

    def __call__(self, chunk: bytes) -> bytes:
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\x1b" in chunk:
            chunk = _COLOUR_BYTES.sub(b"", chunk)
        if b"\0" in chunk:
            chunk = _HOLE.sub(b"", chunk)
        if chunk.isascii():
            return chunk
        try:
            text = chunk.decode(self.encoding or "utf-8")
        except UnicodeDecodeError as error:
            if self.encoding:
                raise DataError(
                    f"the bytes {chunk[error.start : error.end]!r} are not {self.encoding}: "
                    "give the right encoding"
                ) from None
            self.guessed = True
            text = from_unknown(chunk)
        return text.replace("\ufeff", "").encode()

    def ahead(self, chunk: bytes) -> bytes:
        """Drop colours, which the scanner cannot read, if cleaning twice is harmless."""
        if self.encoding or b"\x1b" not in chunk:
            return chunk
        cleaned = self(chunk)
        return chunk if b"\x1b" in cleaned or b"\0" in cleaned else cleaned


def high_characters(encoding: str | None) -> list[str]:
    """The character that each byte from 0x80 is by itself, or "" if it is none."""
    if encoding is None:
        return list(_WINDOWS.values())
    return [bytes([byte]).decode(encoding, "ignore") for byte in range(128, 256)]


def from_unknown(data: bytes) -> str:
    """UTF-8, in which each invalid byte is read as Windows-1252."""
    return _INVALID.sub(
        lambda run: run[0].translate(_WINDOWS), data.decode(errors="surrogateescape")
    )


def without_colours(text: str) -> str:
    return _COLOUR.sub("", text) if "\x1b" in text else text


def guess_problem(name: str, what: str, value: str) -> tuple[str, str]:
    """What to say when a value rests on a guessed encoding: the problem, and its remedy."""
    problem = f"{name} is not UTF-8, and read as Windows-1252 {what} is {value!r}"
    return problem, "give its encoding, such as cp1251 or shift_jis (--encoding)"


def rests_on_guess(value: str) -> bool:
    """Whether reading bytes as Windows-1252 could have made this value."""
    return not value.isascii() and all(c.isascii() or c in _WINDOWS.values() for c in value)


def looks_western(value: str) -> bool:
    """Western words have few accents. Other code pages, misread, have little else."""
    return not re.search(r"[^\x00-\x7f]{3}", value)
