"""Avro, Protobuf and JSON Schema messages, with a stand-in for the registry."""

import json
from base64 import b64encode
from contextlib import closing
from datetime import UTC, datetime
from io import BytesIO

import fastavro
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, timestamp_pb2
from google.protobuf.text_format import Parse

from streammode import DataError, ParameterError
from streammode.adapters import certify, certify_consumer, watch
from streammode.adapters._kafka import schema_registry
from streammode.adapters._kafka.schema_registry import SchemaRegistry
from tests.support import run, write
from tests.support.kafka import assigned, filled
from tests.support.registry import LocalRegistry

MOMENT = datetime(2025, 1, 31, 12, tzinfo=UTC)
USER = {"type": "record", "name": "shop.User", "fields": [{"name": "name", "type": "string"}]}
CLICK = {
    "type": "record",
    "name": "Click",
    "fields": [
        {"name": "page", "type": ["null", "string"]},
        {"name": "status", "type": "int"},
        {"name": "at", "type": {"type": "long", "logicalType": "timestamp-millis"}},
        {"name": "user", "type": "shop.User"},
    ],
}
USER_PROTO = """
    name: "user.proto" package: "shop" syntax: "proto3"
    message_type {name: "User" field {name: "name" number: 1 type: TYPE_STRING}}
"""
CLICK_PROTO = """
    name: "click.proto" package: "shop" syntax: "proto3"
    dependency: ["user.proto", "google/protobuf/timestamp.proto"]
    enum_type {name: "Plan" value [{name: "FREE" number: 0}, {name: "PAID" number: 1}]}
    message_type {name: "Unused"}
    message_type {name: "Events" nested_type {name: "Click" field [
        {name: "page" number: 1 type: TYPE_STRING},
        {name: "status" number: 2 type: TYPE_INT64},
        {name: "at" number: 3 type: TYPE_MESSAGE type_name: ".google.protobuf.Timestamp"},
        {name: "user" number: 4 type: TYPE_MESSAGE type_name: ".shop.User"},
        {name: "plans" number: 5 type: TYPE_ENUM type_name: ".shop.Plan" label: LABEL_REPEATED}
    ]}}
"""


@pytest.fixture
def registry():
    with closing(LocalRegistry()) as registry:
        yield registry


def avro(registry):
    user = registry.add("AVRO", json.dumps(USER))
    header, named = registry.add("AVRO", json.dumps(CLICK), {"shop.User": user}), {}
    fastavro.parse_schema(USER, named)
    schema = fastavro.parse_schema(CLICK, named)

    def encode(**record):
        fastavro.schemaless_writer(file := BytesIO(), schema, record)
        return header + file.getvalue()

    return encode


def protobuf(registry):
    pool = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(timestamp_pb2.DESCRIPTOR.serialized_pb)
    references = {}
    for text in (USER_PROTO, CLICK_PROTO):
        file = Parse(text, descriptor_pb2.FileDescriptorProto())
        pool.Add(file)
        header = registry.add("PROTOBUF", b64encode(file.SerializeToString()).decode(), references)
        references = {file.name: header}
    click = message_factory.GetMessageClass(pool.FindMessageTypeByName("shop.Events.Click"))

    def encode(at=None, **record):
        message = click(**record)
        if at:
            message.at.FromDatetime(at)
        return header + b"\4\2\0" + message.SerializeToString()  # the path [1, 0], in zigzag

    return encode


def json_schema(registry):
    header = registry.add("JSON", '{"type": "object"}')
    return lambda **record: header + json.dumps(record, default=datetime.isoformat).encode()


def clicks(encode):
    rows = [("/home", 0)] * 5 + [("/cart", 503)] * 3
    return [encode(page=page, status=s, at=MOMENT, user={"name": "ann"}) for page, s in rows]


@pytest.mark.parametrize("encoder", [avro, protobuf, json_schema])
def test_every_call_decodes_each_format(broker, registry, encoder):
    topic = filled(broker, [clicks(encoder(registry))])
    source, options = f"kafka://{broker}/{topic}", {"schema_registry": registry.url}
    assert certify(source, field="status", **options).leaders == ((0, 5), (503, 3))
    assert registry.n_requests <= 2
    (window,) = watch(source, field="page", where="status>=500", time="at", window="1h", **options)
    assert (window.leaders, window.window[0]) == ((("/cart", 3),), MOMENT)
    with assigned(broker, topic) as consumer:
        result = certify_consumer(consumer, field="user.name", limit=8, **options)
    assert result.leaders == (("ann", 8),)


def test_protobuf_gives_defaults_names_of_enums_and_no_absent_message(registry):
    record = SchemaRegistry(registry.url).decode(protobuf(registry)(plans=[1, 0]))
    assert record == {"page": "", "status": 0, "at": None, "user": None, "plans": ["PAID", "FREE"]}


def test_keys_are_decoded_too_and_may_be_plain_text(broker, registry):
    values, header = clicks(avro(registry)), registry.add("AVRO", '"string"')
    for key, expected in [(header + b"\x06ann", "ann"), (b"bob", "bob")]:
        source = f"kafka://{broker}/{filled(broker, [values], key=key)}"
        result = certify(source, keys=True, where="status=503", schema_registry=registry.url)
        assert result.leaders == ((expected, 3),)


@pytest.mark.parametrize(
    ("damage", "why"),
    [
        (lambda good: good[:-2], "does not fit its schema"),
        (lambda good: good + b"\0", "does not fit its schema"),
        (lambda good: (99).to_bytes(5) + good[5:], "schema 99 could not be fetched"),
        (lambda good: b"\x02\x0a/home", "no Schema Registry header"),
    ],
)
def test_a_message_that_cannot_be_decoded_counts_against_the_answer(broker, registry, damage, why):
    good = clicks(avro(registry))
    source = f"kafka://{broker}/{filled(broker, [good + [damage(good[0])] * 3])}"
    result = certify(source, field="page", schema_registry=registry.url)
    assert (result.certified, result.reason, result.n_skipped) == (False, "unreadable", 3)
    assert why in result.note
    assert registry.n_requests <= 3


def test_a_schema_that_was_missing_is_asked_for_again(registry, monkeypatch):
    monkeypatch.setattr(schema_registry, "_RETRY_SECONDS", 0)
    decoder, message = SchemaRegistry(registry.url), (1).to_bytes(5) + b"\x02a"
    with pytest.raises(DataError, match="not found"):
        decoder.decode(message)
    registry.add("AVRO", '"string"')
    assert decoder.decode(message) == "a"


def test_the_command_with_a_login_and_on_a_cluster(broker, registry, cluster, tmp_path):
    source = f"kafka://{broker}/{filled(broker, [clicks(avro(registry))])}"
    registry.authorization = "Basic " + b64encode(b"me:hunter2").decode()
    status, _, err = run(source, "-f", "page")
    assert (status, "--schema-registry" in err) == (1, True)
    file = write(tmp_path / "client.properties", "basic.auth.user.info=me:hunter2")
    assert run(source, "-f", "page", "--schema-registry", registry.url, "-F", file)[1] == "/home\n"
    settings = {"url": registry.url, "basic.auth.user.info": "me:hunter2"}
    assert certify(source, field="page", schema_registry=settings, client=cluster).value == "/home"


def test_unusable_arguments_are_refused_without_their_secret(broker):
    source = f"kafka://{broker}/any"
    for url in ("ftp://me:hunter2@127.0.0.1", "me:hunter2@127.0.0.1"):
        with pytest.raises(ParameterError, match="give a URL") as error:
            certify(source, schema_registry=url)
        assert "hunter2" not in str(error.value)
    with pytest.raises(ParameterError, match="drop one"):
        certify(source, schema_registry="http://127.0.0.1", decoder=json.loads)
