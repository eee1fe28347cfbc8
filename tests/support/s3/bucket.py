"""A test's own folder in the bucket, which clients reach through a relay."""

import io
import uuid

import pyarrow as pa
import pyarrow.parquet as pq

from streammode.adapters import certify
from tests.support.s3.client import BUCKET, options_for


class Bucket:
    def __init__(self, server, relay):
        self.server, self.relay, self.prefix = server, relay, uuid.uuid4().hex
        self.url, self.options = f"s3://{BUCKET}/{self.prefix}", options_for(relay.port)
        self.flags = [f"--storage-option={name}={value}" for name, value in self.options.items()]

    def put(self, name, data):
        self.server.put(f"{self.prefix}/{name}", data.encode() if isinstance(data, str) else data)

    def put_table(self, name, columns, **options):
        file = io.BytesIO()
        pq.write_table(pa.table(columns), file, **options)
        self.put(name, file.getvalue())

    def delete(self, name):
        self.server.delete(f"{self.prefix}/{name}")

    def ask(self, path="", estimator=None, *, call=certify, **keywords):
        keywords.setdefault("storage_options", self.options)
        return call(f"{self.url}/{path}", estimator, **keywords)

    def objects_read(self):
        return {request.target for request in self.relay.requests if request.reads_object}
