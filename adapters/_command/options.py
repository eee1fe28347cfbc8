"""The command's options and help."""

import argparse
import re
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import NoReturn

from streammode import ParameterError

from .._formats.fields import as_field

_DESCRIPTION = """\
Find the most frequent values in logs, tables and topics, and stop as soon as they
are proved. The answer goes to standard output, and what it rests on to standard
error."""

_EXAMPLES = r"""examples:
  streammode access.log -f 7                       the 7th field, as awk splits it
  streammode access.log* -f path --table 10        the leaders, with their shares
  streammode access.log -f client --above 2%       every value with that share
  streammode access.log -f path -w 'status>=500' --since 1h
  streammode app.jsonl -f message --mask --top 3   the commonest kinds of message
  streammode auth.log -e 'user (\w+)'              a regular expression's first group
  streammode events/*.parquet -f country -f device
  streammode access.log -f path --follow --window 5m --every 10s --table 10
  streammode kafka://localhost:9092/clicks -f page --follow --window 1m

exit status: 0 certified, 1 tie or undecided, 2 error"""

_FLAGS = {"client": "--scheduler", "config": "-X or --config"} | {
    name: f"--{name}"
    for name in "above capacity delta encoding every field follow format header keys lateness "  # noqa: SIM905
    "limit method precision regex seed separator since time tolerance until where window "
    "within".split()
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized"):  # a mistyped -X may carry a password
            message = " ".join(word.partition("=")[0] for word in message.split())
        raise ParameterError(f"{message} (see streammode --help)")


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="streammode",
        usage="streammode [options] [SOURCE ...]",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=80),
        allow_abbrev=False,  # a new option must not break a script that shortens an old one
    )
    parser.add_argument(
        "sources",
        nargs="*",
        metavar="SOURCE",
        help="text or Parquet files, folders, or kafka://host:port/topic; "
        "none, or -, for standard input",
    )
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--version", action="store_true", help="print the version")

    add = parser.add_argument_group("what to count (by default, whole lines)").add_argument
    field = "a number from 1, or a name; dots reach into JSON; repeat it for several"
    add("-f", "--field", type=as_field, action="append", help=field)
    add("-e", "--regex", help="count the first group, or the whole match")
    add("--mask", action="store_true", help="turn words with digits into *, to group messages")
    where = "such as 'status>=500' or 'path~^/api/'; repeat it for several"
    add("-w", "--where", action="append", metavar="CONDITION", help=where)
    add("--since", metavar="TIME", help="from this time on: 2025-01-31T12:00Z, or an age like 15m")
    add("--until", metavar="TIME", help="before this time")
    add("--time", type=as_field, metavar="FIELD", help="the field of the time (default: detected)")

    add = parser.add_argument_group("the question (by default, the mode)").add_argument
    add("--table", type=int, metavar="M", help="the M leaders, with a range for each one's share")
    add("--above", type=_share, metavar="SHARE", help="every value with this share, as 2%% or 0.02")
    add("--top", type=int, metavar="M", help="the set of the M most frequent values")
    add("--within", type=int, default=1, metavar="R", help="accept any of the R most frequent")
    add("--delta", type=float, default=0.01, help="the chance of a wrong answer (default: 0.01)")
    precision = "a table's ranges lie within this part of each share (default: 0.1)"
    add("--precision", type=_share, metavar="P", help=precision)
    tolerance = "accept a share of at least 1 - T times the largest, so that ties end, or "
    add("--tolerance", type=_share, metavar="T", help=tolerance + "times --above (default: 0.1)")

    add = parser.add_argument_group("live traffic").add_argument
    add("--window", metavar="LENGTH", help="answer for each window of this age, or so many lines")
    add("--every", metavar="LENGTH", help="how often a window closes (default: its length)")
    add("--lateness", metavar="AGE", help="hold a window open this much longer")
    follow = "keep reading; without --window, print each change of the answer, trusting the "
    add("--follow", action="store_true", help=follow + "lines to be independent and alike")

    add = parser.add_argument_group("how to read").add_argument
    add("--format", help="such as csv, jsonl, logfmt, access or fields (default: detected)")
    add("--separator", type=_separator, metavar="C", help="of a table (default: detected)")
    header = "whether a table has one (default: detected)"
    add("--header", action=argparse.BooleanOptionalAction, help=header)
    add("--encoding", help="such as cp1251 (default: UTF-8, UTF-16 or Windows-1252)")
    method = "auto (default), sample, exact, or stream: in order, trusting that to be random"
    add("--method", default="auto", help=method)
    add("--seed", type=int, help="make the draws repeatable")
    add("--limit", type=int, metavar="N", help="read at most N lines or messages")
    capacity = "keep at most N counters (default for what has no end: 100000)"
    add("--capacity", type=int, metavar="N", help=capacity)
    guard = "let --follow and stream certify a bursty stream"
    add("--no-guard", action="store_true", help=guard)
    add("--scheduler", metavar="ADDRESS", help="read on a Dask cluster")

    add = parser.add_argument_group("Kafka").add_argument
    add("-X", action="append", dest="settings", metavar="KEY=VALUE", help="a client setting")
    add("-F", "--config", metavar="FILE", help="a properties file of client settings")
    add("--keys", action="store_true", help="count keys, not values")
    add("--timeout", type=float, metavar="SECONDS", help="give up on --method stream after this")
    return parser.parse_intermixed_args(arguments)


def in_flags(problem: str) -> str:
    """The library's error, which names an argument, as it concerns the command."""
    named = r"^\w+(?= (?:must be|does not apply|takes one))"
    return re.sub(named, lambda match: _FLAGS.get(match[0], match[0]), problem)


def _share(text: str) -> float:
    try:
        return float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except (InvalidOperation, ValueError):
        raise argparse.ArgumentTypeError(f"{text!r} is no share, such as 0.05 or 5%") from None


def _separator(text: str) -> str:
    return "\t" if text in ("\\t", "tab") else text
