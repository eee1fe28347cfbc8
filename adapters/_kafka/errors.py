"""Which of Kafka's errors mean what."""

from typing import Any

_PASSING = {
    "_ALL_BROKERS_DOWN",
    "_DESTROY_BROKER",
    "_MAX_POLL_EXCEEDED",
    "_RESOLVE",
    "_TIMED_OUT",
    "_TIMED_OUT_QUEUE",
    "_TRANSPORT",
    "_UNKNOWN_BROKER",
    "_WAIT_CACHE",
    "_WAIT_COORD",
    "BROKER_NOT_AVAILABLE",
    "COORDINATOR_LOAD_IN_PROGRESS",
    "COORDINATOR_NOT_AVAILABLE",
    "FENCED_LEADER_EPOCH",
    "KAFKA_STORAGE_ERROR",
    "LEADER_NOT_AVAILABLE",
    "NETWORK_EXCEPTION",
    "NOT_COORDINATOR",
    "NOT_LEADER_FOR_PARTITION",
    "OFFSET_NOT_AVAILABLE",
    "REPLICA_NOT_AVAILABLE",
    "REQUEST_TIMED_OUT",
    "UNKNOWN_LEADER_EPOCH",
    "UNSTABLE_OFFSET_COMMIT",
}
_REBALANCING = {
    "_ASSIGNMENT_LOST",
    "_STATE",
    "ILLEGAL_GENERATION",
    "REBALANCE_IN_PROGRESS",
    "STALE_MEMBER_EPOCH",
    "UNKNOWN_MEMBER_ID",
}


def is_retriable(error: Any) -> bool:
    """Whether the error goes away by itself, as when a partition's leader moves."""
    return not error.fatal() and (error.retriable() or error.name() in _PASSING)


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
