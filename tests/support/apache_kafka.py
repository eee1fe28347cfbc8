"""One Apache Kafka broker on loopback, from the jars that `make build/kafka` fetches."""

import base64
import os
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import ExitStack
from pathlib import Path

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

JARS = Path(os.environ.get("STREAMMODE_KAFKA_JARS") or Path(__file__).parents[2] / "build/kafka")
USER, PASSWORD = "reader", "open-sesame"
"""A SCRAM-SHA-256 login. It may do nothing until an ACL allows it."""

_JAVA = "java -Xms128m -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData"
_START_SECONDS = 240
_SETTINGS = """
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:{controller}
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:{plain},SASL_SSL://127.0.0.1:{secure},\
CONTROLLER://127.0.0.1:{controller}
advertised.listeners=PLAINTEXT://127.0.0.1:{plain},SASL_SSL://127.0.0.1:{secure}
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
log.dirs={folder}/data

ssl.keystore.location={folder}/broker.p12
ssl.keystore.password={password}
ssl.keystore.type=PKCS12
sasl.enabled.mechanisms=SCRAM-SHA-256
listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config=\
org.apache.kafka.common.security.scram.ScramLoginModule required;
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
super.users=User:ANONYMOUS

offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
auto.create.topics.enable=false

# Tests write any timestamp, and should not wait long for a group, the cleaner or a restart.
log.retention.ms=-1
log.message.timestamp.after.max.ms=9223372036854775807
log.cleaner.backoff.ms=500
log.cleaner.dedupe.buffer.size=4194304
log.index.size.max.bytes=1048576
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
group.consumer.min.heartbeat.interval.ms=200
group.consumer.heartbeat.interval.ms=200
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=6000
"""


class ApacheKafka:
    """A broker that lives as long as its `with` block, and keeps its data across restarts.

    `address` takes anyone, in plain text. `secure_address` needs TLS, with the certificate in
    `ca_file`, and the login of `USER`.
    """

    def __init__(self):
        with ExitStack() as stack:
            probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
            ports = [probe.getsockname()[1] for probe in probes]
        self._ports = dict(zip(["plain", "secure", "controller"], ports, strict=True))
        self.address, self.secure_address = (f"127.0.0.1:{port}" for port in ports[:2])

    def __enter__(self):
        if not any(JARS.glob("kafka_*.jar")):
            raise RuntimeError(f"{JARS} does not hold Kafka's jars: run `make build/kafka`")
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self._settings = self._folder / "server.properties"
            self.ca_file = self._folder / "ca.pem"
            self._make_certificate()
            self._format_storage()
            self.start()
            stack.callback(self.kill)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def start(self):
        """Start the broker, and wait until it leads each of its partitions."""
        log = self._folder / "broker.log"
        with open(log, "w") as output:
            command = _java("kafka.Kafka", self._settings)
            self._process = subprocess.Popen(command, stdout=output, stderr=output)
        deadline = time.monotonic() + _START_SECONDS
        while not self._is_ready():
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"Kafka did not start:\n{log.read_text()[-4000:]}")
            time.sleep(0.2)

    def stop(self):
        """Shut the broker down in good order."""
        self._process.terminate()
        self._process.wait()

    def kill(self):
        """End the broker as a crash would."""
        self._process.kill()
        self._process.wait()

    def _make_certificate(self):
        store = ["-keystore", self._folder / "broker.p12", "-storepass", PASSWORD]
        names = ["-dname", "CN=127.0.0.1", "-ext", "SAN=IP:127.0.0.1"]
        _run(["keytool", "-genkeypair", "-keyalg", "EC", *names, *store])
        _run(["keytool", "-exportcert", "-rfc", "-file", self.ca_file, *store])

    def _format_storage(self):
        settings = _SETTINGS.format(folder=self._folder, password=PASSWORD, **self._ports)
        self._settings.write_text(settings)
        cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        user = f"SCRAM-SHA-256=[name={USER},password={PASSWORD}]"
        options = [f"--cluster-id={cluster}", "--config", self._settings, "--add-scram", user]
        _run(_java("kafka.tools.StorageTool", "format", *options))

    def _is_ready(self):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", self._ports["plain"])):
                return False
        admin = AdminClient({"bootstrap.servers": self.address, "log_level": 0})
        try:
            cluster = admin.list_topics(timeout=2)
        except KafkaException:
            return False
        partitions = [p for topic in cluster.topics.values() for p in topic.partitions.values()]
        return bool(cluster.brokers) and all(partition.leader == 1 for partition in partitions)


def _java(*arguments):
    quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
    return [*_JAVA.split(), quiet, "-cp", f"{JARS}/*", *arguments]


def _run(command):
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
