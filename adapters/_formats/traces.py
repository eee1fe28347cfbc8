"""Recognises the lines of stack traces, which continue a record and have no fields.

The scanner's `may_be_trace` must be true of every line that is matched here.
"""

import re
from collections.abc import Sequence

from .._support.patterns import deferred

_GO_FILE = r"[ \t]++\S+\.(?:go|s):\d++(?: \+0x[\da-f]++.*)?$"
_FRAME = "|".join(
    [
        # Java, JavaScript and .NET
        r"[ \t]+(?:at \S.*(?:\)(?: ~?\[.*\])?|:\d+|:line \d+)$|at [^\s(]++\(.*\)"
        r"|\.\.\. \d+ (?:more|common frames)|Suppressed: )|Caused by: ",
        # Python
        r"[ \t]+(?:File \".*\", line \d|[~^]++$|\[Previous line repeated )"
        r"|Traceback \(most recent call last\)|During handling of the above exception"
        r"|The above exception was the direct cause",
        # The line of code that Python prints under a frame
        r"    (?:(?:return|raise|await|yield|with|for|if|assert|import|from|while|del)\b"
        r"|[A-Za-z_][\w.]*+(?:[(\[]|(?:, [\w.]++)*+ [-+|]?= ))",
        # PHP, and what Monolog puts around its frames
        r"#\d++ (?:\S.*\(\d++\): |\[internal function\]|\{main\})|Stack trace:$"
        r"|\[stacktrace\]$|\[previous exception\] |  thrown in |\"\}(?: \[\])? ?$",
        # Ruby, and Rails with a gem's version
        r"(?:[ \t]++(?:\d++: )?(?:from )?|[A-Za-z_][\w-]*+ \(\d\S*+ |(?![\d{]))"
        r"[\w./<>:@-]*\.(?:rb|erb|rake):\d++(?::in [`'][^']*+')?$",
        # Go
        rf"{_GO_FILE}|goroutine \d++ \[|created by [\w./-]*[./]|\[signal SIG"
        r"|(?:main|runtime|testing|panic|[a-z][\w.-]*+/[\w./-]*+)(?:\.?\(\*\w++\))?[\w.\[\]]*+"
        r"\((?:0x|\{|\.\.\.|\)).*(?<=\))$",
    ]
)
_HEADLINE = (
    r"(?!\d)(?:[\w$]++\.)*+[\w$]+(?:Error|Exception)(?::|$)|Exception(?::| in thread )|panic: "
    r"|(?:[A-Z]\w*+(?:::[A-Z]\w*+)++|[A-Z]\w*Error) \(.*\):$"  # Rails
)
_GO_FUNCTION = (
    r"(?:main|runtime|[a-z][\w.-]*+(?:/[\w.-]+)+)\.(?:\(\*?\w++\)\.)?[\w.]++$"
    r"|[a-z]\w*+\.\(\*\w++\)\."
)
"""zap prints a function without its arguments, and then it looks like the name of a file."""
_FRAMES = deferred(_FRAME, re.ASCII)
_TRACES = deferred(f"{_FRAME}|{_HEADLINE}", re.ASCII)
_GO_TRACES = deferred(f"{_FRAME}|{_HEADLINE}|{_GO_FUNCTION}", re.ASCII)


def trace_pattern(head: Sequence[str]) -> re.Pattern[str]:
    """What matches the lines of stack traces, in a text that starts with these lines.

    A text that starts with `KeyError: 1` and the like, but with no frame, is a list of errors.
    """
    if any(".go:" in line and re.match(_GO_FILE, line) for line in head):
        return _GO_TRACES
    is_list = any(map(_TRACES.match, head)) and not has_stack_trace(head)
    return _FRAMES if is_list else _TRACES


def has_stack_trace(lines: Sequence[str]) -> bool:
    return any(map(_FRAMES.match, lines))
