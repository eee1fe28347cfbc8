"""Python is the definition, and the scanner must agree with it on any bytes."""

import random
from collections import Counter
from contextlib import closing
from fractions import Fraction
from unittest.mock import patch

from streammode import StreamModeError
from streammode._common.outcomes import ExcludedCounts
from streammode._counters.grouped import split_by_group
from streammode._engine import CannotSample, Truncation
from streammode.adapters import _scanner
from streammode.adapters._formats.registry import format_names
from streammode.adapters._io.listing import Listing
from streammode.adapters._scanner import session
from streammode.adapters._selection import Selection
from streammode.adapters._selection.time_keyed import TimeKeyedSelection
from streammode.adapters._sources.text import counting
from streammode.adapters._sources.text.source import TextSource
from tests.fuzz.lines import KINDS, RECORDS, some_line, some_selection


def counted(files, selection):
    summaries = list(files.scan(Truncation()))
    spell = files.take_respelling() or (lambda value: value)
    counts, excluded = Counter(), ExcludedCounts()
    for summary in summaries:
        excluded.add(summary.excluded)
        for value, n in summary.counts.items():
            counts[spell(value)] += n
    if selection.weight:  # the scanner has summed some weights, and Python none
        groups = split_by_group(counts, weighted=True).items()
        counts = {
            group: (exactly(own.counts), exactly({0: own.max_weight}), own.n_events, own.excluded)
            for group, own in groups
        }
    guessed = [text.clean.guessed for text in files._texts]
    return list(counts.items()), excluded, None if counts else unseen(selection), guessed


def unseen(selection):
    """Sorted, since equal sets may print in different orders. A whole line is never missing."""
    return sorted(map(repr, selection.stats.unseen - {None}))


def exactly(sums):
    return sorted((repr(value), Fraction(weight)) for value, weight in sums.items())


def truncated(files, selection):
    """The scanner leaves most values out itself, where Python cuts a whole count."""
    if selection.aggregation:
        return None
    summaries = []
    for cut in (Truncation(largest=2), Truncation(only=frozenset({"warn", "a", 200, ("a", "a")}))):
        with patch.object(session, "MANY_VALUES", 0):
            summaries += files.scan(cut)
    return None if files.take_respelling() else summaries


def drawn(files, selection):
    units = files.sampling_units(single=False)
    draws = []
    for seed, n in enumerate([10] * 10 + [300] if units else []):
        try:
            draws += units.draw(n, random.Random(seed))
        except CannotSample:
            return draws, "cannot sample"
    return draws


def in_order(files, selection):
    outcomes = list(files.outcomes())
    return outcomes, unseen(selection), bool(files.take_respelling())


def outcome(work, path, keywords, options):
    try:
        selection = (
            TimeKeyedSelection(None, **keywords) if "step" in keywords else Selection(**keywords)
        )
        with closing(TextSource(Listing([str(path)]), selection, **options)) as files:
            return repr(work(files, selection))
    except StreamModeError as error:
        return type(error).__name__


def check(rng, folder, n_lines=100):
    kind = rng.choice([KINDS[0]] * 5 + KINDS)
    head = [line.encode() for line in kind.head]
    n_plain = rng.choice([0, 0, 0, 1 + 70_000 // len(head[-1])]) if len(head) > 1 else 0
    lines = [some_line(kind, rng) for _ in range(n_lines if kind.lines is RECORDS else 6)]
    path = folder / kind.name
    path.write_bytes(b"\n".join(head + head[-1:] * n_plain + lines) + rng.choice([b"", b"\n"]))
    keywords, options = some_selection(kind, rng), {}
    if kind.lines is RECORDS and rng.random() < 0.2:
        options["format"] = rng.choice(format_names())
    if rng.random() < 0.05:
        options["encoding"] = rng.choice(["utf-8", "cp1251"])
    compare(path, keywords, options, rng)


def compare(path, keywords, options, rng):
    """Read the file in each way. The scanner's count is sometimes made in many small parts."""
    part = rng.choice([counting._PART, 20 + path.stat().st_size // 7])
    for work in (counted, truncated, drawn, in_order):
        with patch.object(counting, "_PART", part if work is counted else counting._PART):
            compiled = outcome(work, path, keywords, options)
        with patch.object(_scanner, "compiled", None):
            plain = outcome(work, path, keywords, options)
        data = path.read_bytes()[-5000:]
        assert compiled == plain, (work.__name__, keywords, options, part, data, compiled, plain)
