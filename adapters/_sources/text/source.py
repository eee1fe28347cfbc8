"""Text files and pipes as a source."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import chain, groupby
from typing import Any

from streammode import DataError, Result
from streammode._common import Key
from streammode._engine import SamplingUnits, Truncation, tick

from ..._formats.base import Remark
from ..._formats.csv.reader import CsvReader
from ..._formats.fields import IDLE
from ..._formats.text_input import TextInput
from ..._io.byte_source import ByteSource, pipe_blocks, prefix_errors
from ..._io.listing import Listing
from ..._io.prefetch import fetched_ahead
from ..._scanner.session import batches
from ..._selection import Selection
from ..._selection.respelling import Respelling
from ..base import BoundedSource
from ..cluster import check_client
from .checks import audit, inspect_heads
from .counting import Summaries, count_files, count_pipe
from .line_sampling import LineSamplingUnits, RangeSamplingUnits
from .live_text import opening
from .parse_options import make_request
from .probe import why_hopeless

_SMALL = 4 << 20
_SMALL_REMOTE = 16 << 20
"""Fetching this takes about as long as the few rounds of requests that any sample needs."""
_MAX_OPEN, _FEW_FILES = 100, 16
_N_HINTED = 10
_REMOTE_HEAD = 128 << 10


class TextSource(BoundedSource):
    """Text files, each opened at once so that its lines can be drawn, and pipes."""

    label, noun = "text files", "line"
    has_text = True
    listing: Listing
    _wants_sample = False
    """Whether the call could have used a sample. One with weights, for example, could not."""

    def __init__(
        self,
        listing: Listing,
        selection: Selection,
        *,
        format: str = "auto",
        encoding: str | None = None,
        header: bool | None = None,
        client: Any = None,
    ) -> None:
        check_client(client)
        self.listing, self._selection, self._client = listing, selection, client
        self._request = make_request(selection, format, encoding, header)
        self._texts: list[TextInput] = []
        with ExitStack() as self._stack:
            self._open_inputs(listing)
            self._stack.enter_context(listing.lent_to(client))
            self._stack = self._stack.pop_all()
        self.name, files = listing.name, listing.files
        self.repeatable = len(files) == len(listing.inputs)
        limit = _SMALL_REMOTE if listing.is_remote else _SMALL
        self.small = sum(file.size for file in files) <= limit

    def outcomes(self) -> Iterator[Any]:
        for text in self._each_text():
            for batch in [[]] if text is IDLE else batches(text):
                yield from map(self._selection, batch)
                tick()

    def scan(self, cut: Truncation, parts: Sequence[int] | None = None) -> Summaries:
        for are_files, group in groupby(self._inputs, lambda text: isinstance(text, TextInput)):
            inputs: list[Any] = list(group)
            if are_files:
                yield from count_files(inputs, self._selection, self._client, cut)
                continue
            for text in self._each_text(inputs):
                if text is IDLE:
                    yield Truncation().summarise({})
                else:
                    yield from count_pipe(text, self._selection, cut)

    def sampling_units(self, *, single: bool) -> SamplingUnits | None:
        self._wants_sample = True
        texts = [text for text in self._texts if not text.empty]
        if self.repeatable and texts and all(t.seekable and t.reader.line_by_line for t in texts):
            sampling = RangeSamplingUnits if self.listing.is_remote else LineSamplingUnits
            cells = sampling(texts, self._selection, single=single)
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
        spelling.make_text(places)
        # `on` has been given one spelling throughout.
        return None if self._selection.on else Respelling(self._selection, places)

    def describe(self) -> str:
        texts = [text for text in self._texts if not text.empty]
        return max(texts, key=lambda text: text.line_length).describe() if texts else ""

    def validate_answer(self, answers: Iterable[Any]) -> None:
        audit(answers, self._texts)

    def result_note(self, result: Result) -> str:
        self._check_fields(result)
        remarks = {text.reader.doubt for text in self._texts if type(text.reader.doubt) is Remark}
        return "; ".join(filter(None, [*remarks, self._reading_note(result), self._fields_hint()]))

    def _fields_hint(self) -> str:
        """Whole lines are seldom what is wanted of a text that has fields."""
        selection = self._selection
        if selection.chosen != (None,) or selection.regex or selection.on or not self._texts:
            return ""
        if not (names := self._texts[0].field_names()):
            return ""
        shown = ", ".join(name[:30] for name in names[:_N_HINTED])
        shown += ", ..." if len(names) > _N_HINTED else ""
        return f"whole lines were counted: to count a field, give one of {shown} as field (-f)"

    def _reading_note(self, result: Result) -> str:
        if result.basis == "sampled":
            if self._request.fields and any(map(_has_header, self._texts)):
                return "the sample assumes that no later header changes the order of the columns"
        elif result.basis == "exact" and self._wants_sample and self._could_draw_files():
            return (
                "every file was read: max_rows (--max-rows), a bound on the records of one file, "
                "would allow a sample of them"
            )
        return ""

    def refuse_early(self) -> None:
        can_wait = self.small or not self.repeatable or self._request.wants_only_lines
        if not can_wait and (problem := why_hopeless(self._texts, self._selection)):
            raise DataError(f"{self.name}: {problem}")

    def close(self) -> None:
        self._stack.close()

    def _check_fields(self, result: Result) -> None:
        names = [name for name in self._request.names if name in self._selection.stats.unseen]
        if result.reason == "unreadable" and not result.n_events and names:
            raise DataError(
                f"no line of {self.name} that can be read has the field {names[0]!r}; "
                f"{self.describe()}; {result.note}"
            )

    def _could_draw_files(self) -> bool:
        """Whether the count was long, and whole files are the only way to sample."""
        n_files = len(self.listing.inputs)
        is_long = n_files > _MAX_OPEN or (n_files > _FEW_FILES and not self.small)
        return is_long and (self.listing.is_remote or self.listing.content == "compressed")

    def _open_inputs(self, listing: Listing) -> None:
        self._texts = self._open_all(listing.files)
        texts = iter(self._texts)
        self._inputs = [item if isinstance(item, str) else next(texts) for item in listing.inputs]
        """A pipe stays a path until it is read, so that waiting for it can be watched."""

    def _open_all(self, files: Sequence[ByteSource]) -> list[TextInput]:
        """Read each file's head. The first few files stay ready, so that rotation does no harm."""
        texts: list[TextInput] = []
        ready = fetched_ahead(files, _REMOTE_HEAD) if self.listing.is_remote else files
        for file, with_head in zip(files, ready, strict=True):
            if len(texts) < _MAX_OPEN:
                with prefix_errors(file.name):
                    self._stack.enter_context(file.held())
            texts.append(TextInput(file.name, with_head, self._request))
            if len(texts) > _MAX_OPEN:
                texts[-1].file = file
        inspect_heads(texts, self._request)
        self._request.spelling.make_text(self._request.spelling.mixed)  # nothing is counted yet
        return texts

    def _each_text(self, inputs: Sequence[TextInput | str] = ()) -> Iterator[Any]:
        """The texts in order, and IDLE while a pipe has no head."""
        for text in inputs or self._inputs:
            if isinstance(text, str):
                blocks = self._stack.enter_context(closing(pipe_blocks(text)))
                text = yield from opening(text, blocks, self._request)
                self._texts.append(text)
                inspect_heads(self._texts, self._request)
            yield text


def _has_header(text: TextInput) -> bool:
    """Whether it is a table of several named columns, which a later header could reorder."""
    return isinstance(text.reader, CsvReader) and len(text.reader.columns.names) > 1
