import pytest

from compactloc.model.instance import Shape
from compactloc_db import Store
from tests.servers import new_database, postgres  # noqa: F401


@pytest.fixture(scope="module")
def migrated(new_database):  # noqa: F811
    with Store(url := new_database()) as store:
        store.migrate()
        store.instances.put("a", b"bytes", Shape(10, False), {})
    return url


@pytest.fixture
def store(new_database, migrated):  # noqa: F811
    """A migrated store that holds the instance `a`."""
    with Store(new_database(copy_of=migrated)) as store:
        yield store
