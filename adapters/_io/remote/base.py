"""A store in which each read is a request, and a file in one."""

import os
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import closing
from typing import Any
from weakref import WeakValueDictionary

from streammode import DataError

from ..byte_source import BLOCK, ByteSource
from ..prefetch import REQUEST_BYTES, concurrently
from ..store import Entry, Store
from ..traffic import Traffic

OPEN_STORES: "WeakValueDictionary[str, RemoteStore]" = WeakValueDictionary()
"""The stores of this process, by id. A pickled file names its store, and so holds no secret."""


class RemoteStore(Store):
    """A store that gives ranges of its files, and counts the bytes."""

    is_remote = True

    def __init__(self, traffic: Traffic) -> None:
        self.traffic, self.id = traffic, os.urandom(16).hex()
        OPEN_STORES[self.id] = self

    @abstractmethod
    def fetch(self, entry: Entry, start: int, stop: int) -> bytes:
        """Exactly this range of the file as it was listed, or an error."""

    def check_unchanged(self, entry: Entry) -> None:
        """Raise if the file has changed in a way that `fetch` could not notice."""

    def file(self, entry: Entry) -> ByteSource:
        return RemoteFile(self, entry)


class RemoteFile(ByteSource):
    """A listed file of a remote store. It holds no connection and no data."""

    is_remote = True

    def __init__(self, store: RemoteStore, entry: Entry) -> None:
        self._store: RemoteStore | str = store
        self._entry = entry
        self.name, self.path, self.size = store.address(entry.path), entry.path, entry.size or 0

    def __getstate__(self) -> dict[str, Any]:
        store = self._store
        return vars(self) | {"_store": store if isinstance(store, str) else store.id}

    @property
    def store(self) -> RemoteStore:
        if not isinstance(self._store, str):
            return self._store
        if self._store not in OPEN_STORES:
            raise DataError("this worker has not been given the store's settings: run again")
        return OPEN_STORES[self._store]

    def read(self, start: int, length: int) -> bytes:
        stop = min(start + length, self.size)
        return self.store.fetch(self._entry, start, stop) if start < stop else b""

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        stop = self.size if stop is None else stop

        def fetch(offset: int) -> bytes:
            return self.read(offset, min(REQUEST_BYTES, stop - offset))

        offsets = range(start, stop, REQUEST_BYTES)
        with closing(concurrently(fetch, offsets, lambda _: REQUEST_BYTES)) as replies:
            for data in replies:
                for offset in range(0, len(data), BLOCK):
                    yield data[offset : offset + BLOCK]

    def check_unchanged(self) -> None:
        self.store.check_unchanged(self._entry)
