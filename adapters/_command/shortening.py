"""Shortens the values in a narrow column so that different ones still look different."""

from collections import Counter
from collections.abc import Sequence

from .screen import fit, width

_MIN_PIECE = 4
_MAX_OTHERS = 100


def shorten(names: Sequence[str], columns: int, ellipsis: str) -> list[str]:
    """Each name's start or, where several start alike, the parts in which they differ."""
    alike: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        alike.setdefault(fit(name, columns, ellipsis), []).append(name)
    short = {
        name: _differences(name, others, columns, ellipsis) if len(others) > 1 else start
        for start, others in alike.items()
        for name in others
    }
    n_names = Counter(short.values())
    for number, (name, text) in enumerate(short.items(), 1):
        if n_names[text] > 1:  # there is no room for their differences
            short[name] = fit(text, max(columns - len(f"#{number}"), 0)) + f"#{number}"
    return [short[name] for name in names]


def _differences(name: str, others: Sequence[str], columns: int, ellipsis: str) -> str:
    """A piece of the name from each place where it parts from another."""
    forks = sorted({_common_length(name, other) for other in others[:_MAX_OTHERS] if other != name})
    tail = len(name)
    while tail and width(name[tail - 1 :]) < columns:
        tail -= 1
    if tail <= forks[0]:
        return ellipsis + name[tail:]
    n_pieces = max(columns // (_MIN_PIECE + 1), 1)
    starts = sorted({_word_start(name, fork) for fork in forks})[:n_pieces]
    room, text, reached = (columns - 1) // len(starts) - 1, "", 0
    for start in starts:
        piece = fit(name[max(start, reached) :], max(room, 1))
        text += ellipsis + piece if start > reached else piece
        reached = max(start, reached) + len(piece)
    return fit(text + ellipsis if reached < len(name) else text, columns)


def _common_length(first: str, second: str) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((n for n, (a, b) in pairs if a != b), min(len(first), len(second)))


def _word_start(name: str, index: int) -> int:
    """The start of the word that holds this letter, if that is near."""
    for start in range(index, max(index - _MIN_PIECE + 1, 0), -1):
        if not name[start - 1].isalnum():
            return start
    return index
