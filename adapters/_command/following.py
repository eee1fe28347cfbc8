"""--follow: print the certified answer, and each change of it."""

from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from itertools import islice

from streammode import DataError, ModeMonitor
from streammode._basics.result import Reason
from streammode._basics.terms import Question

from .._support.arguments import check_limit
from .console import Console
from .sources import endless, make_estimator
from .words import answers


def follow(options: Namespace, question: Question, console: Console) -> bool:
    """Run until the input, the limit or the user ends it. Say whether there is a certificate."""
    check_limit(options.limit)
    monitor = ModeMonitor(make_estimator(question))
    announced = False
    n_read = 0
    stop: Reason = "interrupted"
    try:
        with closing(endless(options, question, lambda: monitor.pending)) as events:
            for event in islice(events, options.limit):
                n_read += 1
                monitor.learn_one(event)
                if monitor.drift_detected or (monitor.certified and not announced):
                    announced = True
                    console.answer(monitor.result, separator="\t")
                    console.explain(monitor.result, with_chart=False)
        stop = "limit" if n_read == options.limit else "exhausted"
    except KeyboardInterrupt:
        pass
    result = monitor.result
    if monitor.certified:
        shown = ", ".join(answers(result))
        console.say(
            f"Stopped after reading {n_read:,}. The last certified answer is {shown}; delta held "
            f"for each of {monitor.n_attempts:,} attempts."
        )
        return True
    if stop == "exhausted" and result.n_skipped and not result.n_events:
        raise DataError(f"none of the {n_read:,} lines had a value: check the field")
    result = replace(result, reason=stop)
    # Plain lines on standard output are certificates. JSON says that this one is not.
    if options.json:
        console.answer(result)
    console.explain(result, f"Leading: {', '.join(answers(result))}. " if result.values else "")
    return False
