"""The command's options and help."""

import argparse
from functools import partial
from typing import Any, NoReturn

from streammode import ParameterError

from .._options import (
    FileOptions,
    GroupedSelectOptions,
    KafkaOptions,
    LimitOptions,
    PartitionOptions,
    SamplingOptions,
    StoredOptions,
    TextOptions,
    as_share,
    declared,
)

_DESCRIPTION = """\
Find the most frequent values in logs, CSV, Parquet and Kafka topics, as
`sort | uniq -c | sort -rn | head` does, but stop as soon as the answer is
proved. The answer goes to standard output. Standard error says how it was
proved: by an exact count, or from a random sample."""

_EXAMPLES = r"""examples:
  streammode access.log --fields                   which fields there are
  streammode access.log -f 7                       the 7th field, as awk splits it
  streammode access.log* -f path --table 10        the top 10, with their shares
  streammode access.log -f path --weight bytes     the path that sent most bytes
  streammode access.log -f path --by status        the top path for each status
  streammode access.log -f client --above 2%       every value with 2% or more
  streammode access.log -f path -w 'status>=500' --since 1h
  streammode app.jsonl -f message --mask --table 5 the commonest kinds of message
  streammode auth.log -e 'user (\w+)'              a regular expression's first group
  streammode events/*.parquet -f country -f device
  streammode s3://bucket/logs/ -f path --max-rows 1000
  streammode access.log -f path --follow --window 5m --every 10s --table 10
  streammode kafka://localhost:9092/clicks -f page --follow --window 1m

exit status: 0 certified, 1 tie or undecided, 2 error"""


class _Parser(argparse.ArgumentParser):
    """A parser that raises its errors, so that the command reports them like any other."""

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
    parser.register("action", "boolean", argparse.BooleanOptionalAction)
    parser.add_argument(
        "sources",
        nargs="*",
        metavar="SOURCE",
        help="text, Parquet or Arrow files, folders, s3://, gs://, az:// or https:// addresses, "
        "or kafka://host:port/topic; none, or -, for standard input",
    )
    fields = "list the fields with their commonest values, from at most 10,000 records"
    parser.add_argument("--fields", action="store_true", help=fields)
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--version", action="store_true", help="print the version")

    _add_options(
        parser.add_argument_group("what to count (by default, whole lines)"), GroupedSelectOptions
    )

    add = parser.add_argument_group(
        "the question (by default, the most frequent value)"
    ).add_argument
    table = "the top M values, with their counts, shares and confidence intervals"
    add("--table", type=int, metavar="M", help=table)
    add(
        "--above",
        type=as_share,
        metavar="SHARE",
        help="the heavy hitters: every value with at least this share, as 2%% or 0.02",
    )
    top = "prove which M values are the most frequent, in no order (most people want --table)"
    add("--top", type=int, metavar="M", help=top)
    add("--within", type=int, default=1, metavar="R", help="accept any of the R most frequent")
    delta = "the largest probability of a wrong answer that you accept (default: 0.01)"
    add("--delta", type=float, default=0.01, metavar="P", help=delta)
    precision = "the half-width of each confidence interval, relative to its share (default: 10%%)"
    add("--precision", type=as_share, metavar="P", help=precision)
    margin = "in place of --precision: each confidence interval lies within so many points of its "
    add("--margin", type=as_share, metavar="M", help=margin + "share, such as 1%%")
    tolerance = (
        "let near ties end: 5%% accepts a value that is 95%% as frequent as the best one. With "
        "--above, values this much below the threshold may be listed (default: 0, or 10%% with "
        "--above)"
    )
    add("--tolerance", type=as_share, metavar="T", help=tolerance)

    add = parser.add_argument_group("live traffic").add_argument
    window = "the size of each window: a duration such as 5m, or a number of records. "
    add("--window", metavar="LENGTH", help=window + "In a pipe, lines start with the window's end")
    every = "slide the window: close one this often (default: tumbling windows)"
    add("--every", metavar="LENGTH", help=every)
    lateness = "hold each window open this much longer, for records that are out of order"
    add("--lateness", metavar="DURATION", help=lateness)
    follow = "keep reading files, new matches of a quoted glob, or a topic; without --window, "
    follow += "print each change of the answer, assuming that the records come in random order"
    add("--follow", action="store_true", help=follow)
    metrics = "serve the latest window to Prometheus (default host: 127.0.0.1)"
    add("--metrics", metavar="[HOST:]PORT", help=metrics)

    reading = parser.add_argument_group("how to read")
    _add_options(reading, TextOptions, FileOptions, PartitionOptions, SamplingOptions, LimitOptions)
    add = reading.add_argument
    capacity = "keep at most N counters (default for unbounded input: 100000)"
    add("--capacity", type=int, metavar="N", help=capacity)
    guard = "with --follow or --method stream, certify even if the input looks bursty"
    add("--no-guard", action="store_true", help=guard)
    add("--scheduler", metavar="ADDRESS", help="read on a Dask cluster")

    kafka = parser.add_argument_group("Kafka")
    add = kafka.add_argument
    add("-X", action="append", dest="settings", metavar="KEY=VALUE", help="a client setting")
    add("-F", "--config", metavar="FILE", help="a properties file of client settings")
    _add_options(kafka, KafkaOptions)
    add("--timeout", type=float, metavar="SECONDS", help="give up on --method stream after this")
    return parser.parse_intermixed_args(arguments)


def given(options: argparse.Namespace, *groups: Any) -> dict[str, Any]:
    """The values of these groups' flags, as keywords for the library."""
    shared = (pair for group in groups for pair in declared(group).items())
    keywords = {}
    for name, option in shared:
        if option.help:
            value = getattr(options, name)
            if isinstance(value, list):  # a flag that may be repeated
                value = value[0] if len(value) == 1 else tuple(value)
            keywords[name] = value
    return keywords


def with_flag(error: ParameterError) -> str:
    """The error's text, with the command's flag in place of the library's name for it."""
    name, text = error.parameter or "", str(error)
    if (option := declared(StoredOptions).get(name)) and option.flags:
        flag = option.flags[-1]
    else:
        flag = f"--{name.replace('_', '-')}" if name in parse([]) else name
    return flag + text.removeprefix(name) if text.startswith(f"{name} ") else text


def _add_options(section: Any, *groups: Any) -> None:
    for name, option in (pair for group in groups for pair in declared(group).items()):
        if option.help:
            settings = {"dest": name, "default": option.default, "help": option.help}
            section.add_argument(*option.flags, **settings, **option.argparse)
