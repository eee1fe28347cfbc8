"""An HTTP relay on loopback, which counts requests and bytes, and adds delays and faults."""

import asyncio
import re
import threading
from contextlib import contextmanager, suppress
from typing import NamedTuple

from tests.support.s3.client import signed

_LENGTH = re.compile(rb"\r\ncontent-length: *(\d+)", re.IGNORECASE)


class Request(NamedTuple):
    method: str
    target: str
    headers: dict

    @property
    def reads_object(self):
        return self.method == "GET" and "list-type=" not in self.target


class Fault(NamedTuple):
    """What the relay does to one request."""

    status: int = 0
    """Answer with this status in the server's place."""
    header: str = "Server: relay"
    """A header of that answer."""
    cuts_at: float | None = None
    """Close the connection after this share of the reply's body. Below 0, before any reply."""
    stalls: float = 0
    """Wait so many seconds in the middle of the body."""
    drops: tuple = ()
    """Remove these headers from the request."""


class Relay:
    def __init__(self, server_port, delay=0.0):
        self._server_port, self.delay = server_port, delay
        self.fault = lambda request: None
        """Gives the `Fault` for a request, or None."""
        self.reset()

    def reset(self):
        self.requests, self.n_bytes, self.n_faults = [], 0, 0
        self.n_waiting = self.max_waiting = 0

    @contextmanager
    def running(self):
        ready = threading.Event()
        thread = threading.Thread(target=asyncio.run, args=[self._serve(ready)], daemon=True)
        thread.start()
        ready.wait()
        try:
            yield self
        finally:
            self._stop()
            thread.join()

    async def _serve(self, ready):
        stopped, loop = asyncio.Event(), asyncio.get_running_loop()
        self._stop = lambda: loop.call_soon_threadsafe(stopped.set)
        server = await asyncio.start_server(self._connection, "127.0.0.1", 0, backlog=512)
        self.port = server.sockets[0].getsockname()[1]
        ready.set()
        await stopped.wait()
        server.close()

    async def _connection(self, from_client, to_client):
        to_server = None
        with suppress(OSError, EOFError, asyncio.CancelledError):
            from_server, to_server = await asyncio.open_connection(
                "127.0.0.1", self._server_port, limit=1 << 20
            )
            while await self._exchange(from_client, to_client, from_server, to_server):
                pass
        for writer in filter(None, [to_client, to_server]):
            writer.close()

    async def _exchange(self, from_client, to_client, from_server, to_server):
        """Pass on one request and its reply. False ends the connection."""
        head = await from_client.readuntil(b"\r\n\r\n")
        first, *lines = head.decode().strip().split("\r\n")
        request = Request(*first.split()[:2], dict(line.split(": ", 1) for line in lines))
        self.requests.append(request)
        fault = self.fault(request) or Fault()
        self.n_faults += fault != Fault()
        self.n_waiting += 1
        self.max_waiting = max(self.max_waiting, self.n_waiting)
        await asyncio.sleep(self.delay)
        self.n_waiting -= 1
        if fault.status:
            lines = [f"HTTP/1.1 {fault.status} No", fault.header, "Content-Length: 0", "", ""]
            to_client.write("\r\n".join(lines).encode())
            return True
        if fault.cuts_at is not None and fault.cuts_at < 0:
            return False
        to_server.write(_without(fault.drops, request) if fault.drops else head)
        reply = await from_server.readuntil(b"\r\n\r\n")
        length = _LENGTH.search(reply) if request.method != "HEAD" else None
        body = await from_server.readexactly(int(length[1])) if length else b""
        if fault.cuts_at is not None:
            body = body[: int(fault.cuts_at * len(body))]
        self.n_bytes += len(body) if request.reads_object else 0
        if fault.stalls:
            to_client.write(reply + body[: len(body) // 2])
            reply, body = b"", body[len(body) // 2 :]
            await asyncio.sleep(fault.stalls)
        to_client.write(reply + body)
        await to_client.drain()
        return fault.cuts_at is None


def _without(names, request):
    """The request without some headers. It is signed again, since the signature covered them."""
    headers = {name: value for name, value in request.headers.items() if name not in names}
    del headers["authorization"]
    headers |= signed(request.method, request.target, headers["host"])
    lines = [f"{request.method} {request.target} HTTP/1.1", *map(": ".join, headers.items())]
    return "\r\n".join([*lines, "", ""]).encode()
