import pytest

from tests.api.samples import KEY, OTHER_KEY, connect
from tests.servers import Deployment, Postgres, Valkey


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """A whole service with no keys."""
    database = f"sqlite:///{tmp_path_factory.mktemp('service')}/jobs.db"
    with Valkey() as broker, Deployment(database, broker.url, concurrency=1) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def idle():
    """An API with keys, small limits and no worker, on PostgreSQL, which is the fussier about text."""
    settings = {
        "COMPACTLOC_API_KEYS": f"{KEY}, {OTHER_KEY},",
        "COMPACTLOC_MAX_UPLOAD_BYTES": "500000",
        "COMPACTLOC_MAX_BATCH_JOBS": "50",
    }
    with (
        Postgres() as postgres,
        Valkey() as broker,
        Deployment(postgres.new_database(), broker.url, workers=0, env=settings) as deployment,
    ):
        deployment.postgres, deployment.broker = postgres, broker
        yield deployment


@pytest.fixture
def http(service):
    with connect(service.url) as client:
        yield client


@pytest.fixture
def keyed(idle):
    with connect(idle.url, KEY) as client:
        yield client
