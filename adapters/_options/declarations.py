"""Every option that several calls share. To add one, add it to a group here.

A selection option is then also a field of `Selection`. Any other is a keyword of the constructor
of each source that takes it, and the other sources refuse it.
"""

from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, TypedDict

from .._formats.fields import as_field
from .._selection import FieldSpec, Regex, Time
from .option import Option


def as_share(text: str) -> float:
    """A share as the command takes it: "0.05" or "5%"."""
    try:
        return float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except (InvalidOperation, ValueError):
        from argparse import ArgumentTypeError

        raise ArgumentTypeError(f"{text!r} is no share, such as 0.05 or 5%") from None


def _as_separator(text: str) -> str:
    return "\t" if text in ("\\t", "tab") else text


class SelectOptions(TypedDict, total=False):
    """Which records count, and which part of each is its value. Every call takes these."""

    field: Annotated[
        FieldSpec,
        Option(
            "A name, a number from 1, or a tuple of them, which gives tuples. Dots lead into "
            "nested data, and `tags[]` makes a record of each element of an array. By "
            "default, the value is the whole record.",
            flags="-f --field",
            help="a number from 1, or a name; dots reach into JSON, and tags[] into an array; "
            "repeat it for several",
            type=as_field,
            action="append",
        ),
    ]
    regex: Annotated[
        Regex,
        Option(
            "The value is its first group, or else its whole match, in the field's text.",
            flags="-e --regex",
            help="count the first group, or the whole match",
        ),
    ]
    pattern: Annotated[
        Regex,
        Option(
            "A regex that is searched in each line of text. Its named groups are the line's "
            "fields, so that a log in any format can be asked by name.",
            applies_to="text",
            flags="--pattern",
            help="a regex whose named groups, such as (?P<user>\\w+), are each line's fields",
            metavar="REGEX",
        ),
    ]
    mask: Annotated[
        bool,
        Option(
            'Count similar messages as one: each word that holds a digit becomes "*".',
            default=False,
            flags="--mask",
            help="turn words with digits into *, to group messages",
            action="store_true",
        ),
    ]
    weight: Annotated[
        int | str | None,
        Option(
            "A field that holds each record's weight, a finite number from 0 up. Shares and counts "
            "are then of the weight. Stored data is counted exactly, and a stream needs an "
            "estimator with `max_weight`.",
            flags="--weight",
            help="add up this field, such as bytes, in place of counting records",
            type=as_field,
            metavar="FIELD",
        ),
    ]
    nulls: Annotated[
        bool,
        Option(
            "Count a null or absent field as the value None, in `field` and `by` alike. By default "
            "such a record is skipped.",
            default=False,
            flags="--nulls",
            help="count a null or absent field as the value (null)",
            action="store_true",
        ),
    ]
    where: Annotated[
        str | Iterable[str] | None,
        Option(
            'A condition such as "status>=500", or a list of conditions that must all hold.',
            flags="-w --where",
            help="such as 'status>=500', 'size>1MB' or 'path~^/api/', with = != < <= > >=, or "
            "~ and !~ for a regex; repeat it for several",
            action="append",
            metavar="CONDITION",
        ),
    ]
    since: Annotated[
        Time | None,
        Option(
            "Count the records from this time on: a datetime, ISO 8601 text, a Unix time, or a "
            'duration before now, such as "15m".',
            flags="--since",
            help="from this time on: 2025-01-31T12:00Z, or a duration before now, such as 15m",
            metavar="TIME",
        ),
    ]
    until: Annotated[
        Time | None,
        Option(
            "Count the records before this time.",
            flags="--until",
            help="before this time",
            metavar="TIME",
        ),
    ]
    time: Annotated[
        int | str | None,
        Option(
            "The field that holds a record's time. By default it is detected, and for a Kafka "
            "message it is the message's timestamp.",
            flags="--time",
            help="the field of the time (default: detected)",
            type=as_field,
            metavar="FIELD",
        ),
    ]
    separator: Annotated[
        str | None,
        Option(
            "The field delimiter of CSV text. By default it is detected.",
            applies_to="text",
            flags="--separator",
            help="the field delimiter of CSV input (default: detected)",
            type=_as_separator,
            metavar="C",
        ),
    ]


class GroupOptions(TypedDict, total=False):
    """The rest of the selection, which stored data and windows take, and streams do not."""

    by: Annotated[
        FieldSpec,
        Option(
            "Answer the question for each value of this field, or tuple of fields. "
            "`Result.groups` has each group's own result.",
            applies_to="stored data and windows",
            flags="--by",
            help="answer for each value of this field; repeat it for several",
            type=as_field,
            action="append",
            metavar="FIELD",
        ),
    ]
    min_group: Annotated[
        float | None,
        Option(
            "With `by`, groups below this share may be left out, which allows sampling. Without "
            "it, every group is counted exactly.",
            applies_to="stored data and windows",
            flags="--min-group",
            help="leave out groups below this share, such as 1%%, which allows sampling",
            type=as_share,
            metavar="SHARE",
        ),
    ]


class GroupedSelectOptions(SelectOptions, GroupOptions):
    """The whole selection."""


class SamplingOptions(TypedDict, total=False):
    """Whether stored data is sampled or counted."""

    method: Annotated[
        str,
        Option(
            '"auto" samples where that is cheaper than an exact count. "sample" and "exact" prefer '
            'one way. "stream" reads from the start, and its certificate holds only if the '
            "records are i.i.d.",
            default="auto",
            flags="--method",
            help="auto (default), sample, exact, or stream: read from the start, assuming i.i.d. "
            "records",
        ),
    ]
    seed: Annotated[
        int | None,
        Option(
            "Makes the random sample repeatable.",
            flags="--seed",
            help="make the random sample repeatable",
            type=int,
        ),
    ]


class LimitOptions(TypedDict, total=False):
    """How much may be read."""

    limit: Annotated[
        int | None,
        Option(
            "Read at most this many records, skipped and filtered ones included.",
            applies_to="text files, data in memory and streams",
            flags="--limit",
            help="read at most N lines or messages (for the N top values, use --table)",
            type=int,
            metavar="N",
        ),
    ]


class ClusterOptions(TypedDict, total=False):
    """Which machines do the reading."""

    client: Annotated[
        Any,
        Option(
            "A `dask.distributed.Client`. Its workers do the reading, and must see the data.",
            applies_to="files, Kafka topics and Dask collections",
            flags="--scheduler",
        ),
    ]


class TextOptions(TypedDict, total=False):
    """How text files are parsed."""

    format: Annotated[
        str | None,
        Option(
            'Such as "csv", "tsv", "jsonl", "logfmt", "access", "cef", "vpc", "log" or "fields". '
            "By default it is detected.",
            applies_to="text files",
            flags="--format",
            help="such as csv, jsonl, logfmt, access or fields (default: detected)",
        ),
    ]
    encoding: Annotated[
        str | None,
        Option(
            "For text that is not UTF-8, UTF-16 or Windows-1252.",
            applies_to="text files",
            flags="--encoding",
            help="such as cp1251 (default: UTF-8, UTF-16 or Windows-1252)",
        ),
    ]
    header: Annotated[
        bool | None,
        Option(
            "Whether the first row of CSV text is a header. By default that is detected.",
            applies_to="text files",
            flags="--header",
            help="whether the first CSV row is a header (default: detected)",
            action="boolean",
        ),
    ]


class FileOptions(TypedDict, total=False):
    """Where files are found."""

    filesystem: Annotated[
        Any, Option("A pyarrow or fsspec file system that holds the paths.", applies_to="paths")
    ]
    storage_options: Annotated[
        Mapping[str, Any] | None,
        Option(
            "Settings and credentials for an object store.",
            applies_to="paths",
            flags="--storage-option",
            help="a setting of an object store; repeat it for several",
            action="append",
            metavar="KEY=VALUE",
        ),
    ]


class PartitionOptions(TypedDict, total=False):
    """What allows data to be sampled by whole partitions."""

    max_rows: Annotated[
        int | None,
        Option(
            "Your promise that no file or Dask partition has more records, which allows sampling "
            "by whole files or partitions. The certificate rests on it: a drawn one that breaks it "
            "is an error, but the others are never seen.",
            applies_to="files and Dask collections",
            flags="--max-rows",
            help="your promise that no file has more records, which allows sampling by files",
            type=int,
            metavar="N",
        ),
    ]


class MessageOptions(TypedDict, total=False):
    """How a Kafka message becomes a record."""

    decoder: Annotated[
        Any,
        Option(
            "Turns a message's bytes into text or a record. A message that makes it raise is "
            "skipped, and the result's note counts those.",
            applies_to="Kafka",
        ),
    ]
    schema_registry: Annotated[
        str | Mapping[str, Any] | None,
        Option(
            "A Schema Registry's URL, or a dict of its client's settings. Avro, Protobuf and JSON "
            "Schema messages are then decoded. It needs the `avro` extra.",
            applies_to="Kafka",
            flags="--schema-registry",
            help="decode Avro, Protobuf and JSON Schema messages with this registry",
            metavar="URL",
        ),
    ]
    keys: Annotated[
        bool | None,
        Option(
            "Count the messages' keys, not their values. Conditions, `time`, `by` and `weight` "
            "still read the value if the key lacks their field.",
            applies_to="Kafka",
            flags="--keys",
            help="count keys, not values",
            action="store_true",
        ),
    ]


class KafkaOptions(MessageOptions, total=False):
    """How a Kafka topic is reached and read."""

    config: Annotated[
        Mapping[str, Any] | None,
        Option("Settings for `confluent_kafka.Consumer`.", applies_to="Kafka", flags="-X/--config"),
    ]


class SourceOptions(TextOptions, FileOptions, KafkaOptions):
    """The options that only some sources take, in `certify` and `watch` alike."""


class SummaryOptions(SelectOptions, ClusterOptions, SourceOptions):
    """The options of `summarize`, which reads all of a source."""


class StoredOptions(
    GroupedSelectOptions,
    SamplingOptions,
    LimitOptions,
    ClusterOptions,
    SourceOptions,
    PartitionOptions,
):
    """Every option of `certify`."""
