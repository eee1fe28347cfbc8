"""Dummy keys, settings that keep every client on loopback, and a client that takes any key."""

import hashlib
import hmac
import http.client
import os
from datetime import UTC, datetime
from urllib.parse import quote

KEY, SECRET, REGION, BUCKET = "GK" + "1a" * 12, "5ec7e7" * 10 + "abcd", "us-east-1", "logs"
NOWHERE = "127.0.0.1:9"
LOOPBACK_ONLY = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_METADATA_ENDPOINT": f"http://{NOWHERE}",
    "AWS_ENDPOINT_URL": f"http://{NOWHERE}",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "GCE_METADATA_HOST": NOWHERE,
    "GCE_METADATA_IP": NOWHERE,
    "AZURE_MSI_ENDPOINT": f"http://{NOWHERE}",
}
"""Without these, a client that lacks a key or an endpoint would ask a real host."""


def keep_on_loopback(environment):
    """Remove the user's own cloud settings from a mapping such as `os.environ`."""
    for name in list(environment):
        if name.startswith(("AWS_", "AZURE_", "GOOGLE_")):
            del environment[name]
    environment.update(LOOPBACK_ONLY)


def options_for(port):
    """The `storage_options` of a server on this port."""
    endpoint = f"http://127.0.0.1:{port}"
    return {
        "endpoint": endpoint,
        "access_key_id": KEY,
        "secret_access_key": SECRET,
        "region": REGION,
    }


def signature(method, target, headers):
    """AWS Signature Version 4 of a request, over all the headers given."""
    path, _, query = target.partition("?")
    pairs = sorted(pair.replace("+", "%20").partition("=")[::2] for pair in query.split("&"))
    names, time = sorted(headers), headers["x-amz-date"]
    canonical = [method, path, "&".join(map("=".join, pairs)) if query else ""]
    canonical += [*(f"{name}:{headers[name]}" for name in names), "", ";".join(names)]
    canonical += [headers["x-amz-content-sha256"]]
    scope = f"{time[:8]}/{REGION}/s3/aws4_request"
    digest = hashlib.sha256("\n".join(canonical).encode()).hexdigest()
    key = f"AWS4{SECRET}".encode()
    for part in [*scope.split("/"), f"AWS4-HMAC-SHA256\n{time}\n{scope}\n{digest}"]:
        key = hmac.digest(key, part.encode(), "sha256")
    return (
        f"AWS4-HMAC-SHA256 Credential={KEY}/{scope}, SignedHeaders={';'.join(names)}, "
        f"Signature={key.hex()}"
    )


def signed(method, target, host):
    """The headers of a signed request."""
    time = datetime.now(UTC).strftime("%Y%m%dT%H%M%SZ")
    headers = {"host": host, "x-amz-date": time, "x-amz-content-sha256": "UNSIGNED-PAYLOAD"}
    return headers | {"authorization": signature(method, target, headers)}


def send(port, method, key, body=b""):
    """Write or delete an object. obstore would refuse or rewrite the odd keys that tests need."""
    target = quote(f"/{BUCKET}/{key}")
    connection = http.client.HTTPConnection("127.0.0.1", port)
    try:
        connection.request(method, target, body, signed(method, target, f"127.0.0.1:{port}"))
        reply = connection.getresponse()
        assert reply.status < 300, reply.read()
    finally:
        connection.close()
