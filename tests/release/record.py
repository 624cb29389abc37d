"""Write this release's folder: `python -m tests.release.record`. Run it once, on the commit to release.

Real processes write the database. Triggers hold each job where its name says, and then all are killed.
"""

import os
import signal
import sqlite3
import time
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import httpx
import numpy as np

from compactloc.rounds.rounds import TASK_PACE
from compactloc_db import PRIORITIES, Store
from compactloc_db.callers import Role
from compactloc_db.packs import Packs
from compactloc_worker.app import LANES, lane_key
from tests.release import dumps, interface
from tests.servers import Deployment, Postgres, Valkey, wait_for

# Each is an instance, the job's fields, and the rounds in which a copy of the job is held.
CASES = {
    "exact matrix": (
        "matrix",
        {"p": 4, "max_diameter": 60, "include": ["São Paulo"], "max_per_group": 2},
        (1,),
    ),
    "exact matrix, sum": ("matrix", {"p": 10, "max_mean": 42}, (3,)),
    "exact matrix, no placement": ("matrix", {"p": 13, "max_mean": 20, "exclude": ["s3"]}, (2,)),
    "exact points": ("points", {"p": 18, "max_mean": 36}, (2,)),
    "exact points, diameter": ("points", {"p": 22, "minimize": "diameter", "max_mean": 38}, (1,)),
    "exact tree": ("tree", {"p": 12, "max_diameter": 50}, (1,)),
    "exact tree, groups": ("tree", {"p": 16, "max_mean": 42, "max_per_group": 2}, (2,)),
    "exact matrix, apart": ("matrix", {"p": 4, "max_mean": 50, "min_separation": 25}, (1,)),
    "exact matrix, largest sum": ("matrix", {"p": 9, "maximize": "sum", "max_mean": 45}, (2,)),
    "exact matrix, frontier": ("matrix", {"p": 4, "frontier": "sum"}, (2,)),
    "exact points, largest sum": ("blocks", {"p": 17, "maximize": "sum"}, (2,)),
    "exact points, largest minimum": ("points", {"p": 12, "maximize": "minimum"}, (2,)),
    "exact cluster": ("cluster", {"p": 5}, (1,)),
    "exact matrix, prices and runners-up": (
        "priced",
        {
            "p": 6,
            "site_cost": "price",
            "min_count": {"zone": 1},
            "max_total": {"power": 24},
            "alternatives": 2,
        },
        (2,),
    ),
    "exact matrix, fewest": ("priced", {"p": "fewest", "min_total": {"power": 40}, "max_diameter": 30}, (2,)),
    "exact points, most": ("apart", {"p": "most", "min_separation": 14}, (1,)),
    "exact strings": ("strings", {"p": 8, "maximize": "minimum"}, (1,)),
    "paper matrix": ("matrix", {"p": 4, "max_diameter": 50, "method": "paper"}, (1,)),
    "paper points": ("points", {"p": 5, "max_sum": 250, "method": "paper", "gamma": 2}, (2,)),
    "paper tree": ("tree", {"p": 4, "max_diameter": 30, "method": "paper"}, (1,)),
    "paper tree, sum": ("tree", {"p": 4, "max_sum": 130, "method": "paper"}, (3,)),
}

# In a held round, a third of the slices are stored, a third stay leased and a third are never taken. Where
# all are stored, the reduce stays leased. A doomed job's slice seems to have killed one worker after another.
_IS_HELD = "(SELECT name FROM jobs WHERE id = NEW.job_id) LIKE '% round ' || NEW.round"
_IS_DOOMED = "(SELECT name FROM jobs WHERE id = NEW.job_id) LIKE '% doomed'"
_TRIGGERS = {
    "untaken": f"BEFORE INSERT ON slices WHEN NEW.number % 3 = 2 AND {_IS_HELD} BEGIN SELECT RAISE(IGNORE)",
    "leased": f"""BEFORE UPDATE OF outcome ON slices WHEN NEW.number % 3 = 1 AND {_IS_HELD} OR {_IS_DOOMED}
        BEGIN SELECT RAISE(IGNORE)""",
    "unreduced": """BEFORE UPDATE ON jobs WHEN OLD.name LIKE '% round ' || OLD.round_number
        AND (NEW.round_number > OLD.round_number OR NEW.state = 'done') BEGIN SELECT RAISE(IGNORE)""",
    "doomed": f"""AFTER INSERT ON slices WHEN {_IS_DOOMED}
        BEGIN UPDATE slices SET attempts = 9, leased_until = 0 WHERE job_id = NEW.job_id""",
}
_ON_THEIR_WAY = "SELECT count(*) FROM jobs WHERE stage NOT NULL AND name NOT LIKE '% round ' || round_number"


def made_up_uploads():
    """The requests that upload each instance. The matrix is uneven, so its upload is kept beside it."""
    random = np.random.default_rng(0)
    names = ["São Paulo", *(f"s{site}" for site in range(1, 30))]
    cost, delay = (random.integers(1, 70, (30, 30)).tolist() for _ in range(2))
    cost[1][2] = cost[2][1] = None
    tables = {"sites": names, "cost": cost, "delay": delay, "groups": [f"g{site % 4}" for site in range(30)]}

    def points():
        return "name,x,y\n" + "".join(
            f"s{site},{x},{y}\n" for site, (x, y) in enumerate(random.integers(100, size=(70, 2)))
        )

    def tree(tips):
        half = len(tips) // 2
        below = f"({tree(tips[:half])},{tree(tips[half:])})" if half else f"s{tips[0]}"
        return f"{below}:{random.integers(1, 9)}"

    trees = {role: ("made-up.nwk", tree(range(40)) + ";") for role in ("cost", "delay")}
    groups = "site,group\n" + "".join(f"s{site},g{site // 4}\n" for site in range(40))
    racks = [f"SwitchName=r{rack} Nodes=n{rack}-[1-{4 + rack}]\n" for rack in range(4)]
    columns = {"price": random.integers(40, size=30), "power": random.integers(1, 9, 30)}
    columns["zone"] = np.arange(30) % 3
    signed = {"cost": (np.triu(random.integers(-20, 50, (30, 30)), 1)).tolist(), "signed": True}
    strings = "name,bits\n" + "".join(f"s{site},{random.integers(2**24):024b}\n" for site in range(40))
    return {
        "matrix": {"json": tables},
        "priced": {"json": signed | {"attributes": {name: one.tolist() for name, one in columns.items()}}},
        "apart": {"files": {"delay": ("made-up.csv", points())}},
        "strings": {"files": {"cost": ("made-up.csv", strings)}, "data": {"metric": "hamming"}},
        "points": {"files": {role: ("made-up.csv", points()) for role in ("cost", "delay")}},
        "tree": {"files": trees | {"groups": ("made-up.csv", groups)}},
        "blocks": {"files": {"cost": ("made-up.csv", points())}, "data": {"metric": "manhattan"}},
        "cluster": {
            "files": {"cost": ("topology.conf", "".join(racks) + "SwitchName=top Switches=r[0-3]\n")}
        },
    }


class Scene:
    """Fills a deployment's database through its API."""

    def __init__(self, deployment, valkey, http, database):
        self._worker, self._valkey, self._http, self._database = deployment.workers[0], valkey, http, database
        self._url = deployment.database_url
        self._ids = {kind: self._post("instances", **body)["id"] for kind, body in made_up_uploads().items()}

    def fill(self):
        """Gives the requests whose answers a later release must give too."""
        for name, trigger in _TRIGGERS.items():
            self._database.execute(f"CREATE TRIGGER {name} {trigger}; END")
        keyed = {"json": self._batch("undisturbed", *CASES), "headers": {"Idempotency-Key": "made up"}}
        self._post("batches", **keyed)
        self._post("batches", json=self._batch("doomed", "exact matrix", units_per_task=5))
        wait_for(self._is_at_rest)
        for case, (*_, rounds) in CASES.items():
            for number in rounds:
                self._hold(f"held in round {number}", case)
        self._post(f"jobs/{self._hold('cancelled in round 2', 'paper points')}/cancel")
        self._worker.kill()
        queued = self._post("batches", json=self._batch("queued", *CASES, priority="low"))
        self._post(f"jobs/{queued['jobs'][-1]}/cancel")
        with Store(self._url) as store:  # as if the worker had died with a pack
            Packs(store.database, "made-up.pack", 3600).take(queued["id"], PRIORITIES.index("low"), 3)
        for name in _TRIGGERS:
            self._database.execute(f"DROP TRIGGER {name}")
        self._database.execute("UPDATE workers SET host = 'made-up'")
        urls = ["batches", *(f"instances/{id}" for id in self._ids.values())]
        urls += [f"batches/{id}/jobs" for (id,) in self._database.execute("SELECT id FROM batches")]
        return [
            {"method": "POST", "url": "batches", **keyed},
            *({"method": "GET", "url": url} for url in urls),
        ]

    def _hold(self, fate, case):
        """An easy exact job needs a second round only on a slow machine, so the worker is mostly stopped."""
        units = 100 if case == "paper tree" else 5  # a handful of slices
        for _ in range(20):
            batch = self._post("batches", json=self._batch(fate, case, units_per_task=units))
            while not self._is_at_rest():
                if case.startswith("exact"):
                    os.killpg(self._worker.process.pid, signal.SIGSTOP)
                    time.sleep(TASK_PACE.shortest)
                    os.killpg(self._worker.process.pid, signal.SIGCONT)
                time.sleep(0.002)
            if self._one("SELECT state FROM jobs WHERE batch_id = ?", batch["id"]) == "running":
                return batch["jobs"][0]
            self._http.delete(f"batches/{batch['id']}").raise_for_status()
        raise RuntimeError(f"{case} ends before it can be {fate}; make it harder")

    def _is_at_rest(self):
        with self._valkey.client() as broker:
            return not (self._one(_ON_THEIR_WAY) or broker.exists("unacked", *map(lane_key, LANES)))

    def _batch(self, fate, *cases, **fields):
        jobs = [
            CASES[case][1] | {"instance": self._ids[CASES[case][0]], "name": f"{case}: {fate}"} | fields
            for case in cases
        ]
        return {"name": f"made up: {fate}", "jobs": jobs}

    def _post(self, path, **body):
        return self._http.post(path, **body).raise_for_status().json()

    def _one(self, query, *values):
        return self._database.execute(query, values).fetchone()[0]


def record(folder):
    folder.mkdir()  # a release's folder is never written twice
    (folder / "interface.txt").write_text("".join(f"{fact}\n" for fact in interface.describe()))
    with Postgres() as postgres, Valkey() as valkey:
        with Deployment(postgres.new_database(), valkey.url, workers=0, apis=0) as empty:
            (folder / "postgresql.sql").write_text(postgres.schema(empty.database_url))
        path = valkey.folder / "jobs.db"
        with (
            Deployment(
                f"sqlite:///{path}", valkey.url, concurrency=1, env={"COMPACTLOC_LEASE_SECONDS": "3600"}
            ) as deployment,
            httpx.Client(base_url=f"{deployment.url}/v1/", trust_env=False, timeout=120) as http,
            closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as database,
        ):
            requests = Scene(deployment, valkey, http, database).fill()
            dumps.write_lines(
                folder / "answers.jsonl", [(one, http.request(**one).json()) for one in requests]
            )
            deployment.kill()
            with Store(deployment.database_url) as store:
                (folder / "viewer.key").write_text(store.keys.add("made-up", Role.VIEWER))
            statements = database.execute("SELECT sql FROM sqlite_master WHERE sql NOT NULL")
            (folder / "sqlite.sql").write_text("".join(f"{sql};\n" for (sql,) in statements))
            dumps.write_lines(folder / "rows.jsonl", dumps.rows(deployment.database_url))


if __name__ == "__main__":
    record(Path(__file__).with_name(version("compactloc")))
