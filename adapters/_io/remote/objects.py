"""Buckets and web servers, read through obstore."""

import os
import random
import re
import shutil
import tempfile
import threading
import time
import weakref
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from datetime import timedelta
from functools import partial
from operator import methodcaller
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

from streammode import BrokerError, DataError, ParameterError

from ..._support.extras import load
from ..byte_source import BLOCK
from ..prefetch import interruptibly
from ..store import Entry
from ..traffic import Traffic
from .base import RemoteStore
from .failures import Cause, RequestFailure, is_from_library
from .settings import Settings

_T = TypeVar("_T")

_QUICK_RETRIES = {"max_retries": 4, "retry_timeout": timedelta(seconds=10)}
"""obstore's own retries, which also serve each page of a listing."""
_PAUSES = (0.1, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0)
"""About how many seconds to wait each time that those have failed."""
_PAGE = 1000
_STORES = {"s3": "S3Store", "gs": "GCSStore", "az": "AzureStore"}
_JITTER = random.SystemRandom()
_FIRST_PROCESS: list[int] = []
"""The id of the process that started obstore's threads, once one has."""


class ObjectStore(RemoteStore):
    """Each request names the version that was listed, so that a replaced object is an error."""

    _serves_ranges = True

    def __init__(self, location: str, settings: Settings, traffic: Traffic) -> None:
        super().__init__(traffic)
        self._location, self._settings = location, settings
        self._has_credentials = True
        self._start()
        self._connect()

    def __getstate__(self) -> dict[str, Any]:
        own = ("_client", "_lock", "_downloads", "_folder")
        return {name: value for name, value in vars(self).items() if name not in own}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start()

    def children(self, folder: str) -> Iterable[Entry]:
        found = self._ask(folder, lambda store: store.list_with_delimiter(self._key(folder)))
        self.traffic.add(n_names=len(found["objects"]))
        folders = [Entry(path, None) for path in found["common_prefixes"]]
        return [*folders, *_with_data(found["objects"])]

    def walk(self, folder: str, enters: Callable[[Entry], bool]) -> Iterable[Entry]:
        def listed(store: Any) -> list[Entry]:
            entries = []
            for page in store.list(self._key(folder), chunk_size=_PAGE):
                entries += _with_data(page)
                self.traffic.add(n_names=len(page))
            return entries

        return self._ask(folder, listed)

    def fetch(self, entry: Entry, start: int, stop: int) -> bytes:
        try:
            if stop - start == entry.size or self._serves_ranges:
                try:
                    return self._retrying(partial(self._get, entry, start, stop))
                except RequestFailure as failure:
                    if failure.cause is not Cause.NO_RANGES:
                        raise
                    self._serves_ranges = False
            return self._retrying(partial(self._get_without_ranges, entry, start, stop))
        except RequestFailure as failure:
            if failure.cause in (Cause.MISSING, Cause.REPLACED):
                raise _changed(
                    "removed" if failure.cause is Cause.MISSING else "replaced"
                ) from None
            raise self._explained(failure, entry.path) from None

    def _start(self) -> None:
        self._client: Any = None
        self._lock = threading.Lock()
        self._has_answered = False
        self._downloads: dict[str, _Download] = {}
        self._folder = ""

    def _key(self, path: str) -> str:
        """The path as obstore takes it."""
        return path

    @abstractmethod
    def _open(self, stores: Any, arguments: dict[str, Any]) -> Any:
        """A new store of the module `obstore.store`."""

    def _connect(self) -> Any:
        _FIRST_PROCESS[:] = _FIRST_PROCESS or [os.getpid()]
        if os.getpid() not in _FIRST_PROCESS:  # obstore's threads are gone, and it would hang
            raise BrokerError(
                "a forked process cannot read object stores once its parent has: start "
                "processes with multiprocessing.get_context('spawn')"
            )
        with self._lock:
            if self._client is None:
                stores = load("obstore.store", "cloud")
                try:
                    arguments = self._settings.store_arguments()
                    self._client = self._open(stores, arguments | {"retry_config": _QUICK_RETRIES})
                except ImportError:
                    raise
                except Exception as error:
                    problem = _settings_problem(str(error))
            if self._client is None:  # raised out here, so that it keeps no link to that error
                raise ParameterError(f"{self.address('')}: {problem}")
            return self._client

    def _ask(self, path: str, request: Callable[[Any], _T]) -> _T:
        try:
            return self._retrying(request)
        except RequestFailure as failure:
            raise self._explained(failure, path) from None

    def _retrying(self, request: Callable[[Any], _T]) -> _T:
        for pause in _PAUSES:
            try:
                return self._once(request)
            except RequestFailure as failure:
                never_reached = failure.cause is Cause.UNREACHABLE and not self._has_answered
                if never_reached or not (failure.is_transient or self._adapt(failure)):
                    raise
            time.sleep(pause * _JITTER.uniform(0.5, 1.5))
        return self._once(request)

    def _once(self, request: Callable[[Any], _T]) -> _T:
        client = self._connect()
        try:
            result = interruptibly(partial(request, client))
        except Exception as error:
            if not is_from_library(error):
                raise
            failure = RequestFailure(error)
        else:
            self._has_answered = True
            return result
        raise failure  # raised out here, so that it keeps no link to the library's error

    def _adapt(self, failure: RequestFailure) -> bool:
        """Change the settings if this failure shows better ones. True if that is worth a retry."""
        return False

    def _explained(self, failure: RequestFailure, path: str) -> Exception:
        return failure.explained(self.address(path), has_credentials=self._has_credentials)

    def _reply(self, entry: Entry, store: Any, **options: Any) -> Any:
        etag = entry.version if isinstance(entry.version, str) else ""
        if etag and not etag.startswith("W/"):  # a weak ETag never matches
            options["if_match"] = etag
        reply = store.get(self._key(entry.path), options=options)
        # Some servers ignore If-Match, and some quote an ETag only in some replies.
        now = _entry(reply.meta)
        versions = [str(version).strip('"') for version in (now.version, entry.version)]
        comparable = type(now.version) is type(entry.version)
        if now.size != entry.size or (comparable and versions[0] != versions[1]):
            raise _changed("replaced")
        return reply

    def _get(self, entry: Entry, start: int, stop: int, store: Any) -> bytes:
        options = {} if stop - start == entry.size else {"range": (start, stop)}
        data = bytes(self._reply(entry, store, **options).bytes())
        self.traffic.add(n_fetched=len(data))
        if len(data) != stop - start:
            raise _changed("replaced")
        return data

    def _get_without_ranges(self, entry: Entry, start: int, stop: int, store: Any) -> bytes:
        """Download the object to a temporary file, once, and read the range there."""
        with self._lock:
            if not self._folder:
                self._folder = tempfile.mkdtemp(prefix="streammode-")
                weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
            path = os.path.join(self._folder, str(len(self._downloads)))
            download = self._downloads.setdefault(entry.path, _Download(path))
        with download.lock:
            if not download.is_complete:
                with open(download.path, "wb") as file:
                    for chunk in self._reply(entry, store).stream(BLOCK):
                        self.traffic.add(n_fetched=file.write(chunk))
                download.is_complete = True
        with open(download.path, "rb") as file:
            file.seek(start)
            return file.read(stop - start)


class _Download:
    """The local copy of an object whose server ignores Range."""

    def __init__(self, path: str) -> None:
        self.path, self.lock, self.is_complete = path, threading.Lock(), False


class BucketStore(ObjectStore):
    """A bucket of S3 or Google Cloud Storage, or a container of Azure Blob Storage."""

    has_name_prefixes = True

    def __init__(
        self, scheme: str, bucket: str, options: Mapping[str, Any], traffic: Traffic
    ) -> None:
        if not re.fullmatch(r"[\w$][\w.-]*", bucket, re.ASCII):
            raise ParameterError(f"the address must have the form {scheme}://bucket/path")
        load("obstore", "cloud")
        self._scheme = scheme
        super().__init__(bucket, Settings(scheme, options), traffic)

    def address(self, path: str) -> str:
        return f"{self._scheme}://{self._location}/{path}"

    def find(self, path: str) -> Entry | None:
        if "*" in path:
            return None  # a key with a star matches itself as a glob
        if not path or path.endswith("/"):
            return Entry(path, None)
        try:
            entry = self._retrying(partial(_head, path))
        except RequestFailure as failure:
            if failure.is_transient:
                raise self._explained(failure, path) from None
            self._is_folder(path)  # the reply to a listing says what is wrong, unlike that to HEAD
            entry = self._ask(path, partial(_head, path))
        if entry and entry.size:
            return entry._replace(path=path)
        return Entry(path, None) if self._is_folder(path) else entry

    def _is_folder(self, path: str) -> bool:
        return self._ask(path, lambda store: any(store.list(path, chunk_size=1)))

    def _open(self, stores: Any, arguments: dict[str, Any]) -> Any:
        return getattr(stores, _STORES[self._scheme])(self._location, **arguments)

    def _adapt(self, failure: RequestFailure) -> bool:
        config = self._settings.config
        if self._has_answered:
            return False
        if failure.cause is Cause.NO_CREDENTIALS and not self._settings.boto3_profile:
            # The bucket may be public.
            config["skip_signature"], self._has_credentials = True, False
        elif failure.cause is Cause.WRONG_REGION:
            region = failure.region or self._region()
            if region in ("", config.get("region")):
                return False
            config["region"] = region
        else:
            return False
        self._client = None
        return True

    def _region(self) -> str:
        """S3 names a bucket's region in a header of any reply, which obstore does not show."""
        from urllib.error import HTTPError
        from urllib.request import Request, urlopen

        endpoint = self._settings.endpoint.rstrip("/") or "https://s3.amazonaws.com"
        try:
            reply = urlopen(Request(f"{endpoint}/{self._location}", method="HEAD"), timeout=10)
        except HTTPError as refusal:
            reply = refusal
        except (OSError, ValueError):
            return ""
        with reply:
            return str(reply.headers.get("x-amz-bucket-region", ""))


class WebStore(ObjectStore):
    """A web server. Its folders can be listed only if it speaks WebDAV."""

    def __init__(self, base: str, options: Mapping[str, Any], traffic: Traffic) -> None:
        parts = urlsplit(base)
        self._origin = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
        self._is_one_object = bool(parts.path.strip("/"))
        super().__init__(base, Settings(parts.scheme, options), traffic)

    @staticmethod
    def split(url: str) -> tuple[str, str]:
        """The base of the URL's store, and its path. A signed URL is its own base."""
        try:
            parts = urlsplit(url)
            is_valid = bool(parts.hostname) and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid:
            raise ParameterError("the address must have the form https://host/path")
        path = unquote(parts.path).removeprefix("/")
        is_odd = parts.query or "//" in parts.path or "%2f" in parts.path.lower()
        if is_odd and "*" not in path and not path.endswith("/"):
            return url, path
        return parts._replace(path="/", fragment="").geturl(), path

    def address(self, path: str) -> str:
        return f"{self._origin}/{path}"

    def identity(self, path: str) -> Hashable:
        return self._location, path  # a query may choose among objects

    def find(self, path: str) -> Entry | None:
        if "*" in path:
            return None
        if not path or path.endswith("/"):
            return Entry(path, None)
        reply = self._ask_about(path)
        entry = _entry(reply.meta)._replace(path=path)
        is_html = entry.size and reply.attributes.get("Content-Type", "").startswith("text/html")
        if is_html and self.fetch(entry, 0, min(reply.meta["size"], 64)).lstrip().startswith(b"<"):
            raise DataError(
                f"{self.address(path)}: this is a web page, not data: give the address of the "
                "file itself"
            )
        return entry

    def _ask_about(self, path: str) -> Any:
        """A reply with the object's headers. A signed URL allows GET, but not HEAD."""
        key = self._key(path)
        ways: list[dict[str, Any]] = [{"head": True}, {"range": (0, 1)}]
        for options in ways:
            try:
                reply = self._retrying(methodcaller("get", key, options=options))
            except RequestFailure as failure:
                if failure.is_transient or failure.cause is Cause.MISSING:
                    raise self._explained(failure, path) from None
            else:
                if reply.meta["size"]:  # some servers answer HEAD with a length of 0
                    return reply
        return self._ask(path, methodcaller("get", key))

    def _explained(self, failure: RequestFailure, path: str) -> Exception:
        if failure.is_about_listing and not failure.is_transient:
            return DataError(
                f"{self.address(path)}: this server does not list its folders (by WebDAV): give "
                "the address of each file"
            )
        return super()._explained(failure, path)

    def _key(self, path: str) -> str:
        return "" if self._is_one_object else path

    def _open(self, stores: Any, arguments: dict[str, Any]) -> Any:
        return stores.HTTPStore(self._location, **arguments)


def _head(key: str, store: Any) -> Entry | None:
    with suppress(FileNotFoundError):
        return _entry(store.head(key))
    return None


def _entry(meta: Mapping[str, Any]) -> Entry:
    return Entry(meta["path"], meta["size"], meta["e_tag"] or meta["last_modified"])


def _with_data(metas: Iterable[Mapping[str, Any]]) -> list[Entry]:
    """Empty objects add no records, and many are markers of folders that cannot be read."""
    return [_entry(meta) for meta in metas if meta["size"]]


def _changed(how: str) -> DataError:
    return DataError(
        f"the object was {how} after it was listed: run again, or choose objects that no longer "
        "change"
    )


def _settings_problem(text: str) -> str:
    if unknown := re.search(r"Configuration key: '(\w{1,40})' is not valid", text):
        return f"{unknown[1]!r} is not a storage option of this store"
    if "Account must be specified" in text:
        return "name the storage account, in AZURE_STORAGE_ACCOUNT or the option account_name"
    return "the store's settings or credentials cannot be used: check their values"
