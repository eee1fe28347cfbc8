"""The notes by which a window says that it may lack some of its records."""

from dataclasses import replace

from streammode._common.result import Result
from streammode._engine.results import with_note

STEPPED = "the clock was set back, which ended this window early"
WENT_BACK = "time went back, and this window holds only the records that have come since"
REPEATED = "this window may have been given before, for records whose times were far ahead"
REOPENED = "this window is given again for partitions that were gained, and holds only theirs"
DROPPED = "records that came long before this window, dated in it, may have been dropped"


class SpanNotes:
    """Notes that each apply to the windows that overlap a span of time."""

    def __init__(self) -> None:
        self.spans: dict[str, tuple[int, int]] = {}

    def add(self, note: str, start: int, end: int) -> None:
        if start < end:
            old_start, old_end = self.spans.get(note, (start, end))
            self.spans[note] = min(start, old_start), max(end, old_end)

    def apply(self, result: Result, start: int, end: int) -> Result:
        """Add those of the next window to its result, and forget those that it has passed."""
        for note, (since, until) in list(self.spans.items()):
            if start >= until:
                del self.spans[note]
            elif end > since:
                result = with_note(result, note)
        return result


def with_late(result: Result, n_late: int, *, at_least: bool = False) -> Result:
    """The result, with the records that came too late for an earlier window."""
    if not n_late:
        return result
    events, them = ("1 event", "it") if n_late == 1 else (f"{n_late:,} events", "them")
    note = f"{events} came after an earlier window had closed without {them}: raise lateness"
    return with_note(replace(result, n_late=n_late), f"at least {note}" if at_least else note)
