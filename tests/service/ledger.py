"""A mix of jobs to put under faults, and a watch on what they then do."""

from dataclasses import replace
from itertools import cycle

import httpx
from sqlalchemy import func, select

from compactloc.model.problem import Problem
from compactloc_db.models import Job, Slice, Stage
from tests.service.workload import FRONTIER, PROBES, VERTICES, WIDEST, Case, faults_in, regions, tree

MIX = (
    PROBES,
    Case(regions(700), Problem(12, max_mean=0.15, method="paper"), units_per_task=1),
    Case(tree(60), Problem(6, "diameter", max_sum=330, method="paper"), units_per_task=2),
    Case(regions(40), Problem(7, max_mean=0.25), units_per_task=8),
    VERTICES,
    replace(FRONTIER, units_per_task=1),
    FRONTIER,
    Case(regions(40), Problem(7, maximize="minimum", max_mean=0.4), units_per_task=8),
    WIDEST,
    *(Case(regions(20), Problem(3 + job % 3, max_diameter=0.3 + job / 200)) for job in range(60)),
)
BULK = MIX[-60:] * 10
# Together they have more tasks than a lane of the broker holds.
CROWD = (Case(regions(250), Problem(3, max_diameter=0.4, method="paper"), units_per_task=1),) * 5


class Ledger:
    """Submits jobs over HTTP, and holds the service to what it acknowledged."""

    def __init__(self, store, extras=()):
        """Each batch is the `MIX`, and one of the `extras` in turn."""
        self.store = store
        self.cases = {}
        self._mixes = cycle([(*MIX, extra) for extra in extras] or [MIX])
        stored = {case.instance: case for case in (*MIX, *extras, *CROWD)}
        self._ids = {instance: case.job(store).instance_id for instance, case in stored.items()}
        self._endings = {}

    def submit(self, url, cases=None):
        cases = cases or next(self._mixes)
        jobs = [case.body(self._ids[case.instance]) for case in cases]
        answer = httpx.post(f"{url}/v1/batches", json={"jobs": jobs}, timeout=60, trust_env=False)
        assert answer.status_code == 202, answer.text
        self.cases[answer.json()["id"]] = cases
        return answer.json()["id"]

    def under_way(self):
        """Where each job stands that is in a pack or a round."""
        paused_at = (
            select(func.aggregate_strings(Slice.bookmark, "")).filter_by(job_id=Job.id).scalar_subquery()
        )
        places = select(Job.id, Job.round_number, Job.tasks, paused_at)
        with self.store.read() as connection:
            return set(connection.execute(places.where(Job.stage.in_((Stage.PACKED, Stage.ACTIVE)))))

    def note_endings(self):
        """Remember when jobs ended, so that it shows if one ends again."""
        with self.store.read() as connection:
            for id, ending in connection.execute(select(Job.id, Job.finished_at).filter_by(stage=None)):
                self._endings.setdefault(id, set()).add(ending)

    def audit(self):
        """Wait for every job to end, and list all that differs from an undisturbed run."""
        wrong = []
        for id, cases in self.cases.items():
            wrong += faults_in(self.store, self.store.batches.get(id), *cases)
            if (counts := self.store.batches.get(id).counts)["done"] != len(cases) or counts["queued"]:
                wrong.append(f"batch {id} of {len(cases)} jobs counts {counts}")
        self.note_endings()
        return wrong + [
            f"{id} ended more than once" for id, endings in self._endings.items() if len(endings) > 1
        ]
