"""The part of S3's protocol that reading needs, served from memory. Tests run on Garage too."""

import hashlib
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote
from xml.sax.saxutils import escape

from tests.support.s3.client import BUCKET, REGION, signature

PAGE = 1000


class LoopbackServer(ThreadingHTTPServer):
    request_queue_size = 512

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.port = self.server_address[1]

    def handle_error(self, request, address):
        """A client may hang up when it has read enough."""

    @contextmanager
    def running(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        with self:
            try:
                yield self
            finally:
                self.shutdown()


class StandIn(LoopbackServer):
    def __init__(self):
        super().__init__(_Handler)
        self.objects = {}

    def put(self, key, data):
        self.objects[key] = data, f'"{hashlib.md5(data).hexdigest()}"'

    def delete(self, key):
        del self.objects[key]


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def log_message(self, *arguments):
        pass

    def do_GET(self):
        path, _, query = self.path.partition("?")
        bucket, _, key = unquote(path[1:]).partition("/")
        if re.search(f"/(?!{REGION})[\\w-]+/s3/aws4", self.headers.get("authorization", "")):
            self._refuse(400, "AuthorizationHeaderMalformed")
        elif not self._is_signed():
            # As S3 does, the reply quotes what the client sent.
            self._refuse(403, "SignatureDoesNotMatch", str(self.headers))
        elif bucket != BUCKET:
            self._refuse(404, "NoSuchBucket")
        elif not key:
            self._list(dict(parse_qsl(query)))
        elif key not in self.server.objects:
            self._refuse(404, "NoSuchKey")
        else:
            self._get(*self.server.objects[key])

    do_HEAD = do_GET

    def _is_signed(self):
        given = self.headers.get("authorization", "")
        if not (names := re.search(r"SignedHeaders=([^,]+)", given)):
            return False
        headers = {name: self.headers[name] for name in names[1].split(";")}
        return given == signature(self.command, self.path, headers)

    def _get(self, data, etag):
        headers = {"ETag": etag, "Last-Modified": "Sun, 01 Mar 2026 12:00:00 GMT"}
        if self.headers.get("if-match", etag) != etag:
            self._refuse(412, "PreconditionFailed")
        elif asked := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("range", "")):
            start, stop = int(asked[1]), min(int(asked[2]) + 1, len(data))
            headers["Content-Range"] = f"bytes {start}-{stop - 1}/{len(data)}"
            self._reply(206, data[start:stop], headers)
        else:
            self._reply(200, data, headers)

    def _list(self, query):
        prefix, objects = query.get("prefix", ""), self.server.objects
        names = [key for key in list(objects) if key.startswith(prefix)]
        if "delimiter" in query:
            names = {name[: name.find("/", len(prefix)) + 1 or None] for name in names}
        after = query.get("continuation-token", "")
        names = sorted(name for name in names if name > after)
        parts = []
        for name in names[:PAGE]:
            if "delimiter" in query and name.endswith("/") and name != prefix:
                parts.append(f"<CommonPrefixes><Prefix>{escape(name)}</Prefix></CommonPrefixes>")
                continue
            data, etag = objects[name]
            parts.append(
                f"<Contents><Key>{escape(name)}</Key><Size>{len(data)}</Size><ETag>{etag}</ETag>"
                "<LastModified>2026-03-01T12:00:00.000Z</LastModified></Contents>"
            )
        if len(names) > PAGE:
            parts.append(
                f"<NextContinuationToken>{escape(names[PAGE - 1])}</NextContinuationToken>"
            )
        parts.sort(key=lambda part: part[:4])
        self._reply(200, f"<ListBucketResult>{''.join(parts)}</ListBucketResult>".encode())

    def _refuse(self, status, code, message=""):
        body = f"<Error><Code>{code}</Code><Message>{escape(message)}</Message>"
        body += f"<Region>{REGION}</Region></Error>"
        self._reply(status, body.encode())

    def _reply(self, status, body, headers=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)
