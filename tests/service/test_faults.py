"""Each fault, with real processes, while jobs of several rounds are in flight.

Two API processes dispatch throughout. What bears on the database is tried on both kinds.
"""

import random
from urllib.parse import urlsplit

import pytest

from tests.servers import Deployment
from tests.service.chaos import Chaos
from tests.service.harm import AILING
from tests.service.ledger import Ledger

QUICK = AILING | {"COMPACTLOC_LEASE_SECONDS": "3"}
ON_BOTH = [
    ("pool_process", "packing_process", "sick_worker", "later_schema"),
    ("duplicates", "database", "failover", "disk_full", "lost_commits"),
]
BURSTS = {
    "sqlite": [*ON_BOTH, ("broker_empty", "broker_full", "deletion", "broker_away")],
    "postgresql": [*ON_BOTH, ("worker", "starting_process", "api", "deletion")],
}


@pytest.fixture(scope="module")
def deployment(new_database, valkey):
    with Deployment(new_database(), valkey.url, apis=2, env=QUICK) as deployment:
        yield deployment


@pytest.mark.parametrize("burst", range(3))
def test_every_job_ends_once_with_its_undisturbed_answer(deployment, valkey, postgres, store, burst):
    bursts = BURSTS[urlsplit(deployment.database_url).scheme]
    faults = Chaos.possible(bursts[burst], deployment.database_url)
    ledger = Ledger(store)
    Chaos(deployment, valkey, postgres, ledger, random.Random(0)).strike(*faults)
    assert ledger.audit() == []
    assert deployment.ended() == []
    for name in ("COMPACTLOC_DATABASE_URL", "COMPACTLOC_BROKER_URL"):
        if password := urlsplit(deployment.environment[name]).password:
            assert password not in deployment.logs()
