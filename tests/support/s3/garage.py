"""One node of Garage, a real S3 server, on loopback. It has one bucket and one key."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.s3.client import BUCKET, KEY, REGION, SECRET, send

_INSTALLED = Path(__file__).parents[3] / "build/garage/bin"
_START_SECONDS = 60
_SETTINGS = """
metadata_dir = "{folder}/meta"
data_dir = "{folder}/data"
db_engine = "sqlite"
replication_factor = 1
compression_level = "none"
rpc_bind_addr = "127.0.0.1:{rpc}"
rpc_public_addr = "127.0.0.1:{rpc}"
rpc_secret = "{secret}"

[s3_api]
s3_region = "{region}"
api_bind_addr = "127.0.0.1:{port}"
"""


class Garage:
    def __init__(self, port):
        self.port = port

    def put(self, key, data):
        send(self.port, "PUT", key, data)

    def delete(self, key):
        send(self.port, "DELETE", key)


@contextmanager
def garage():
    program = shutil.which("garage") or shutil.which("garage", path=_INSTALLED)
    if program is None:
        raise RuntimeError("Garage is not on the PATH: install it with `make garage`")
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        with (
            socket.create_server(("127.0.0.1", 0)) as a,
            socket.create_server(("127.0.0.1", 0)) as b,
        ):
            port, rpc = a.getsockname()[1], b.getsockname()[1]
        settings = Path(folder, "garage.toml")
        settings.write_text(
            _SETTINGS.format(folder=folder, port=port, rpc=rpc, secret="0" * 64, region=REGION)
        )
        command, quiet = [program, "-c", settings], {"env": {"RUST_LOG": "error"}}
        log = stack.enter_context(open(os.path.join(folder, "log"), "w"))
        server = subprocess.Popen([*command, "server"], stdout=log, stderr=log, **quiet)
        stack.callback(server.wait)
        stack.callback(server.kill)

        def tell(words, check=True):
            return subprocess.run(
                command + words.split(), capture_output=True, text=True, check=check, **quiet
            )

        deadline = time.monotonic() + _START_SECONDS
        while tell("status", check=False).returncode:
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Garage did not start: {Path(log.name).read_text()}")
            time.sleep(0.1)
        node = tell("node id -q").stdout.partition("@")[0]
        tell(f"layout assign -z here -c 100G {node}")
        tell("layout apply --version 1")
        tell(f"key import --yes -n tests {KEY} {SECRET}")
        tell(f"bucket create {BUCKET}")
        tell(f"bucket allow --read --write {BUCKET} --key {KEY}")
        yield Garage(port)
