"""Stand-ins on loopback for what a broker cannot be made to show: faults, OAuth and traffic."""

import ctypes
import socket
import struct
import threading
import uuid
from contextlib import suppress

from confluent_kafka import cimpl

FETCH, LIST_OFFSETS, METADATA, OFFSET_COMMIT, FIND_COORDINATOR = 1, 2, 3, 8, 10
SASL_HANDSHAKE, API_VERSIONS, SASL_AUTHENTICATE = 17, 18, 36


class Mock:
    """librdkafka's own broker, through the calls of its rdkafka_mock.h."""

    def __init__(self, n_brokers=1):
        self._lib = lib = ctypes.CDLL(cimpl.__file__)
        lib.rd_kafka_new.restype = lib.rd_kafka_mock_cluster_new.restype = ctypes.c_void_p
        lib.rd_kafka_mock_cluster_bootstraps.restype = ctypes.c_char_p
        self._owner = ctypes.c_void_p(lib.rd_kafka_new(0, None, None, 0))
        self._cluster = ctypes.c_void_p(lib.rd_kafka_mock_cluster_new(self._owner, n_brokers))
        self.address = self.call("cluster_bootstraps").decode()
        with suppress(AttributeError):  # older clients keep their 3 s
            self.call("group_initial_rebalance_delay_ms", 0)

    def call(self, name, *arguments):
        return getattr(self._lib, f"rd_kafka_mock_{name}")(self._cluster, *arguments)

    def create_topic(self, n_partitions):
        topic = uuid.uuid4().hex
        self.call("topic_create", topic.encode(), n_partitions, 1)
        return topic

    def fail(self, request, *errors):
        """The next requests of this kind get these errors."""
        codes = (ctypes.c_int * len(errors))(*errors)
        self.call("push_request_errors_array", request, ctypes.c_size_t(len(errors)), codes)

    def close(self):
        self.call("cluster_destroy")
        self._lib.rd_kafka_destroy(self._owner)


class Relay:
    """Stands before a local broker. It takes logins, and counts the bytes that are fetched.

    A login is refused unless it holds `secret`, with a message that quotes it.
    """

    def __init__(self, broker, secret=b""):
        host, port = broker.split(":")
        self._broker, self._secret = (host, int(port)), secret
        self._server = socket.create_server(("127.0.0.1", 0))
        self._port = self._server.getsockname()[1]
        self.address = f"127.0.0.1:{self._port}"
        self.n_bytes = 0
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._server.accept()
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        with suppress(OSError), client, socket.create_connection(self._broker) as broker:
            requests, replies = client.makefile("rb"), broker.makefile("rb")

            def forward(request):
                broker.sendall(_sized(request))
                return _read(replies)[4:]

            while request := _read(requests):
                client.sendall(_sized(request[4:8] + self._reply(request, forward)))

    def _reply(self, request, forward):
        kind, version = struct.unpack(">hh", request[:4])
        if kind == API_VERSIONS:
            return struct.pack(">hi", 35, 0) if version else _plain_versions(forward(request))
        if kind == SASL_HANDSHAKE:
            return struct.pack(">hi", 0, 2) + _sized(b"PLAIN", 2) + _sized(b"OAUTHBEARER", 2)
        if kind == SASL_AUTHENTICATE:
            error = 0 if self._secret in request else 58
            why = b"bad password " + request.rsplit(b"\0", 1)[1]
            return struct.pack(">h", error) + _sized(why, 2) + _sized(b"")
        reply = forward(request)
        if kind == FETCH:
            self.n_bytes += len(reply)
            return reply
        theirs, ours = (b"127.0.0.1" + port.to_bytes(4) for port in (self._broker[1], self._port))
        return reply.replace(theirs, ours)


def _plain_versions(reply):
    """The broker's versions, with those of logins."""
    apis = {kind: (low, high) for kind, low, high in struct.iter_unpack(">hhh", reply[6:])}
    apis |= {SASL_HANDSHAKE: (0, 1), SASL_AUTHENTICATE: (0, 0)}
    listed = b"".join(struct.pack(">hhh", kind, *span) for kind, span in apis.items())
    return struct.pack(">hi", 0, len(apis)) + listed


def _sized(data, width=4):
    return len(data).to_bytes(width) + data


def _read(file):
    return file.read(int.from_bytes(file.read(4)))
