"""Reads one line in its own format, inside whatever wrappers it has."""

from collections.abc import Iterator

from . import access, jsonl, logfmt, wrappers
from .base import Record
from .plain import Plain

_MAX_WRAPPERS = 8
_NEVER = 1 << 30


def layers(text: str, format: str = "auto", depth: int = 0) -> Iterator[Record]:
    """The records in a line, in the order in which a name is looked for.

    A carrier's keys come before the line that it carries, and a prefix after the line that
    follows it. Any `format` but "auto" reads the innermost line in that format alone.
    """
    if jsonl.START.match(text):
        record = jsonl.read_json(text)
        carried = wrappers.carried_line(record.cells) if depth < _MAX_WRAPPERS else None
        if carried:
            yield jsonl.Json(carried[0], record.cells)
            yield from layers(carried[1], format, depth + 1)
        elif format in ("auto", "jsonl"):
            yield record
    elif depth < _MAX_WRAPPERS and (prefix := wrappers.read_prefix(text)):
        inner = list(layers(prefix.inner, format, depth + 1))
        if prefix.is_partial:
            inner = [jsonl.Broken("a piece of a long line", {})]
        if prefix.name == "syslog" and inner and isinstance(inner[0], access.Access):
            # To an access log, "host" is only another word for the client.
            yield Record("", {"host": prefix.get("host")})
        yield from inner
        yield prefix
    else:
        is_access = format == "access" or (format == "auto" and not logfmt.START.match(text))
        if is_access and (entry := access.read_access(text)):
            yield entry
        elif format != "jsonl":
            yield Plain(text, with_pairs=format != "access")
        if depth:
            yield Record("", {"message": text})


def least_line(name: str, format: str) -> int:
    """The length of the shortest line in which any format or wrapper finds this name."""
    if format == "access":
        own = access.least_access()
    else:  # no access log's name is as long as its shortest line
        own = jsonl.least_json(name) if format == "jsonl" else len(jsonl.least_spelling(name)) + 1
    carried = jsonl.least_json(name) + len('"log":"",')
    return min(own, carried, wrappers.least_prefix(name) if name in wrappers.NAMES else _NEVER)


def own_format(text: str) -> str:
    """What the line is, in a few words, such as "JSON behind a CRI prefix"."""
    records = [record for record in layers(text) if record.kind]
    carriers = [r.kind for r in records if r.kind.endswith("'s JSON")]
    inner, *prefixes = [r.kind for r in records if r.kind not in carriers]
    behind = f" behind {' and '.join(prefixes)}" * bool(prefixes)
    return f"{inner}{behind}{f' in {carriers[0]}' if carriers else ''}"


def is_structured(text: str) -> bool:
    """Whether the line is surely a record of a log, and so no row of a table."""
    return any(
        isinstance(record, jsonl.Json | access.Access)
        or (isinstance(record, wrappers.Prefix) and not {"stream", "host"}.isdisjoint(record.cells))
        for record in layers(text)
    )
