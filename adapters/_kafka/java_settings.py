"""Translates the settings of Kafka's Java client, as in a `client.properties`, for librdkafka.

The two clients share most names. A name that neither knows is left in, so that it is refused.
"""

import re
from base64 import encodebytes
from collections.abc import Iterator, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

from streammode import ParameterError

_RENAMED = {
    "fetch.max.wait.ms": "fetch.wait.max.ms",
    "receive.buffer.bytes": "socket.receive.buffer.bytes",
    "send.buffer.bytes": "socket.send.buffer.bytes",
    "ssl.keystore.certificate.chain": "ssl.certificate.pem",
    "ssl.keystore.key": "ssl.key.pem",
    "ssl.truststore.certificates": "ssl.ca.pem",
}
_WITHOUT_EFFECT = re.compile(
    r"(key|value)\.(de)?serializer|interceptor\.classes|max\.poll\.records|max\.block\.ms"
    r"|default\.api\.timeout\.ms|exclude\.internal\.topics|buffer\.memory|metric\.reporters"
    r"|metrics\..*|ssl\.(protocol|enabled\.protocols|provider|(key|trust)manager\.algorithm)"
    r"|schema\.registry\..*|basic\.auth\..*|specific\.avro\.reader"
)
"""These tune Java's own machinery, or belong to its deserializers."""
_VALUES = {
    "auto.offset.reset": {"none": "error"},
    "ssl.endpoint.identification.algorithm": {"": "none"},
    "socket.receive.buffer.bytes": {"-1": "0"},
    "socket.send.buffer.bytes": {"-1": "0"},
}
_ASSIGNORS = {
    "Range": "range",
    "RoundRobin": "roundrobin",
    "CooperativeSticky": "cooperative-sticky",
}
_LOGIN_OPTION = re.compile(r"""(\w+)\s*=\s*(?:(["'])((?:\\.|(?!\2)[^\\])*)\2|([^\s;"']+))""")
_JAVA_ONLY = re.compile(r"^\s*(?:sasl\.jaas\.config|ssl\.(?:truststore|keystore\.type))", re.M)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)")
_JKS_MAGIC = b"\xfe\xed\xfe\xed"
_JKS_TRUSTED_CERTIFICATE = 2
_EXPORT = "export it with `keytool -list -rfc`, and set ssl.ca.location to that file"


def property_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered settings of a properties file.

    A backslash continues a line or starts an escape only in a file that has a setting of Java's.
    librdkafka's own files take it as it is.
    """
    is_java = _JAVA_ONLY.search(text)
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        if line.lstrip()[:1] in ("", "#", "!"):
            continue
        while is_java and (len(line) - len(line.rstrip("\\"))) % 2:
            line = line[:-1] + next(lines, (0, ""))[1].lstrip()
        yield number, _ESCAPE.sub(_unescaped, line) if is_java else line


def registry_settings(url: str, config: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a Schema Registry's client. Java keeps its login with those for Kafka."""
    named = {name.removeprefix("schema.registry."): value for name, value in config.items()}
    login = named.get("basic.auth.user.info")
    ca = config.get("schema.registry.ssl.ca.location")
    settings = {"url": url, "basic.auth.user.info": login, "ssl.ca.location": ca}
    return {name: value for name, value in settings.items() if value}


def translate(config: Mapping[str, Any]) -> dict[str, Any]:
    """The settings under librdkafka's names. Its own pass through unchanged."""
    settings = {
        _RENAMED.get(name, name): value
        for name, value in config.items()
        if not _WITHOUT_EFFECT.fullmatch(str(name))
    }
    for name in _VALUES.keys() & settings.keys():
        settings[name] = _VALUES[name].get(str(settings[name]), settings[name])
    strategy = str(settings.get("partition.assignment.strategy"))
    if (first := re.match(r"[\w.]+\.(\w+)Assignor", strategy)) and first[1] in _ASSIGNORS:
        settings["partition.assignment.strategy"] = _ASSIGNORS[first[1]]
    if "sasl.jaas.config" in settings:
        settings = _login(settings.pop("sasl.jaas.config")) | settings
    _translate_truststore(settings)
    _translate_keystore(settings)
    return settings


def _unescaped(escape: re.Match[str]) -> str:
    if len(escape[1]) > 1:
        return chr(int(escape[1][1:], 16))
    return {"n": "\n", "r": "\r", "t": "\t", "f": "\f"}.get(escape[1], escape[1])


def _login(jaas: str) -> dict[str, str]:
    options = {
        name: re.sub(r"\\(.)", r"\1", quoted) or bare
        for name, _, quoted, bare in _LOGIN_OPTION.findall(jaas)
    }
    if not {"username", "password"} <= options.keys():
        raise ParameterError(
            "sasl.jaas.config can be used only if it has a username and a password: for Kerberos "
            "or OAuth, use librdkafka's sasl.kerberos.* or sasl.oauthbearer.* settings"
        )
    return {"sasl.username": options["username"], "sasl.password": options["password"]}


def _translate_truststore(settings: dict[str, Any]) -> None:
    settings.pop("ssl.truststore.type", None)
    password = settings.pop("ssl.truststore.password", None)
    if path := settings.pop("ssl.truststore.location", None):
        store = Path(path).read_bytes()
        if b"-----BEGIN" in store:
            settings.setdefault("ssl.ca.location", path)
            return
        try:
            is_jks = store.startswith(_JKS_MAGIC)
            certificates = list(_in_jks(store) if is_jks else _in_pkcs12(store, password))
        except (ImportError, ValueError):
            certificates = []
        if not certificates:
            raise ParameterError(f"cannot read a certificate from the truststore {path}: {_EXPORT}")
        settings.setdefault("ssl.ca.pem", "".join(map(_as_pem, certificates)))


def _translate_keystore(settings: dict[str, Any]) -> None:
    """librdkafka reads a PKCS #12 keystore itself."""
    store_type = str(settings.pop("ssl.keystore.type", "")).upper()
    if not (path := settings.get("ssl.keystore.location")):
        return
    if store_type == "PEM":
        del settings["ssl.keystore.location"]
        settings |= {"ssl.certificate.location": path, "ssl.key.location": path}
    elif Path(path).read_bytes().startswith(_JKS_MAGIC):
        raise ParameterError(
            f"the keystore {path} is in Java's own format: convert it with "
            "`keytool -importkeystore -deststoretype PKCS12`"
        )


def _in_jks(store: bytes) -> Iterator[bytes]:
    """The trusted certificates that lead a JKS file. They are not encrypted."""
    file = BytesIO(store[8:])

    def sized(width: int) -> bytes:
        return file.read(int.from_bytes(file.read(width)))

    for _ in range(int.from_bytes(file.read(4))):
        if int.from_bytes(file.read(4)) != _JKS_TRUSTED_CERTIFICATE:
            return
        _alias, _date, _format = sized(2), file.read(8), sized(2)
        yield sized(4)


def _in_pkcs12(store: bytes, password: str | None) -> Iterator[bytes]:
    from cryptography.hazmat.primitives.serialization import Encoding, pkcs12

    _, own, others = pkcs12.load_key_and_certificates(store, (password or "").encode() or None)
    return (certificate.public_bytes(Encoding.DER) for certificate in [own, *others] if certificate)


def _as_pem(certificate: bytes) -> str:
    body = encodebytes(certificate).decode()
    return f"-----BEGIN CERTIFICATE-----\n{body}-----END CERTIFICATE-----\n"
