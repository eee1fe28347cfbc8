"""Files on other machines.

`base` has what all remote stores share: a file that is read by ranges, in requests that overlap.
`objects` reads object stores and web servers through obstore. It takes its `settings` from the
user's options, variables and profiles, and `failures` explains what goes wrong. `filesystems`
serves the file systems of pyarrow and fsspec. `workers` lends stores to a Dask cluster.
"""

import re
from collections.abc import Hashable, Mapping
from typing import Any

from ..store import Store
from ..traffic import Traffic
from .filesystems import from_filesystem, from_uri

_BUCKET = re.compile(r"(s3a?|gs|az)://([^/@?]*)(?:/(.*))?", re.IGNORECASE | re.DOTALL)
_PYARROW_QUERY = re.compile(r"\?\w+=[^/]*$|\?(?:region|scheme|endpoint_override)=")


class RemoteStores:
    """The stores that the paths of one call lead to. Paths in one bucket share a connection."""

    def __init__(self, filesystem: Any, options: Mapping[str, Any], traffic: Traffic) -> None:
        self._filesystem, self._options, self._traffic = filesystem, options, traffic
        self.made: dict[Hashable, Store] = {}

    def locate(self, given: str) -> tuple[Store, str]:
        """The store that holds a path, and the path in it."""
        if self._filesystem is not None:
            store, path = from_filesystem(self._filesystem, given, self._traffic)
            return self.made.setdefault(None, store), path
        if given.lower().startswith(("http://", "https://")):
            from .objects import WebStore

            base, path = WebStore.split(given)
            if base not in self.made:
                self.made[base] = WebStore(base, self._options, self._traffic)
            return self.made[base], path
        if (match := _BUCKET.fullmatch(given)) and not _PYARROW_QUERY.search(given):
            from .objects import BucketStore

            bucket = match[1].lower().replace("s3a", "s3"), match[2]
            if bucket not in self.made:
                self.made[bucket] = BucketStore(*bucket, self._options, self._traffic)
            return self.made[bucket], match[3] or ""
        store, path = from_uri(given, self._options, self._traffic)
        return self.made.setdefault(given, store), path
