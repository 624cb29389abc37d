"""Checking and storing what users send: instances and batches. The routes and the dashboard both use it."""

import hashlib
import json
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.model.fields import FIELDS, JOB, PROBLEM, READING, checked_values, without
from compactloc.model.instance import Instance
from compactloc.model.limits import Limit
from compactloc.model.measures import depth_of
from compactloc.model.problem import Problem
from compactloc.model.storage import dump_instance, restore_instance
from compactloc_api.checks import check_fields, check_limit
from compactloc_api.documents import InvalidJob
from compactloc_api.uploads import Upload, pack_upload, unpack_upload
from compactloc_db import BatchRecord, InstanceRecord, NewJob, NotFound, Store, UnknownInstance
from compactloc_db.records import UNSTORABLE
from compactloc_worker.packing import check_packing
from compactloc_worker.settings import Settings

# A job may say which of a pair's values it wants. All else about reading was settled by the upload.
JOB_FIELDS = {**PROBLEM, "symmetrize": READING["symmetrize"], **JOB}
_OF_THE_UPLOAD = without(FIELDS, JOB_FIELDS)
_KNOWN = {"instance", *FIELDS}
# An instance can take gigabytes while it is read, so further requests wait their turn.
READ_AT_ONCE = 2
_READING = threading.Semaphore(READ_AT_ONCE)


class Intake:
    """`queued` is called when new jobs are in the store."""

    def __init__(self, store: Store, settings: Settings, queued: Callable[[], None]) -> None:
        self._store = store
        self._settings = settings
        self._queued = queued

    def add_instance(self, upload: Upload, reading: Mapping[str, Any]) -> InstanceRecord:
        """Read an upload with these arguments of `load_instance`, and store it.

        Its record has the `summary` that is made here. That of an earlier release lacks some keys.
        """
        # The readers take a while to import, which the service's start need not wait for.
        from compactloc.inputs.loading import load_and_inspect

        given: dict[str, Any] = {**upload.sources, **reading}
        with _READING:
            instance, inspection = load_and_inspect(**given, sites=upload.sites, triangles=False)
            id, data = dump_instance(instance)
            kept = pack_upload(upload) if inspection.uneven else None
            if kept:
                # Two uploads can agree in the largest value of each pair and differ in the smallest.
                id = hashlib.sha256(f"{id} {sorted(reading.items())} ".encode() + kept).hexdigest()[: len(id)]
            summary: dict[str, object] = {
                "notes": instance.notes,
                "inspection": inspection.to_dict(),
                "lines": inspection.lines(),
                "reading": dict(reading),
                "links": _links(instance),
                "attributes": list(instance.attributes),
                "has_cost": instance.has_cost,
                "signed": bool(depth_of(instance.cost) or depth_of(instance.delay)),
            }
            _check_text(instance, summary)
            return self._store.instances.put(id, data, instance.shape, summary, inspection.symmetrize, kept)

    def add_batch(
        self, jobs: Sequence[object], name: object = None, key: str | None = None, fingerprint: str = ""
    ) -> BatchRecord:
        """Queue all of the jobs or none. Each is a mapping of `instance` and a job's fields.

        A wrong job raises `InvalidJob`. A `key` seen before, with the same `fingerprint`, gives that batch.
        """
        if key is not None and (earlier := self._store.batches.replayed(key, fingerprint)):
            return earlier
        check_limit(Limit.BATCH_JOBS, len(jobs), "jobs")
        batch_name = JOB["name"].checked(name)
        new: list[NewJob] = []
        by_instance: dict[tuple[str, str | None, bool], list[int]] = defaultdict(list)
        for index, values in enumerate(jobs):
            try:
                job, symmetrize = _parsed(values)
            except InputError as error:
                raise InvalidJob.at(index, error) from None
            new.append(job)
            by_instance[job.instance_id, symmetrize, bool(job.problem.maximize)].append(index)
        # An instance at a time, so that memory does not grow with how many the batch names.
        for (id, symmetrize, _), indexes in by_instance.items():
            self._settle(new, indexes, id, symmetrize)
        try:
            batch = self._store.batches.submit(new, batch_name, key, fingerprint)
        except UnknownInstance as error:
            raise InvalidJob.at(error.index, error) from None
        self._queued()
        return batch

    def _settle(self, jobs: list[NewJob], indexes: list[int], id: str, symmetrize: str | None) -> None:
        """Check these jobs against their instance, and point them at it as they need it read."""
        index = indexes[0]
        instance: Instance | None = None
        try:
            record = self._record(id, symmetrize, bool(jobs[index].problem.maximize))
            for index in indexes:
                job = jobs[index]
                problem = job.problem
                if _may_be_refused(record, problem):
                    instance = instance or restored(self._store, record.id)
                    instance.check(problem)
                check_packing(record.shape, problem, job.units_per_task, self._settings)
                if record.id != id:
                    jobs[index] = replace(job, instance_id=record.id)
        except NotFound:
            raise InvalidJob.at(index, UnknownInstance(id, index)) from None
        except InputError as error:
            raise InvalidJob.at(index, error) from None

    def _record(self, id: str, symmetrize: str | None, maximize: bool) -> InstanceRecord:
        """The instance with the rule that a job chose, or else its upload, or else the cautious one."""
        record = self._store.instances.get(id)
        if not record.has_upload:  # each pair has one value, so all rules agree
            return record
        # The first release did not record whether max was chosen or the default, so it counts as not chosen.
        chosen = {} if record.symmetrize == "max" else {"symmetrize": record.symmetrize}
        had = record.summary.get("reading", chosen)
        wanted = {name: value for name, value in had.items() if name in READING}
        if symmetrize:
            wanted["symmetrize"] = symmetrize
        if maximize and "symmetrize" not in wanted:
            wanted["maximize"] = True
        if _rule(wanted) == _rule(had):
            return record
        if not (kept := self._store.instances.upload(id)):
            raise NotFound("instance", id)
        return self.add_instance(unpack_upload(kept), wanted)


def restored(store: Store, id: str) -> Instance:
    with _READING:
        return restore_instance(store.instances.data(id))


def _may_be_refused(record: InstanceRecord, problem: Problem) -> bool:
    """Whether `Instance.check` could find a fault. Otherwise a large instance need not be loaded."""
    unusual = not record.has_cost or record.summary.get("signed") or problem.negative_limits
    named = problem.site_cost is not None or problem.has_site_rules
    return bool(unusual or named or problem.least_sites > record.shape.sites)


def _rule(reading: Mapping[str, Any]) -> tuple[str, str]:
    """Which of a pair's values count for cost, and for delay."""
    delay = reading.get("symmetrize", "max")
    return "min" if reading.get("maximize") else delay, delay


def _links(instance: Instance) -> str:
    parts = vars(instance.network).values() if instance.network else ()
    return hashlib.sha256(
        b"".join(np.asarray(part).tobytes() for part in parts if part is not None)
    ).hexdigest()


def _check_text(instance: Instance, summary: object) -> None:
    """JSON files can spell characters that neither the database nor a response can hold."""
    text = "".join(
        [*instance.sites, *filter(None, instance.groups or ()), json.dumps(summary, ensure_ascii=False)]
    )
    if found := UNSTORABLE.search(text):
        raise InputError(
            f"a name in the upload holds {found[0]!r}, which is not a printable character", "sites"
        )


def _parsed(values: object) -> tuple[NewJob, str | None]:
    if not isinstance(values, Mapping):
        raise InputError('a job must be an object, such as {"instance": ID, "p": 5}', "jobs")
    for name in _OF_THE_UPLOAD:
        if values.get(name) is not None:
            raise InputError(
                f"a job cannot name {name}: give it in the upload, whose id is the instance", name
            )
    check_fields(values, _KNOWN)
    if not isinstance(instance := values.get("instance"), str):
        raise InputError("instance is required, as the id that an upload gave", "instance")
    problem = Problem.from_dict({name: value for name, value in values.items() if name in PROBLEM})
    job = NewJob(instance, problem, **checked_values(JOB, values))
    return job, READING["symmetrize"].checked(values.get("symmetrize"))
