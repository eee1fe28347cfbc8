"""--follow without --window: print the certified answer, and each change of it."""

from argparse import Namespace
from contextlib import closing
from dataclasses import replace

from streammode import ModeMonitor, ParameterError
from streammode._common import Reason, label
from streammode._engine import Question, report, with_note
from streammode._windows import Batch

from .._api.registry import resolve_followed
from .._live.base import Demand, limited
from .._selection import Selection
from .._selection.diagnostics import finalize
from .._sources.base import open_source
from .._support.arguments import check_limit
from .console import Console
from .questions import capped, make_estimator
from .sources import paths, reading, refuse, selecting


def follow(options: Namespace, question: Question, console: Console) -> bool:
    """Run until the input, the limit or the user ends it. Say whether there is a certificate."""
    check_limit(options.limit)
    refuse(options, "--follow", "scheduler", "timeout")
    if options.method not in ("auto", "stream"):
        raise ParameterError(f"--follow reads in order, so it cannot use --method {options.method}")
    kind, selection = resolve_followed(paths(options)), Selection(iid=True, **selecting(options))
    if selection.weight is not None:
        raise ParameterError("--weight with --follow needs --window, since a window is counted")
    monitor = ModeMonitor(make_estimator(capped(question)))
    console.begin(kind.noun, waits=True)
    n_read, announced = 0, False
    stop: Reason = "interrupted"
    with closing(open_source(kind, paths(options), selection, **reading(options))) as source:
        try:
            report(lambda: monitor.pending, "following")
            for batch in limited(source, Demand(selection, None, options.limit)):
                assert isinstance(batch, Batch)
                for outcome in batch.outcomes:
                    monitor.learn_one(outcome)
                    n_read += 1
                    if monitor.drift_detected or (monitor.certified and not announced):
                        announced = True
                        result = with_note(monitor.result, source.window_note())
                        result = replace(result, partitions=source.partitions)
                        console.answer(result, one_line=True)
                        console.explain(result, with_chart=False)
                source.release(n_read)
            stop = "limit" if n_read == options.limit else "exhausted"
        except KeyboardInterrupt:
            pass
    result = monitor.result
    leading = ", ".join(map(label, result.values))
    if monitor.certified:
        console.say(
            f"Stopped after reading {n_read:,}. The last certified answer is {leading or 'none'}; "
            f"delta held for each of {monitor.n_attempts:,} attempts."
        )
        return True
    if stop == "exhausted" and not result.n_events:
        result = finalize(replace(result, reason="empty"), selection, source)
    result = replace(result, reason=stop)
    # Plain lines on standard output are certificates. JSON says that this one is not.
    if options.json:
        console.answer(result)
    console.explain(result, f"Leading: {leading}. " if leading else "")
    return False
