"""Running a task of a chord: one slice, or the reduce."""

import time
from functools import partial

from compactloc.model.result import Result
from compactloc.rounds.rounds import TASK_PACE, Round
from compactloc.rounds.stints import Paused, Stint
from compactloc.running.search import best_so_far, reduce_round, run_slice
from compactloc_db.chords import REDUCE, Plan
from compactloc_db.leases import TriedHere
from compactloc_db.work import Task, Work
from compactloc_worker.heartbeat import TaskChannel
from compactloc_worker.process import Blame, Process, patiently

# After passing on a task that its worker has just tried, a process gives the others this long to take it.
YIELD_SECONDS = 0.25
# Short slices go out together, as many as fill the shortest usual one. Some may be longer, so not too many.
MOST_TOGETHER = 64


class PassOn(Exception):
    """The message is to go back on the broker, and the process to take no other for `seconds`."""

    def __init__(self, seconds: float = 0) -> None:
        self.seconds = seconds


class TaskRunner:
    def __init__(self, process: Process) -> None:
        self._process = process
        self._work = Work(process.store.database, process.id, process.settings.lease_seconds)

    def run(self, job_id: str, round: int, slice: int) -> bool:
        """Run a slice or `REDUCE`, and say whether that completed a round's slices."""
        try:
            task = patiently(self._work.lease, job_id, round, slice)
        except TriedHere:
            raise PassOn(YIELD_SECONDS) from None
        if task is None:
            return False
        with self._process.heartbeat.renewing(partial(self._work.renew, task)):
            try:
                return self._run(task)
            except Exception as error:
                self._give_up(task, error)
                return False

    def _run(self, task: Task) -> bool:
        plan = patiently(self._work.plan, task)
        if plan is not None and task.slice != REDUCE:
            return self._search(task, plan)
        if plan is not None:
            self._reduce(task, plan.round)
        return False

    def _give_up(self, task: Task, error: Exception) -> None:
        blame = self._process.blame(task.job_id, error)
        if blame is Blame.JOB:
            patiently(self._work.fail, task, error)
            return
        patiently(self._work.release, task, error if blame is Blame.UNKNOWN else None)
        # Waiting for a release or the database may take hours, which is left to the dispatcher's slower pace.
        if blame not in (Blame.RELEASE, Blame.DATABASE):
            raise PassOn

    def _search(self, task: Task, plan: Plan) -> bool:
        instance = self._process.instances.get(task.instance_id)
        channel = TaskChannel(self._work, task, instance, plan.round)
        stint = Stint(channel, plan.round.pace.longest, task.bookmark)
        try:
            with self._process.heartbeat.trading(channel):
                outcome = run_slice(instance, task.problem, plan.round, plan.units(task.slice), stint)
        except Paused as pause:
            patiently(self._work.pause, task, pause.bookmark)
            self._process.go_on(task.job_id, 1, 1)
            return False
        if channel.stopped():
            return False
        self._process.vitals.forgive()
        if task.slices > 1:  # or else the reduce is about to say it
            patiently(channel.store_found)
        was_last = patiently(self._work.store, task, stint.whole(outcome), _progress(task, plan.round))
        if task.slice + 1 == task.offered < task.slices:
            most = max(1, min(int(TASK_PACE.shortest / (time.monotonic() - task.began)), MOST_TOGETHER))
            self._process.go_on(task.job_id, most, most)
        return was_last

    def _reduce(self, task: Task, round_: Round) -> None:
        outcomes = patiently(self._work.outcomes, task)
        if outcomes is None:
            return
        instance = self._process.instances.get(task.instance_id)
        following = reduce_round(instance, task.problem, round_, outcomes)
        if isinstance(following, Result):
            patiently(self._work.finish, task, following)
            return
        plan = self._process.plan(following, task.units_per_task)
        so_far = best_so_far(instance, task.problem, following, task.best)
        if chord := patiently(self._work.advance, task, plan, so_far):
            self._process.begin(chord)


def _progress(task: Task, round_: Round) -> float:
    """Only the search knows how many rounds are left, so a round's slices count for half of what remains."""
    share = 0.0 if round_.timed else (task.stored + 1) / task.slices / 2
    return round_.progress + (1 - round_.progress) * share
