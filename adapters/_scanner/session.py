"""Drives the compiled scanner over one text, in turns with the Python reader."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count as numbers
from typing import TYPE_CHECKING, Any

from streammode._engine import Summary, Truncation, count_outcomes, tick

from .. import _scanner
from .._formats.text_input import TextInput
from .._io.byte_source import prefix_errors
from .._selection import Selection
from .._selection.arrays import flattened
from .._support.cores import usable_cores
from .keys import KeyPlan, Keys, json_cell, suits_scanner
from .plan import Plan, byte_counts, encoding_of, plan_for

if TYPE_CHECKING:
    from ._native import Scanner

MANY_VALUES = 500_000
"""Handing over this many values costs more than a second pass for the few that may lead."""
_BYTES_A_VALUE = 64
"""What a value that Python holds is charged, so that it compares with the scanner's memory."""
_UNPLANNED = object()
_BOOKMARKS = numbers()


def batches(text: TextInput, chunks: Iterable[bytes] | None = None) -> Iterator[list[Any]]:
    """The records of each chunk in their order, to the end of the text."""
    with prefix_errors(text.name):
        if chunks is None:
            text.rewind()
        yield from map(ScannerSession(text).records, chunks or text.chunks())
        if last := text.reader.end():
            yield last


def usable_plan(text: TextInput, selection: Selection | None) -> Plan | None:
    """The plan for the lines that come next. It does not depend on the scanner's being built."""
    plan = plan_for(text) if selection is None or suits_scanner(selection) else None
    # Without a selection the scanner gives bare cells, which have no unit.
    return None if plan and selection is None and byte_counts(plan, text.request) else plan


class ScannerSession:
    """Reads a text with the scanner where it can, and else with the text's own reader.

    It lists `records`, or, given a selection, it can `count` lines and `draw` them. It makes a new
    scanner whenever the reader's state changes, as at a new header.

    Counts keep the order in which values were first seen, whoever read them, so that ties come out
    alike with the scanner and without. Where Python counts lines after the scanner has begun, a
    bookmark among the scanner's keys keeps their turn.
    """

    def __init__(self, text: TextInput, selection: Selection | None = None) -> None:
        self.text, self._selection = text, selection
        self._counts: Counter[Any] = Counter()
        """What came before all that the scanner holds."""
        self._bookmarked: dict[int, Counter[Any]] = {}
        self._n_bookmarked = 0
        self._last_bookmark: tuple[int, Counter[Any]] = 0, self._counts
        """How many keys the scanner had when Python last counted, and where those counts went."""
        self._readers: dict[int, TextInput] = {}
        """By the number of its file, a copy of each text whose lines the scanner may hand back."""
        self._native: Scanner | None = None
        self._plan: Plan | None = None
        self._planned_for: Any = _UNPLANNED

    @property
    def selection(self) -> Selection:
        assert self._selection is not None
        return self._selection

    @property
    def n_keys(self) -> int:
        """At least the number of distinct outcomes held, unless lines that are unread hide more."""
        return self._n_in_python + (self._native.n_keys() if self._native else 0)

    @property
    def n_bytes(self) -> int:
        """About how much memory the counts take."""
        return _BYTES_A_VALUE * self._n_in_python + (self._native.n_bytes() if self._native else 0)

    @property
    def n_convertible_bytes(self) -> int:
        """The part of `n_bytes` that becomes Python objects even if the counts are truncated."""
        if self._native and self._keys.plan.plain:
            return _BYTES_A_VALUE * self._n_in_python + self._native.n_other_bytes()
        return self.n_bytes

    def records(self, chunk: bytes) -> list[Any]:
        """The cells of each record that ends in these lines, which come next in order."""
        records: list[Any] = []

        def scan(chunk: bytes, start: int) -> int | None:
            if not (native := self._planned()):
                return None
            own, stop = native.read(chunk, start, json_cell)
            if own and self._needs_respelling(native):
                self._native = None
                return None
            self._note_guess(native)
            records.extend(own)
            return stop

        for lines in self.text.unscanned(self._cleaned(chunk), scan):
            records += self.text.records(lines)
        return records

    def count(self, chunk: bytes) -> None:
        """Count these lines, which come next in order."""
        for records in self.count_before(chunk, lambda: None):
            self.add(records)

    def count_before(
        self, chunk: bytes, stop_slot: Callable[[], int | None]
    ) -> Iterator[list[Any]]:
        """Count the lines that the scanner can, and yield the records of the others in turn."""

        def scan(chunk: bytes, start: int) -> int | None:
            return self.scan(chunk, start, stop_slot())

        return map(self.text.records, self.text.unscanned(self._cleaned(chunk), scan))

    def scan(self, chunk: bytes, start: int, stop_slot: int | None = None) -> int | None:
        """Count lines in C alone. Gives the start of the first that is left, or None for all.

        Under a selection that is keyed by time, it stops at any line that may reach `stop_slot`.
        """
        if not (native := self._planned()):
            return None
        stop = native.count(chunk, start, self._keys.evaluate, stop_slot)
        self._note_guess(native)
        return stop

    def add(self, records: Iterable[Any]) -> None:
        """Count records that Python has read."""
        outcomes = self.selection.each(records)
        if self.selection.has_arrays:
            outcomes = list(flattened(outcomes))
        try:
            self._add(outcomes)
        except TypeError:
            count_outcomes(outcomes)  # says which one cannot be hashed
            raise

    def absorb(self, later: "ScannerSession") -> None:
        """Take over the counts of a session that has read later lines, of any file."""
        self._add(later._counts)
        if later._native is not None:
            later._keys.take_note(later._native)
        if later._native is not None and later._native.n_keys():
            if self._native is None or self._plan != later._plan:
                self._drain()
                self._make_scanner(later._plan, later.text)
            assert self._native is not None
            self._native.absorb(later._native)
            self._readers |= later._readers
            self._bookmarked |= later._bookmarked
            self._n_bookmarked += later._n_bookmarked
        later._counts = Counter()
        later._forget_bookmarks()

    def take(self) -> Counter[Any]:
        """The counts of outcomes since the last call."""
        self._drain()
        counts, self._counts = self._counts, Counter()
        self._forget_bookmarks()
        return counts

    def take_by_slot(self) -> dict[int | None, dict[Any, int]]:
        """As `split_by_slot(take())`, but the scanner's own counts are moved only once."""
        from streammode._windows import split_by_slot

        slots, self._counts = split_by_slot(self._counts), Counter()
        self._drain(slots=slots)
        self._forget_bookmarks()
        return slots

    def summarise(self, cut: Truncation) -> Summary:
        """As `take`, but truncated if that pays. Values that are cut never become objects."""
        if cut.only is None and self.n_keys <= MANY_VALUES:
            cut = Truncation()
        n_omitted = self._drain(cut)
        summary = cut.summarise(self.take())
        if not n_omitted:
            return summary
        n_events = summary.n_events + n_omitted
        return summary._replace(n_events=n_events, rest=summary.rest if cut.largest else n_events)

    def leave_scanner(self) -> None:
        """Hold only Python's objects, which can be pickled."""
        self._drain()
        self._drop_scanner()

    def draw(
        self, descriptor: int, size: int, units: bytes, origin: int, length: int
    ) -> list[Any] | None:
        """What `Scanner.draw` gives, or None if there is no scanner."""
        if not (native := self._planned()):
            return None
        evaluate, finish = self._keys.evaluate, self._keys.finish
        drawn = native.draw(
            descriptor, size, units, origin, length, usable_cores(), evaluate, finish
        )
        self._note_guess(native)
        self._keys.take_note(native)
        return drawn

    def suits_head(self) -> bool:
        """Whether the scanner is sure of most of the text's first lines."""
        if not (self._planned() and self._plan and _scanner.compiled):
            return False
        native = _scanner.compiled(self._plan, encoding_of(self.text), KeyPlan((0,)))
        lines = self.text.first_lines
        n_sure = sum(len(native.read(f"{line}\n".encode(), 0, bytes)[0]) for line in lines)
        return n_sure >= 0.75 * len(lines)

    @property
    def _n_in_python(self) -> int:
        return len(self._counts) + self._n_bookmarked

    def _planned(self) -> "Scanner | None":
        """The scanner for the lines that come next, if there can be one."""
        reader = self.text.reader
        if not reader.is_mid_record and (state := reader.state) != self._planned_for:
            plan = usable_plan(self.text, self._selection) if _scanner.compiled else None
            self._drain()
            self._make_scanner(plan, self.text)
            self._planned_for = state
        return self._native

    def _make_scanner(self, plan: Plan | None, text: TextInput) -> None:
        self._drop_scanner()
        if plan is None or _scanner.compiled is None:
            return
        if self._selection is not None:
            self._keys = Keys(
                self._selection, text.request.spelling, byte_counts(plan, text.request)
            )
            self._readers[id(text.clean)] = text.fork()  # in the state that the plan is for
        key_plan = self._keys.plan if self._selection is not None else KeyPlan((0,))
        self._plan = plan
        self._native = _scanner.compiled(plan, encoding_of(text), key_plan, id(text.clean))

    def _drop_scanner(self) -> None:
        self._native, self._plan, self._planned_for = None, None, _UNPLANNED
        self._readers.clear()
        vars(self).pop("_keys", None)

    def _cleaned(self, chunk: bytes) -> bytes:
        return self.text.clean.ahead(chunk) if self._planned() else chunk

    def _add(self, outcomes: list[Any] | Mapping[Any, int]) -> None:
        if not outcomes:
            return
        if self._native and self._native.n_keys() != self._last_bookmark[0]:
            number = next(_BOOKMARKS)
            self._native.bookmark(number)
            self._bookmarked[number] = Counter()
            self._last_bookmark = self._native.n_keys(), self._bookmarked[number]
        counts = self._last_bookmark[1]
        n_before = len(counts)
        counts.update(outcomes)
        if counts is not self._counts:
            self._n_bookmarked += len(counts) - n_before

    def _drain(self, cut: Truncation | None = None, slots: dict[Any, Any] | None = None) -> int:
        """Move the scanner's counts to Python. Gives the number of records that the cut omits."""
        if self._native is None or self._selection is None:
            return 0
        self._keys.take_note(self._native)
        n_largest, needed = -1, iter(())
        if self._keys.plan.by_slot:  # the scanner cannot look up a value that has a slot
            cut = None
        if cut and cut.only is not None:
            n_largest, needed = 0, iter(cut.only)
        elif cut and cut.largest is not None:  # one more shows how large the others may be
            n_largest, needed = cut.largest + 1, iter(self._counts)
        keeps_integers = self._keys.keeps_integers(self._native)
        n_omitted = self._native.drain(
            self._counts if slots is None else slots,
            self._keys.finish,
            self._handed_back,
            keeps_integers,
            n_largest,
            needed,
            slots is not None,
        )
        self._forget_bookmarks()
        own = id(self.text.clean)
        self._readers = {own: self._readers[own]} if own in self._readers else {}
        return n_omitted

    def _forget_bookmarks(self) -> None:
        self._bookmarked, self._n_bookmarked = {}, 0
        self._last_bookmark = 0, self._counts

    def _handed_back(self, key: int | tuple[int, bytes]) -> list[tuple[Any, int]]:
        """The outcomes, with their counts, of a bookmark or of a line that the scanner has kept."""
        if isinstance(key, int):
            return list(self._bookmarked[key].items())
        tick()
        text = self._readers[key[0]]
        with prefix_errors(text.name):
            return [(self.selection(cells), 1) for cells in text.records(key[1])]

    def _note_guess(self, native: "Scanner") -> None:
        if self.text.clean.encoding is None and native.has_recoded():
            self.text.clean.guessed = True

    def _needs_respelling(self, native: "Scanner") -> bool:
        """Only Python gives a field that has two spellings the one that came first."""
        request = self.text.request
        for index in range(len(request.fields)):
            _, as_text, as_typed = native.seen(index)
            if as_text and as_typed:
                return True
            if (as_text or as_typed) and request.spelling.differs(index, typed=as_typed):
                return True
        return False
