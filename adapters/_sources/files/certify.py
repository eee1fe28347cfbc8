"""Chooses how to read files: sampled, counted, or in order."""

import random
import re
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING

from streammode import Result
from streammode._basics.checks import require_choice
from streammode._basics.terms import Question
from streammode._engine.race import Race
from streammode._engine.verdicts import exact_result
from streammode._tallies.bins import Bins
from streammode._tallies.judge import Judge

from ..._records.encoding import check_encoding
from ..._records.formats.base import NotRows
from ..._records.formats.selection import Selection, select
from ..._records.raw import StoredFile, is_stored, pipe_blocks
from ..._records.text import Text, naming
from ..._support.arguments import Paths, check_limit, list_paths, make_rng, stored_question
from .audit import audit, check_columns
from .counting import all_values, count, previewing
from .sampling import Budget, sample

if TYPE_CHECKING:
    from streammode._estimators.leaders import Estimator

METHODS = ("auto", "sample", "stream", "exact")
_SMALL = 4 << 20
_MOST_OPEN = 100


def certify_file(
    path: Paths,
    estimator: "Estimator | None" = None,
    *,
    field: int | str | None = None,
    regex: str | re.Pattern[str] | None = None,
    format: str | None = None,
    method: str = "auto",
    seed: int | None = None,
    limit: int | None = None,
    encoding: str | None = None,
    header: bool | None = None,
) -> Result:
    """The answer for the lines of one text file or many, whatever their order.

    Parameters
    ----------
    path
        A path or several. "-" is standard input.
    estimator
        States the question, and is not changed.
    field
        A number from 1 (a table's column, or a field as awk splits it), or a name.
    regex
        Its first group, or its whole match, is the value. With neither, the whole line is.
    format
        "fields", "csv", "tsv", "jsonl", "logfmt" or "access". Detected by default.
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
    """
    question = stored_question(estimator)
    if method == "stream" and estimator is not None:
        question = estimator._race.question
    selection, question = select(question, field, regex, format, header)
    return certify_texts(path, question, selection, method, seed, limit, encoding)


def certify_texts(
    path: Paths,
    question: Question,
    selection: Selection,
    method: str,
    seed: int | None,
    limit: int | None,
    encoding: str | None,
) -> Result:
    require_choice("method", method, METHODS)
    check_limit(limit)
    check_encoding(encoding)
    rng = make_rng(seed)
    with ExitStack() as stack:
        texts: list[Text] = []
        for name in list_paths(path):
            read = partial(Text, name, selection=selection, encoding=encoding)
            if file := _stored_file(name):
                if len(texts) < _MOST_OPEN:
                    stack.enter_context(file.held())
                texts.append(read(file))
                continue
            pipe = stack.enter_context(closing(pipe_blocks(name)))
            live = method == "stream"
            texts.append(read(pipe if live else previewing(pipe, read, question), live=live))
        check_columns(texts, selection)
        if method == "stream":
            result = _stream(texts, question, limit)
        else:
            result = _stored(texts, question, method, rng, limit, timed=seed is None)
        audit(result, texts, selection)
    return result


def _stored_file(name: str) -> StoredFile | None:
    with naming(name):
        return StoredFile(name) if is_stored(name) else None


def _stream(texts: Sequence[Text], question: Question, limit: int | None) -> Result:
    from ..._live.streams import feed

    race = Race(question)
    stop = feed(all_values(texts, race.result, "reading"), race.learn, race, limit)
    all_counted = stop == "exhausted" and not race.finished and not race.hopeless
    if all_counted and question.compare is None:
        return exact_result(race.tally, race.n_skipped)
    return race.result(stop)


def _stored(
    texts: Sequence[Text],
    question: Question,
    method: str,
    rng: random.Random,
    limit: int | None,
    *,
    timed: bool,
) -> Result:
    texts = [text for text in texts if not text.empty]
    samplable = bool(texts) and all(text.seekable and text.format.line_by_line for text in texts)
    large = sum(text.file.size for text in texts if text.file) > _SMALL
    compared, draw = question.compare is not None, method != "exact"
    race = Race(question)
    if samplable and draw:
        too_long = limit is not None and _more_lines_than(texts, limit)
        if large or ((too_long or method == "sample") and not compared):
            budget = Budget(texts, insist=method == "sample" or compared, timed=timed)
            if too_long:  # an exact count is not allowed
                budget.lift()
            draw = False  # delta is spent
            with suppress(NotRows):
                result = sample(texts, race, rng, budget, limit)
                if result.reason in ("certified", "limit"):
                    return result
    if isinstance(race.tally, Bins):
        return _compare_all(texts, question, rng, limit, race.tally.judge, draw=draw)
    return count(texts, question, limit)


def _more_lines_than(texts: Sequence[Text], limit: int) -> bool:
    n_lines = 0
    for chunk in chain.from_iterable(text.chunks() for text in texts):
        n_lines += len(chunk.splitlines())
        if n_lines > limit:
            return True
    return False


def _compare_all(
    texts: Sequence[Text],
    question: Question,
    rng: random.Random,
    limit: int | None,
    judge: Judge,
    *,
    draw: bool,
) -> Result:
    """Calls cost more than reading, so read every value and sample those."""
    from streammode._engine import Driver, Listed, census

    key = Race(question).key
    values = list(islice(chain.from_iterable(text.values() for text in texts), census.MAX_DISTINCT))
    driver = Driver(question, "auto" if draw else "exact", rng.randrange(2**32), limit)
    return driver.run(Listed.of(list(map(key, values))))
