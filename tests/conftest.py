import os
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.s3.client import keep_on_loopback

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=100,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--apache-kafka", action="store_true", help="test on Apache Kafka itself")
    parser.addoption("--garage", action="store_true", help="test on Garage, a real S3 server")


def pytest_configure():
    keep_on_loopback(os.environ)


@pytest.fixture(params=["compiled", "python"])
def either_scanner(request, monkeypatch):
    from streammode.adapters import _scanner

    if request.param == "python":
        monkeypatch.setattr(_scanner, "compiled", None)
    elif not _scanner.compiled:
        pytest.skip("the scanner is not built")


@pytest.fixture(scope="session")
def real_data():
    """A folder of public logs, which the project does not ship."""
    folder = os.environ.get("STREAMMODE_TEST_DATA")
    if not folder:
        pytest.skip("STREAMMODE_TEST_DATA does not name a folder of real logs")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def apache_kafka(request):
    if not request.config.getoption("--apache-kafka"):
        pytest.skip("it needs Apache Kafka: run `make test-kafka`")
    from tests.support.apache_kafka import ApacheKafka

    with ApacheKafka() as server:
        yield server


@pytest.fixture(scope="session")
def server(request):
    """A broker that a test may restart: Apache Kafka, or a stand-in that needs no Java."""
    if request.config.getoption("--apache-kafka"):
        yield request.getfixturevalue("apache_kafka")
        return
    from examples.local_broker import LocalBroker

    with LocalBroker() as local:
        yield local


@pytest.fixture(scope="session")
def broker(request):
    """The address of the user's own broker, or of one started here."""
    return os.environ.get("STREAMMODE_TEST_BROKER") or request.getfixturevalue("server").address


@pytest.fixture
def short_patience(monkeypatch):
    monkeypatch.setattr("streammode.adapters._kafka.consumer.backlog._PATIENCE_UNPLACED", 0.5)


@pytest.fixture
def mock():
    from tests.support.brokers import Mock

    with closing(Mock()) as mock:
        yield mock


@pytest.fixture(scope="session")
def s3_server(request):
    """Garage, or a stand-in that needs no installation."""
    from tests.support.s3.garage import garage
    from tests.support.s3.stand_in import StandIn

    with garage() if request.config.getoption("--garage") else StandIn().running() as server:
        yield server


@pytest.fixture
def bucket(s3_server):
    from tests.support.s3.bucket import Bucket
    from tests.support.s3.relay import Relay

    with Relay(s3_server.port).running() as relay:
        yield Bucket(s3_server, relay)


@pytest.fixture(scope="session")
def cluster():
    from distributed import Client, LocalCluster

    from examples.aggregation_job import ON_LOOPBACK

    local = LocalCluster(n_workers=2, threads_per_worker=1, **ON_LOOPBACK)
    with local, Client(local, set_as_default=False) as client:
        yield client
