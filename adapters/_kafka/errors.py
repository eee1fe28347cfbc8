"""Tells Kafka's errors apart: those that pass by themselves, and those that need the user."""

import re
from typing import Any

from streammode import BrokerError, DataError

_RETRIABLE_CODES = {
    *(2, 3, 5, 6, 7, 8, 9, 13, 14, 15, 16, 19, 20, 41, 51, 56, 70, 71, 72, 74, 75, 78, 80),
    *(83, 84, 88, 89, 100, 103, 106, 122, 123, 129, 133),
}
"""Kafka's retriable errors, and BROKER_NOT_AVAILABLE. Older clients lack names for some."""
_RETRIABLE_LOCAL = {
    "_ALL_BROKERS_DOWN",
    "_DESTROY_BROKER",
    "_MAX_POLL_EXCEEDED",
    "_RESOLVE",
    "_TIMED_OUT",
    "_TIMED_OUT_QUEUE",
    "_TRANSPORT",
    "_UNKNOWN_BROKER",
    "_UNKNOWN_PARTITION",
    "_UNKNOWN_TOPIC",
    "_WAIT_CACHE",
    "_WAIT_COORD",
}
_REBALANCING = {
    "_ASSIGNMENT_LOST",
    "_STATE",
    "ILLEGAL_GENERATION",
    "REBALANCE_IN_PROGRESS",
    "STALE_MEMBER_EPOCH",
    "UNKNOWN_MEMBER_ID",
}
_NOT_A_VERDICT = re.compile(r"Local: (?:Broker|Timed out|All broker)|Failed to acquire")
"""A connection that drops during a login is reported as a failed login, and so is a late token."""
_BAD_CERTIFICATE = re.compile(r"certificate verify failed|alert (?:\w+ )?(?:certificate|ca\b)")


class NoAnswer(BrokerError):
    """The broker did not answer in time. A following watch tries again."""


class MessagesLost(DataError):
    """Offsets were removed before they were read. A following watch plans its reading again."""


def is_retriable(error: Any) -> bool:
    """Whether the error may go away by itself, as when a partition's leader moves."""
    listed = error.code() in _RETRIABLE_CODES or error.name() in _RETRIABLE_LOCAL
    return not error.fatal() and (listed or error.retriable())


def refusal(error: Any) -> str:
    """If trying again cannot make this connection work, what to tell the user, with {} for it."""
    if error.name() == "_AUTHENTICATION" and not _NOT_A_VERDICT.search(error.str()):
        return "Kafka refused the login ({}): check the SASL settings"
    if error.name() == "_SSL" and _BAD_CERTIFICATE.search(error.str()):
        return (
            "a TLS certificate was not accepted ({}): set ssl.ca.location to the CA that signed "
            "the broker's certificate, and check the host's name and any certificate of your own"
        )
    return ""


def is_unknown_topic(error: Any) -> bool:
    return error.name() in ("UNKNOWN_TOPIC_OR_PART", "_UNKNOWN_TOPIC")


def is_rebalancing(error: Any) -> bool:
    return error.name() in _REBALANCING


def denies_group(error: Any) -> bool:
    """The library looks for its group's coordinator even if it will never join or commit."""
    return bool(error.name() == "GROUP_AUTHORIZATION_FAILED")


def is_end(error: Any) -> bool:
    return bool(error.name() == "_PARTITION_EOF")


def is_out_of_range(error: Any) -> bool:
    return error.name() in ("_AUTO_OFFSET_RESET", "OFFSET_OUT_OF_RANGE")


def is_undecodable(error: Any) -> bool:
    return error.name() in ("_KEY_DESERIALIZATION", "_VALUE_DESERIALIZATION")
