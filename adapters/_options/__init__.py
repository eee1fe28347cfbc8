"""The options that several calls share, each declared once.

`declarations` holds each option's type, default, documentation and command-line flag.
`signatures` turns those into a call's signature and docstring, and checks its keywords.
"""

from .declarations import (
    ClusterOptions,
    FileOptions,
    GroupedSelectOptions,
    GroupOptions,
    KafkaOptions,
    LimitOptions,
    MessageOptions,
    PartitionOptions,
    SamplingOptions,
    SelectOptions,
    SourceOptions,
    StoredOptions,
    SummaryOptions,
    TextOptions,
    as_share,
)
from .option import Option, declared, take
from .signatures import not_applicable, with_options

__all__ = [
    "ClusterOptions",
    "FileOptions",
    "GroupOptions",
    "GroupedSelectOptions",
    "KafkaOptions",
    "LimitOptions",
    "MessageOptions",
    "Option",
    "PartitionOptions",
    "SamplingOptions",
    "SelectOptions",
    "SourceOptions",
    "StoredOptions",
    "SummaryOptions",
    "TextOptions",
    "as_share",
    "declared",
    "not_applicable",
    "take",
    "with_options",
]
