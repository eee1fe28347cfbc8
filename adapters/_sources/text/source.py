"""Text files and pipes as a source."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, groupby
from typing import TYPE_CHECKING, Any, Unpack

from streammode import DataError, Result
from streammode._common import Key
from streammode._engine import SamplingUnits, Summary, Truncation, tick

from ..._formats.csv.reader import CsvReader
from ..._formats.fields import IDLE
from ..._formats.text_input import TextInput, prefix_errors
from ..._io.byte_source import StoredFile, is_stored, pipe_blocks
from ..._scanner.batches import batches
from ..._selection import FieldSpec, Filters, Regex, Selection
from ..._support.arguments import Paths, list_paths
from ..base import BoundedSource, run_query
from ..cluster import check_client
from .checks import audit, inspect_heads
from .counting import Counts, count_files, count_pipe
from .line_sampling import LineSamplingUnits
from .live_text import opening
from .parse_options import make_request

if TYPE_CHECKING:
    from streammode._estimators import Estimator

_SMALL = 4 << 20
_MAX_OPEN = 100
_MANY_VALUES = 500_000
"""Holding this many costs more than a second pass for the few that may lead."""


def certify_file(
    path: Paths,
    estimator: "Estimator | None" = None,
    *,
    field: FieldSpec = None,
    regex: Regex = None,
    format: str | None = None,
    method: str = "auto",
    seed: int | None = None,
    limit: int | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    client: Any = None,
    **filters: Unpack[Filters],
) -> Result:
    """The answer for the lines of one text file or many, whatever their order.

    Parameters
    ----------
    path
        A path or several. "-" is standard input.
    estimator
        States the question, and is not changed.
    field
        A number from 1 (a table's column, or a field as awk splits it), a name, or several.
    regex
        Its first group, or its whole match, is the value. With neither, the whole line is.
    format
        "log", "fields", "csv", "tsv", "jsonl", "logfmt" or "access". Detected by default.
    method
        "auto" samples large files, and counts exactly what is small, compressed, piped or too
        close to call. "sample" and "exact" prefer one way. "stream" reads from the top, and its
        certificate holds only if the lines are in random order.
    seed
        Makes the draws repeatable.
    limit
        Read at most this many lines, skipped ones included.
    encoding
        For text that is neither UTF-8, UTF-16 nor Windows-1252.
    header
        Whether a table starts with a header. Detected by default.
    client
        A `dask.distributed.Client`. Its workers, which must see the files, share an exact count.
    where, since, until, time, mask, separator
        The rest of the selection, as for `certify`.
    """
    arguments = {name: value for name, value in locals().items() if name != "filters"}
    del arguments["path"], arguments["estimator"]
    return run_query(TextSource, list_paths(path), estimator, **arguments, **filters)


class TextSource(BoundedSource):
    kind, noun = "text files", "line"
    takes_files = has_text = True

    def __init__(
        self,
        paths: Sequence[str],
        selection: Selection,
        *,
        format: str = "auto",
        encoding: str | None = None,
        header: bool | None = None,
        client: Any = None,
    ) -> None:
        check_client(client)
        self._selection, self._client = selection, client
        self._request = make_request(selection, format, encoding, header)
        with ExitStack() as self._stack:
            self._inputs = [self._open(path, n < _MAX_OPEN) for n, path in enumerate(paths)]
            """A pipe stays a path until it is read, so that waiting for it can be watched."""
            self._texts = [text for text in self._inputs if isinstance(text, TextInput)]
            inspect_heads(self._texts, self._request)
            self._request.spelling.settle(self._request.spelling.mixed)  # nothing is counted yet
            self._stack = self._stack.pop_all()
        self.name = "the files" if len(paths) > 1 else {"-": "standard input"}.get(*paths, *paths)
        self.repeatable = len(self._texts) == len(paths)
        self.small = sum(text.file.size for text in self._texts if text.file) <= _SMALL

    def outcomes(self) -> Iterator[Any]:
        for text in self._each_text():
            for batch in [[]] if text is IDLE else batches(text):
                yield from map(self._selection, batch)
                tick()

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        with closing(self._counts()) as counted:
            for counts in counted:
                pays = cut.only is not None or len(counts) > _MANY_VALUES
                yield (cut if pays else Truncation()).summarise(counts)

    def sampling_units(self, *, single: bool) -> SamplingUnits | None:
        texts = [text for text in self._texts if not text.empty]
        if self.repeatable and texts and all(t.seekable and t.reader.line_by_line for t in texts):
            cells = LineSamplingUnits(texts, self._selection, single=single)
            return cells if cells.n_units else None
        return None

    def longer_than(self, limit: int) -> bool:
        for chunk in chain.from_iterable(text.chunks() for text in self._texts):
            limit -= len(chunk.splitlines())
            if limit < 0:
                return True
        return False

    def take_respelling(self) -> Key | None:
        spelling = self._request.spelling
        if not (places := frozenset(spelling.mixed)):
            return None
        if self._selection.on and self._client is not None:
            raise DataError("some values are spelled both as JSON and as text: drop on, or client")
        spelling.settle(places)
        # `on` has been given one spelling throughout.
        return None if self._selection.on else partial(self._selection.respelled, places)

    def describe(self) -> str:
        texts = [text for text in self._texts if not text.empty]
        return max(texts, key=lambda text: text.line_length).describe() if texts else ""

    def validate_answer(self, answers: Iterable[Any]) -> None:
        audit(answers, self._texts)

    def result_note(self, result: Result) -> str:
        names = [name for name in self._request.names if name in self._selection.unseen]
        if result.reason == "unreadable" and not result.n_events and names:
            raise DataError(
                f"no line of {self.name} that can be read has the field {names[0]!r}; "
                f"{self.describe()}; {result.note}"
            )
        if (
            result.basis == "sampled"
            and self._request.fields
            and any(map(_has_header, self._texts))
        ):
            return "the sample assumes that no later header changes the order of the columns"
        return ""

    def close(self) -> None:
        self._stack.close()

    def _open(self, path: str, hold: bool) -> TextInput | str:
        with prefix_errors(path):
            if not is_stored(path):
                return path
            file = StoredFile(path)
            if hold:
                self._stack.enter_context(file.held())
        return TextInput(path, file, self._request)

    def _each_text(self, inputs: Sequence[TextInput | str] = ()) -> Iterator[Any]:
        """The texts in order, and IDLE while a pipe has no head."""
        for text in inputs or self._inputs:
            if isinstance(text, str):
                blocks = self._stack.enter_context(closing(pipe_blocks(text)))
                text = yield from opening(text, blocks, self._request)
                self._texts.append(text)
                inspect_heads(self._texts, self._request)
            yield text

    def _counts(self) -> Counts:
        for are_files, group in groupby(self._inputs, lambda text: isinstance(text, TextInput)):
            inputs: list[Any] = list(group)
            if are_files:
                yield from count_files(inputs, self._selection, self._client)
                continue
            for text in self._each_text(inputs):
                yield from [Counter()] if text is IDLE else count_pipe(text, self._selection)


def _has_header(text: TextInput) -> bool:
    """Whether it is a table of several named columns, which a later header could reorder."""
    return isinstance(text.reader, CsvReader) and len(text.reader.columns.names) > 1
