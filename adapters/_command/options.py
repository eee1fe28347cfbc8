"""The command's options and help."""

import argparse
from functools import partial
from typing import NoReturn

from streammode import ParameterError

from .._records.formats.selection import FORMATS

_DESCRIPTION = """\
Find the most frequent value in logs, tables and topics, and stop as soon as it is proved.
The answer goes to standard output, and what it rests on to standard error."""

_EXAMPLES = r"""examples:
  streammode access.log -f 7                       the 7th field, as awk splits it
  streammode access.log* -f status                 a named field, across rotated logs
  streammode app.jsonl -f request.path --top 3     the three most frequent
  streammode auth.log -e '\s(\w+)(?:\[\d+\])?: '   a regular expression's first group
  producer | streammode --method stream            stop a pipe early
  kubectl logs -f api | streammode -f level --follow
  streammode events/*.parquet -f country
  streammode kafka://localhost:9092/clicks -f page

exit status: 0 certified, 1 tie or undecided, 2 error"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized"):  # a mistyped -X may carry a password
            message = " ".join(word.partition("=")[0] for word in message.split())
        raise ParameterError(f"{message} (see streammode --help)")


def parse(arguments: list[str] | None) -> argparse.Namespace:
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
        help="text files, Parquet files or folders, or kafka://host:port/topic; "
        "none, or -, for standard input",
    )
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--version", action="store_true", help="print the version")

    add = parser.add_argument_group("what to count (by default, whole lines)").add_argument
    add("-f", "--field", type=_field, help="a number from 1, or a name; dots reach into JSON")
    add("-e", "--regex", help="count the first group, or the whole match")
    add("--format", help=f"{', '.join(FORMATS[1:])} (default: detected)")
    add("--encoding", help="such as cp1251 (default: UTF-8, UTF-16 or Windows-1252)")
    header = "whether a table has one (default: detected)"
    add("--header", action=argparse.BooleanOptionalAction, help=header)

    add = parser.add_argument_group("the question").add_argument
    add("--delta", type=float, default=0.01, help="the chance of a wrong answer (default: 0.01)")
    add("--top", type=int, metavar="M", help="the set of the M most frequent values")
    add("--within", type=int, default=1, metavar="R", help="accept any of the R most frequent")
    tolerance = "accept a share of at least 1 - T times the largest, so that ties end"
    add("--tolerance", type=float, default=0.0, metavar="T", help=tolerance)

    add = parser.add_argument_group("how to read").add_argument
    method = "auto (default), sample, exact, or stream: in order, trusting that to be random"
    add("--method", default="auto", help=method)
    add("--follow", action="store_true", help="keep reading, and print each change of the answer")
    add("--seed", type=int, help="make the draws repeatable")
    add("--limit", type=int, metavar="N", help="read at most N lines or messages")
    capacity = "keep at most N counters (default with --follow and stream: 100000)"
    add("--capacity", type=int, metavar="N", help=capacity)
    guard = "let --follow and stream certify a bursty stream"
    add("--no-guard", action="store_true", help=guard)
    add("--scheduler", metavar="ADDRESS", help="count Parquet or Kafka blocks on a Dask cluster")

    add = parser.add_argument_group("Kafka").add_argument
    add("-X", action="append", dest="settings", metavar="KEY=VALUE", help="a client setting")
    add("-F", "--config", metavar="FILE", help="a properties file of client settings")
    add("--keys", action="store_true", help="count keys, not values")
    add("--since", metavar="TIME", help="from this time on, such as 2025-01-31T12:00Z")
    add("--until", metavar="TIME", help="before this time")
    add("--timeout", type=float, metavar="SECONDS", help="give up on --method stream after this")
    return parser.parse_intermixed_args(arguments)


def _field(text: str) -> int | str:
    return int(text) if text.removeprefix("-").isdecimal() else text
