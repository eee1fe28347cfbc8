"""`--fields`: lists the fields of a source in place of answering a question."""

import json
import sys
from argparse import Namespace

from .._api.describe import describe_source
from .._api.registry import resolve_paths
from .console import Console
from .screen import fit, size
from .sources import dask_client, paths, reading, refuse, selecting, some


def show_fields(options: Namespace, console: Console) -> None:
    options.follow = options.follow or None
    refuse(options, "a list of the fields", "window", "follow", "table", "top", "above", "timeout")
    with dask_client(options.scheduler) as client:
        keywords = some(options, "method", "seed", "limit") | selecting(options) | reading(options)
        source_class, data = resolve_paths(paths(options), keywords)
        description = describe_source(source_class, data, client=client, **keywords)
    if console.as_json:
        console.write([json.dumps(description.to_dict())])
    elif console.shows_tables:
        console.write(fit(line, size(sys.stdout)[0]) for line in description.table())
    else:
        console.write(description.rows())
    read_as = f" They were {console.format}." if console.format else ""
    console.say(description.note + read_as)
