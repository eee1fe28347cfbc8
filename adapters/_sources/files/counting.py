"""Counts every line of files and pipes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain, islice
from typing import Any

from streammode import DataError, Result
from streammode._basics.keys import make_key
from streammode._basics.terms import Question
from streammode._engine.census import Census

from ..._records.lines import HEAD, split_lines
from ..._records.text import Text, naming
from ..._support.progress import State, report, reporting

_PARALLEL_BYTES = 48 << 20
_MERGE_AT = 50_000
_QUICK_FROM = 1 << 15
"""A quick path may import a library, which a short text would not repay."""


def count(texts: Sequence[Text], question: Question, limit: int | None) -> Result:
    census = Census(question)
    state = partial(census.partial_result, "running")
    if limit is not None or question.on is not None:
        values = map(make_key(question), all_values(texts, state))
        census.add_values(islice(values, limit))
        if limit is not None and list(islice(values, 1)):
            return census.partial_result("limit")
        return census.result()
    shared = [text for text in texts if text.seekable and text.format.splittable]
    if sum(text.file.size for text in shared if text.file) < _PARALLEL_BYTES:
        shared = []
    else:
        from .workers import count_in_parallel

        with closing(count_in_parallel(shared)) as parts:
            for counts in parts:
                census.add(counts)
                report(state, "counting")
    for text in texts:
        if text in shared:
            continue
        if text.format.splittable:
            with naming(text.name):
                merge_at = _MERGE_AT if text.file else 0  # Ctrl-C on a pipe shows all so far
                for counts in count_chunks(text, _reporting(text, state), merge_at):
                    census.add(counts)
        else:
            census.add_values(all_values([text], state))
    return census.result()


def all_values(texts: Iterable[Text], state: State, activity: str = "counting") -> Iterator[Any]:
    return chain.from_iterable(text.values(_reporting(text, state, activity)) for text in texts)


def previewing(
    blocks: Iterable[bytes], read: Callable[[list[bytes]], Text], question: Question
) -> Iterator[bytes]:
    """A pipe's blocks. While too few have come to settle the format, show a trial count."""
    head = b""

    def trial() -> Result:
        census = Census(question)
        with suppress(DataError):
            census.add_values(read([head]).values())
        return census.partial_result("running")

    for block in blocks:
        if len(head) < HEAD:
            head += block
            if not block:
                report(trial, "counting a pipe")
        yield block


def count_chunks(
    text: Text, chunks: Iterable[bytes], merge_at: int = _MERGE_AT
) -> Iterator[Counter[Any]]:
    """Counts that together cover the chunks, each of bounded size."""
    counts: Counter[Any] = Counter()
    n_bytes = 0
    for chunk in filter(None, chunks):
        values = text.format.quick_values(chunk) if len(chunk) > _QUICK_FROM else None
        counts.update(text.format.values(split_lines(chunk)) if values is None else values)
        n_bytes += len(chunk)
        if len(counts) > merge_at or n_bytes > _PARALLEL_BYTES:
            yield _decoded(counts)
            counts, n_bytes = Counter(), 0
    yield _decoded(counts)


def _decoded(counts: Counter[Any]) -> Counter[Any]:
    with suppress(TypeError):  # all bytes, as a quick path gives them
        return Counter(dict(zip(map(bytes.decode, counts), counts.values(), strict=True)))
    decoded: Counter[Any] = Counter()
    for value, n in counts.items():
        value = value.decode() if isinstance(value, bytes) else value
        decoded[value] = decoded.get(value, 0) + n
    return decoded


def _reporting(text: Text, state: State, activity: str = "counting") -> Iterator[bytes]:
    return reporting(text.chunks(), state, activity if text.file else f"{activity} a pipe")
