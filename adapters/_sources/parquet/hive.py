"""The Hive partition values that a file's path holds, as in `year=2025/part-0.parquet`."""

import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote

from streammode import DataError

from .file import ParquetFileReader

_NULL = "__HIVE_DEFAULT_PARTITION__"
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_DUCKDB = re.compile(r"DuckDB(?: version v(\d+))?")
_BOOLEANS = {"true": True, "True": True, "false": False, "False": False}


def partition_keys(file: ParquetFileReader) -> list[str]:
    """The keys in a file's path. A column of the file itself wins over a key of its name."""
    return [key for key in _texts(file) if key not in file.schema.names]


def partition_values(files: Sequence[ParquetFileReader], key: str) -> list[Any]:
    """Each file's value of a key: integers or booleans if all are written as such, or else text."""
    texts = [_texts(file).get(key) for file in files]
    if _NULL not in texts:
        texts = [_unless_null(t, file, key) for t, file in zip(texts, files, strict=True)]
    texts = [None if text == _NULL else text for text in texts]
    distinct = {text for text in texts if text is not None}
    if all(map(_INTEGER.fullmatch, distinct)):
        return [text and int(text) for text in texts]
    if distinct <= _BOOLEANS.keys():
        return [text and _BOOLEANS[text] for text in texts]
    return texts


def _texts(file: ParquetFileReader) -> dict[str, str]:
    folders = re.split(r"[/\\]", file.stored.path)[:-1]
    pairs = (folder.partition("=") for folder in folders if "=" in folder)
    return {unquote(key): unquote(text) for key, _, text in pairs}


def _unless_null(text: str | None, file: ParquetFileReader, key: str) -> str | None:
    """Before its version 2, DuckDB named the folder of a null `key=NULL`."""
    if text != "NULL" or not (writer := _DUCKDB.match(file.metadata.created_by or "")):
        return text
    if int(writer[1] or 0) >= 2:
        raise DataError(
            f"the folder {key}=NULL may stand for a null or for that text, since DuckDB has "
            f"written both so: rename it to {key}={_NULL}, or give certify a DuckDB relation"
        )
    return None
