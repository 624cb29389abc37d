"""Each fault, with real processes and on both databases, while jobs of several rounds are in flight.

Two API processes dispatch throughout.
"""

import random
from urllib.parse import urlsplit

import pytest

from tests.servers import Deployment
from tests.service.chaos import Chaos
from tests.service.harm import AILING
from tests.service.ledger import Ledger

QUICK = AILING | {"COMPACTLOC_LEASE_SECONDS": "3"}


@pytest.fixture(scope="module")
def deployment(new_database, valkey):
    with Deployment(new_database(), valkey.url, apis=2, env=QUICK) as deployment:
        yield deployment


@pytest.mark.parametrize(
    "faults",
    [
        ("pool_process", "packing_process", "sick_worker", "later_schema"),
        ("worker", "starting_process", "api"),
        ("broker_empty", "broker_full", "deletion", "broker_away"),
        ("duplicates", "database", "failover", "disk_full", "lost_commits"),
    ],
    ids="+".join,
)
def test_every_job_ends_once_with_its_undisturbed_answer(deployment, valkey, postgres, store, faults):
    faults = Chaos.possible(faults, deployment.database_url)
    ledger = Ledger(store)
    Chaos(deployment, valkey, postgres, ledger, random.Random(0)).strike(*faults)
    assert ledger.audit() == []
    assert deployment.ended() == []
    for name in ("COMPACTLOC_DATABASE_URL", "COMPACTLOC_BROKER_URL"):
        if password := urlsplit(deployment.environment[name]).password:
            assert password not in deployment.logs()
