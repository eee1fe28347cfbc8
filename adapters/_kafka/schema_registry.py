"""Decodes Avro, Protobuf and JSON Schema messages with the schemas of a Schema Registry.

Such a message starts with a zero byte and its schema's number, in four bytes.
"""

import json
import re
import time
from base64 import b64decode
from collections.abc import Callable, Iterator, Mapping, MutableSequence
from datetime import UTC
from decimal import Decimal
from functools import cached_property
from io import BytesIO
from typing import Any

from streammode import DataError, ParameterError
from streammode._common import require

from .._support.extras import load

HEADER_SIZE = 5

_Decode = Callable[[bytes], Any]
_RETRY_SECONDS = 5.0
_MAX_FAILURES = 10_000
_LOGIN_IN_URL = re.compile(r"(?<=//)[^/\s]*@|[^/\s:]+:[^/\s]*@")
_BUILT_IN = re.compile(r"((?:google|confluent)(?:/\w+)+)\.proto")
"""The Protobuf files that a schema may import without a reference."""


class SchemaRegistry:
    """Fetches each schema once, and decodes messages with it. A copy can be sent to a worker."""

    def __init__(self, settings: str | Mapping[str, Any]) -> None:
        rule = "a URL, or a dict of settings for SchemaRegistryClient"
        require(isinstance(settings, str | Mapping), "schema_registry", rule, type(settings))
        self._settings = {"url": settings} if isinstance(settings, str) else dict(settings)
        self._decoders: dict[int, _Decode] = {}
        self._failures: dict[int, tuple[float, str]] = {}
        """For each schema that could not be used, when to try again, and the cause."""
        try:
            self._client = self._library.SchemaRegistryClient(dict(self._settings))
        except (OSError, TypeError, ValueError) as error:
            raise ParameterError(
                f"schema_registry is not usable ({_described(error)}): give a URL such as "
                "http://localhost:8081",
                parameter="schema_registry",
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return SchemaRegistry, (self._settings,)

    @cached_property
    def _library(self) -> Any:
        return load("confluent_kafka.schema_registry", "avro")

    def decode(self, payload: bytes) -> Any:
        """The record, or the text, of a message that has the header. Else it raises DataError."""
        number = int.from_bytes(payload[1:HEADER_SIZE])
        decode = self._decoders.get(number) or self._fetch(number)
        try:
            return decode(payload[HEADER_SIZE:])
        except Exception as error:  # the libraries raise many types for damaged bytes
            raise DataError(
                f"a message does not fit its schema, number {number} ({type(error).__name__}): "
                "check that this is the registry that the producers use"
            ) from None

    def _fetch(self, number: int) -> _Decode:
        retry_at, cause = self._failures.get(number, (0.0, ""))
        if time.monotonic() >= retry_at:
            try:
                self._decoders[number] = self._decoder_of(number)
                return self._decoders[number]
            except ImportError:
                raise
            except Exception as error:  # of the HTTP client, the registry or a schema's parser
                cause = _described(error)
            if len(self._failures) >= _MAX_FAILURES:
                self._failures.clear()
            self._failures[number] = time.monotonic() + _RETRY_SECONDS, cause
        raise DataError(
            f"schema {number} could not be fetched ({cause}): check the registry's URL and login"
        )

    def _decoder_of(self, number: int) -> _Decode:
        # "serialized" asks for Protobuf's compiled form. The other types ignore it.
        schema = self._client.get_schema(number, fmt="serialized")
        if schema.schema_type == "JSON":
            return _json_text
        if schema.schema_type == "PROTOBUF":
            return _ProtobufDecoder(schema.schema_str, dict(self._references(schema)))
        return _AvroDecoder(schema.schema_str, dict(self._references(schema)))

    def _references(self, schema: Any) -> Iterator[tuple[str, str]]:
        """The name and text of each schema that this one needs, each after those that it needs."""
        for reference in schema.references or ():
            subject, version = reference.subject, reference.version
            needed = self._client.get_version(subject, version, deleted=True, fmt="serialized")
            yield from self._references(needed.schema)
            yield reference.name, needed.schema.schema_str


def has_header(payload: bytes) -> bool:
    return len(payload) >= HEADER_SIZE and payload[0] == 0


def _json_text(body: bytes) -> Any:
    """An object stays text, so that it is read as any other JSON message is."""
    text = body.decode()
    value = json.loads(text)
    return text if isinstance(value, dict) else value


class _AvroDecoder:
    """Reads Avro records of one schema as dicts."""

    def __init__(self, schema: str, references: Mapping[str, str]) -> None:
        avro, named = load("fastavro", "avro"), dict[str, Any]()
        for text in references.values():
            avro.parse_schema(json.loads(text), named)
        self._schema = avro.parse_schema(json.loads(schema), named)
        self._read = avro.schemaless_reader

    def __call__(self, body: bytes) -> Any:
        if self._schema in ("bytes", {"type": "bytes"}):  # the serializers write these bare
            return body
        file = BytesIO(body)
        record = self._read(file, self._schema, None)
        if file.tell() != len(body):
            raise ValueError("bytes are left over")
        return record


class _ProtobufDecoder:
    """Reads the Protobuf messages of one .proto file as dicts."""

    def __init__(self, schema: str, references: Mapping[str, str]) -> None:
        self._pool = load("google.protobuf.descriptor_pool", "avro").DescriptorPool()
        self._class_of = load("google.protobuf.message_factory", "avro").GetMessageClass
        self._added: set[str] = set()
        for name, text in references.items():
            self._add(name, b64decode(text))
        self._file = self._add("message.proto", b64decode(schema))
        self._classes: dict[tuple[int, ...], Any] = {}

    def __call__(self, body: bytes) -> Any:
        """The body starts with the path of indices that leads to the message's type in the file."""
        file = BytesIO(body)
        path = tuple(_read_zigzag(file) for _ in range(_read_zigzag(file))) or (0,)
        if path not in self._classes:
            names, types = [self._file.package], self._file.message_type
            for index in path:
                names.append(types[index].name)
                types = types[index].nested_type
            name = ".".join(filter(None, names))
            self._classes[path] = self._class_of(self._pool.FindMessageTypeByName(name))
        return _from_protobuf(self._classes[path].FromString(file.read()))

    def _add(self, name: str, compiled: bytes) -> Any:
        descriptors = load("google.protobuf.descriptor_pb2", "avro")
        file = descriptors.FileDescriptorProto.FromString(compiled)
        file.name = name
        for needed in file.dependency:
            if needed not in self._added and (built_in := _BUILT_IN.fullmatch(needed)):
                module = built_in[1].replace("/", ".") + "_pb2"
                module = module.replace("confluent.", "confluent_kafka.schema_registry.confluent.")
                self._add(needed, load(module, "avro").DESCRIPTOR.serialized_pb)
        if name not in self._added:
            self._added.add(name)
            self._pool.Add(file)
        return file


def _from_protobuf(message: Any) -> Any:
    """A field that holds its default is not sent, but it has that value, such as 0 or false."""
    descriptor = message.DESCRIPTOR
    if descriptor.full_name == "google.protobuf.Timestamp":
        return message.ToDatetime(UTC)
    if descriptor.full_name == "google.protobuf.Duration":
        return message.ToTimedelta()
    if descriptor.full_name == "confluent.type.Decimal":
        return Decimal(f"{int.from_bytes(message.value, signed=True)}e{-message.scale}")
    if descriptor.file.name == "google/protobuf/wrappers.proto":
        return message.value
    if descriptor.file.name == "google/protobuf/struct.proto":
        return load("google.protobuf.json_format", "avro").MessageToDict(message)
    return {
        field.name: _field_value(field, getattr(message, field.name))
        if not field.has_presence or field.has_default_value or message.HasField(field.name)
        else None
        for field in descriptor.fields
    }


def _field_value(field: Any, value: Any) -> Any:
    if hasattr(value, "DESCRIPTOR"):
        return _from_protobuf(value)
    if isinstance(value, Mapping):
        inner = field.message_type.fields_by_name["value"]
        return {key: _field_value(inner, item) for key, item in value.items()}
    if isinstance(value, MutableSequence):
        return [_field_value(field, item) for item in value]
    member = field.enum_type and field.enum_type.values_by_number.get(value)
    return member.name if member else value


def _read_zigzag(file: BytesIO) -> int:
    """A variable-length integer in zigzag encoding, which here is never negative."""
    number = 0
    for shift in range(0, 35, 7):
        (byte,) = file.read(1)
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    if number & 1:
        raise ValueError("an index is negative")
    return number >> 1


def _described(error: Exception) -> str:
    return _LOGIN_IN_URL.sub("", str(error))[:200] or type(error).__name__
