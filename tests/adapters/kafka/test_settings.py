"""The settings of Kafka's Java client."""

import pytest

from streammode import ParameterError
from streammode.adapters._kafka.java_settings import property_lines, registry_settings, translate
from tests.support import write

LOGIN = "org.apache.kafka.common.security.plain.PlainLoginModule required {};"


@pytest.mark.parametrize(
    ("options", "password"),
    [
        ('username="me" password="a b;c"', "a b;c"),
        ("password='x=\"y\"' username='me'", 'x="y"'),
        (r'username = me password="q\"\\"', 'q"\\'),
    ],
)
def test_a_jaas_login(options, password):
    settings = translate({"sasl.jaas.config": LOGIN.format(options)})
    assert settings == {"sasl.username": "me", "sasl.password": password}


def test_names_and_values_are_translated_and_others_are_kept(tmp_path):
    pem = str(write(tmp_path / "ca.pem", "-----BEGIN CERTIFICATE-----"))
    java = {
        "ssl.truststore.location": pem,
        "ssl.truststore.type": "PEM",
        "ssl.endpoint.identification.algorithm": "",
        "partition.assignment.strategy": "org.apache.kafka.clients.consumer.RangeAssignor",
        "max.poll.records": "500",
        "fetch.max.wait.ms": "20",
        "mistyped": "1",
    }
    assert translate(java) == {
        "ssl.ca.location": pem,
        "ssl.endpoint.identification.algorithm": "none",
        "partition.assignment.strategy": "range",
        "fetch.wait.max.ms": "20",
        "mistyped": "1",
    }


def test_what_cannot_be_translated_names_the_remedy_and_no_secret(tmp_path):
    store = str(write(tmp_path / "store.jks", b"\xfe\xed\xfe\xed\0\0\0\2\0\0\0\1\0\0\0\1"))
    for config, remedy in [
        ({"sasl.jaas.config": LOGIN.format('keyTab="hunter2"')}, "sasl.kerberos"),
        ({"ssl.truststore.location": store, "ssl.truststore.password": "hunter2"}, "keytool -list"),
        ({"ssl.keystore.location": store}, "PKCS12"),
    ]:
        with pytest.raises(ParameterError, match=remedy) as error:
            translate(config)
        assert "hunter2" not in str(error.value)


def test_backslashes_are_escapes_only_in_a_java_file():
    own = "# a comment\nsasl.password=a\\b\\\nclient.id=c\n"
    assert list(property_lines(own)) == [(2, "sasl.password=a\\b\\"), (3, "client.id=c")]
    java = "sasl.jaas.config=a\\=\\u00e9 \\\n   b\\\\\nclient.id=c"
    assert list(property_lines(java)) == [(1, "sasl.jaas.config=a=é b\\"), (3, "client.id=c")]


def test_the_registrys_login_is_taken_from_the_settings():
    config = {"basic.auth.user.info": "me:pw", "ssl.ca.location": "for Kafka"}
    assert registry_settings("url", config) == {"url": "url", "basic.auth.user.info": "me:pw"}
