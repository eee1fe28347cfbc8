"""What must be said about files before their answer is handed over."""

from collections.abc import Sequence

from streammode import DataError, Result
from streammode._basics.result import jsonable

from ..._records.encoding import looks_western, rests_on_guess
from ..._records.formats.selection import Selection
from ..._records.formats.table import Table
from ..._records.text import Text, naming
from ..._support.notices import warn, warn_of_skipped


def check_columns(texts: Sequence[Text], selection: Selection) -> None:
    """A column's number must mean the same in every table."""
    tables = [(t.format.name, t.name) for t in texts if isinstance(t.format, Table)]
    named = {" ".join(name.split()).casefold(): file for name, file in tables if name}
    if len(named) > 1 and isinstance(selection.field, int):
        where = " but ".join(f"{name!r} in {file}" for name, file in list(named.items())[:2])
        raise DataError(f"column {selection.field} is {where}: give the column's name")


def audit(result: Result, texts: Sequence[Text], selection: Selection) -> None:
    for text in texts:
        if text.file:
            with naming(text.name):
                text.file.check_unchanged()
    asked = selection.field is not None or selection.regex is not None
    if asked and result.n_skipped and result.reason == "empty":
        text = max(texts, key=lambda text: text.line_length)
        raise DataError(f"no line of {text.name} has {selection}; {text.describe()}")
    check_guess(result, texts)
    if doubted := next((text for text in texts if text.format.doubt), None):
        warn(f"{doubted.name}: {doubted.format.doubt}")
    warn_of_skipped(result, f"lines read lack {selection}")


def check_guess(result: Result, texts: Sequence[Text]) -> None:
    """Invalid bytes matter only if the answer is spelled with them."""
    guessed = next((text.name for text in texts if text.clean.guessed), None)
    if guessed is None:
        return
    for value in map(str, jsonable((*result.values, *result.tied[:100]))):
        if rests_on_guess(value):
            problem = f"{guessed} is not UTF-8, and read as Windows-1252 the answer is {value!r}"
            remedy = "give its encoding, such as cp1251 or shift_jis (--encoding)"
            if not looks_western(value):
                raise DataError(f"{problem}: {remedy}")
            warn(f"{problem}; if that is wrong, {remedy}")
            return
