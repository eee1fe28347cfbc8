"""Sorts obstore's errors, and explains them in our own words.

The library's messages are never passed on. They quote the URL and the server's reply, and either
may hold a key, a token or a signature.
"""

import re
from enum import Enum, auto

from streammode import BrokerError, DataError

from ..search import NothingFoundError

_STATUS = re.compile(r"non-2xx status code: (\d{3})")
_CODE = re.compile(r"<Code>(\w{1,60})</Code>")
_REGION = re.compile(r"<Region>([\w-]{1,40})</Region>")
_ODD_KEY = re.compile(r'Path "(.*?)"(?: contained|: Encountered)', re.DOTALL)
_TOKEN_SERVICE = re.compile(
    r"/latest/(?:api/token|meta-data/iam/)|/computeMetadata/v1/|/metadata/identity/oauth2/token"
)
"""The addresses at which a cloud's own machines get their credentials."""
_WRONG_REGION = {"AuthorizationHeaderMalformed", "PermanentRedirect", "IllegalLocationConstraint"}


class Cause(Enum):
    """Why a request failed."""

    MISSING = auto()
    REPLACED = auto()
    NO_RANGES = auto()
    NO_LENGTH = auto()
    ODD_KEY = auto()
    WRONG_REGION = auto()
    NO_CREDENTIALS = auto()
    REFUSED = auto()
    BUSY = auto()
    INTERRUPTED = auto()
    UNREACHABLE = auto()
    OTHER = auto()


class RequestFailure(Exception):
    """The facts of a failed request, without the library's text."""

    def __init__(self, error: BaseException) -> None:
        text = str(error)
        status = _STATUS.search(text)
        self.status = int(status[1]) if status else 0
        self.code, self.region = _group(_CODE, text), _group(_REGION, text)
        self.key = "" if status else _group(_ODD_KEY, text)
        self.is_about_listing = "PROPFIND" in text or "PropFind" in text
        self._is_about_tls = "certificate" in text.lower()
        self.cause = self._cause(error, text)
        super().__init__(self.cause.name)

    @property
    def is_transient(self) -> bool:
        return self.cause in (Cause.BUSY, Cause.INTERRUPTED, Cause.UNREACHABLE)

    def explained(self, address: str, *, has_credentials: bool) -> Exception:
        """The error for the user, about what was asked for at this address."""
        reply = f"{self.status} {self.code}".strip()
        match self.cause:
            case Cause.MISSING if self.code in ("NoSuchBucket", "ContainerNotFound"):
                return NothingFoundError(f"{address}: there is no such bucket: check its name")
            case Cause.MISSING:
                return NothingFoundError(f"{address}: nothing was found here ({reply})")
            case Cause.ODD_KEY:
                return DataError(
                    f"{address}: the key {self.key!r} cannot be read, since it holds //, a part "
                    "that is . or .., or a control character: rename it, or pass an fsspec "
                    "file system as filesystem="
                )
            case Cause.NO_LENGTH:
                return DataError(
                    f"{address}: the server does not give its length: download it, or pipe it in"
                )
        return BrokerError(f"{address}: {self._problem(reply, has_credentials)}")

    def _problem(self, reply: str, has_credentials: bool) -> str:
        match self.cause:
            case Cause.REFUSED | Cause.NO_CREDENTIALS if not has_credentials:
                return (
                    "access was denied, and no credentials were found: set the cloud's usual "
                    "variables or a profile, or give storage_options (--storage-option)"
                )
            case Cause.REFUSED:
                return (
                    f"access was denied ({reply}): check the credentials, and that they may list "
                    "and read here"
                )
            case Cause.NO_CREDENTIALS:
                return "the credentials could not be renewed: log in again"
            case Cause.WRONG_REGION:
                return "the bucket is in another region: give it as the storage option region"
            case Cause.BUSY:
                return f"the server keeps failing or throttling ({reply}): try again later"
            case Cause.INTERRUPTED:
                return "the connection keeps breaking or stalling: try again later"
            case Cause.UNREACHABLE if self._is_about_tls:
                return "the server's certificate is not trusted: name its CA in SSL_CERT_FILE"
            case Cause.UNREACHABLE:
                return "the server cannot be reached: check the endpoint and the network"
        if self.status:
            return f"the server refused the request ({reply}): check the address and the settings"
        return "the server's reply cannot be understood: check the address and the endpoint"

    def _cause(self, error: BaseException, text: str) -> Cause:
        if _TOKEN_SERVICE.search(text) or "botocore" in f"{type(error)}{text}":
            return Cause.NO_CREDENTIALS
        if self.code in _WRONG_REGION or "redirect without LOCATION" in text:
            return Cause.WRONG_REGION
        if self.status == 404 or isinstance(error, FileNotFoundError):
            return Cause.MISSING
        if self.status in (412, 416) or type(error).__name__ == "PreconditionError":
            return Cause.REPLACED
        if self.status in (401, 403):
            return Cause.REFUSED
        if self.status in (408, 429) or (self.status >= 500 and self.status != 501):
            return Cause.BUSY
        if self.code == "RequestTimeout":
            return Cause.BUSY
        if self.status:
            return Cause.OTHER
        if self.key:
            return Cause.ODD_KEY
        if "NotPartial" in text or "RangeNotSupported" in text:
            return Cause.NO_RANGES
        if "MissingContentLength" in text:
            return Cause.NO_LENGTH
        if "error sending request" in text:
            return Cause.UNREACHABLE if "kind: Connect" in text else Cause.INTERRUPTED
        return Cause.INTERRUPTED if "HTTP error" in text else Cause.OTHER


def is_from_library(error: Exception) -> bool:
    """Whether obstore or boto3 has raised it. obstore also uses two of Python's own errors."""
    library = type(error).__module__.partition(".")[0]
    is_builtin = type(error) in (FileNotFoundError, ValueError)
    return is_builtin or library in ("obstore", "botocore")


def _group(pattern: re.Pattern[str], text: str) -> str:
    match = pattern.search(text)
    return match[1] if match else ""
