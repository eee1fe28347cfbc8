"""Python is the definition, and the scanner must agree with it on any bytes."""

import random
from collections import Counter
from contextlib import closing
from unittest.mock import patch

from streammode import StreamModeError
from streammode._engine import CannotSample, Truncation
from streammode.adapters import _scanner
from streammode.adapters._formats.registry import format_names
from streammode.adapters._io.listing import Listing
from streammode.adapters._selection import Selection
from streammode.adapters._sources.text.source import TextSource
from tests.fuzz.lines import KINDS, RECORDS, some_line, some_selection


def counted(files, selection):
    summaries = list(files.scan(Truncation()))
    spell = files.take_respelling() or (lambda value: value)
    counts = Counter()
    for summary in summaries:
        for value, n in summary.counts.items():
            counts[spell(value)] += n
    unseen = None if counts else selection.unseen
    return list(counts.items()), [summary.excluded for summary in summaries], unseen


def drawn(files, selection):
    cells = files.sampling_units(single=False)
    draws = []
    for seed in range(20 if cells else 0):
        draws += cells.draw(10, random.Random(seed))
    return draws


def in_order(files, selection):
    outcomes = list(files.outcomes())
    return outcomes, selection.unseen, bool(files.take_respelling())


def outcome(work, path, keywords, options):
    selection = Selection(**keywords)
    try:
        with closing(TextSource(Listing([str(path)]), selection, **options)) as files:
            return repr(work(files, selection))
    except (StreamModeError, CannotSample) as error:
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
    for work in (counted, drawn, in_order):
        compiled = outcome(work, path, keywords, options)
        with patch.object(_scanner, "compiled", None):
            plain = outcome(work, path, keywords, options)
        assert compiled == plain, (work.__name__, keywords, options, lines, compiled, plain)
