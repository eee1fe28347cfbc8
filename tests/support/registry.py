"""A stand-in on loopback for a Schema Registry, with the documented routes that readers use."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class LocalRegistry(ThreadingHTTPServer):
    """Schemas are numbered from 1. Each is also version 1 of a subject named by its number."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Routes)
        self.url, self.schemas = f"http://127.0.0.1:{self.server_port}", []
        self.n_requests, self.authorization = 0, None
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def add(self, schema_type, schema, references=()):
        """Register a schema that may refer to others by name. It returns its messages' header."""
        needed = [
            {"name": name, "subject": str(int.from_bytes(header)), "version": 1}
            for name, header in dict(references).items()
        ]
        entry = {"schema": schema, "references": needed}
        # The registry leaves out the type of Avro.
        self.schemas.append(entry if schema_type == "AVRO" else entry | {"schemaType": schema_type})
        return len(self.schemas).to_bytes(5)

    def close(self):
        self.shutdown()
        self.server_close()


class _Routes(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.n_requests += 1
        match = re.match(r"/(?:schemas/ids/(\d+)|subjects/(\d+)/versions/1)", self.path)
        number = int(match[1] or match[2]) if match else 0
        if self.headers["Authorization"] != server.authorization and server.authorization:
            self._reply(401, {"error_code": 401, "message": "Unauthorized"})
        elif not 0 < number <= len(server.schemas):
            self._reply(404, {"error_code": 40403, "message": "Schema not found"})
        else:
            entry = server.schemas[number - 1]
            if entry.get("schemaType") == "PROTOBUF" and "format=serialized" not in self.path:
                entry = entry | {"schema": 'syntax = "proto3";'}
            self._reply(200, entry | {"id": number, "subject": str(number), "version": 1})

    def _reply(self, status, body):
        data = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass
