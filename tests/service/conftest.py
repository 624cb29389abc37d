import pytest

from compactloc_db import Store
from tests.servers import Valkey, new_database, postgres  # noqa: F401


@pytest.fixture(scope="module")
def valkey():
    with Valkey() as server:
        yield server


@pytest.fixture
def store(deployment):
    """The store of a module's `deployment`. Whatever a test leaves running is cancelled."""
    with Store(deployment.database_url) as store:
        yield store
        for batch in store.batches.page(1000):
            if not batch.finished:
                store.batches.cancel(batch.id)
