"""Whose turn on the workers comes next: a pack of a batch's waiting jobs, or a heavy job's next slices.

Only one turn for each worker process waits on the broker, so the order is decided late. Owners share the time
equally, and so do an owner's batches. But a small job must not wait for all that came before it, so most of
an owner's time may go to new batches: see `Standing`.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from math import ceil

from compactloc.rounds.rounds import TASK_PACE
from compactloc_db import PRIORITIES
from compactloc_db.roster import Roster
from compactloc_db.turns import TURN_SECONDS, BegunJob, OpenBatch, Turns
from compactloc_worker.broker import Broker, Lane
from compactloc_worker.packing import MOST_PACKED, PACK_SECONDS
from compactloc_worker.shares import Path, Share

# A batch is like any other once it has had this much of the workers, or has been there this long.
NEW_SECONDS, NEW_AGE = 5, 60
# Of a batch's jobs in rounds, the first so many for each process get turns. So many more may have begun.
OPEN_JOBS, BEGUN_JOBS = 4, 256
# While turns are over so soon that the workers run dry, up to this many wait for each process.
MOST_RUSH = 8

# By the path under which each is charged: a batch that wants a pack, or its job that wants a turn.
_Claims = dict[Path, tuple[OpenBatch, BegunJob | None]]


class Standing(Enum):
    """The parties among an owner's batches, newest to oldest. In all but the last, the newest goes first.

    Only the first may overtake on the broker. A job often has no claim while its turn is out, so no share
    keeps its place: all that is then given to older batches must fit the one turn that waits for a process.
    """

    FIRST = auto()  # new ones that have had no turn
    NEWEST = auto()  # of the new ones that have
    UNTRIED = auto()  # new ones that are older than it, and have had no turn
    USUAL = auto()  # all others, which are sure of a fifth of the owner's time


@dataclass
class _Account:
    """A batch's turns are charged in advance as they go out, since SQL tells only later what they took."""

    path: Path
    served: float
    advance: float = 0.0


class Admission:
    """Each dispatcher has its own. They agree well enough, as all go by what SQL says a batch has had."""

    def __init__(self, turns: Turns, roster: Roster, broker: Broker) -> None:
        self._turns, self._roster = turns, roster
        self._queues = [_Queue(priority, turns, broker) for priority in range(len(PRIORITIES))]

    def step(self) -> bool:
        """Publish the turns that there is room for, and say whether any batch is unfinished."""
        batches = self._turns.batches()
        if not batches:
            return False
        workers = max(1, self._roster.count())
        begun: list[dict[str, list[BegunJob]]] = [defaultdict(list) for _ in PRIORITIES]
        for job in self._turns.begun(OPEN_JOBS * (workers + 1)):
            begun[job.priority][job.batch_id].append(job)
        for queue, jobs in zip(self._queues, begun, strict=True):
            queue.fill(batches, jobs, workers)
        return True


class _Queue:
    """The turns of one priority."""

    def __init__(self, priority: int, turns: Turns, broker: Broker) -> None:
        self._priority, self._turns, self._broker = priority, turns, broker
        self._shares = Share({Standing.NEWEST: 2}, {Standing.FIRST: TURN_SECONDS})
        self._accounts: dict[str, _Account] = {}
        self._workers = 1
        self._dealt = self._rush = 0

    def fill(self, batches: list[OpenBatch], begun: dict[str, list[BegunJob]], workers: int) -> None:
        self._workers = workers
        moved = self._settle(batches)
        if not (claims := self._claims(batches, begun)):
            self._dealt = self._rush = 0
            return
        queued = self._broker.waiting_turns(self._priority)
        ran_dry = self._dealt and moved and not any(queued.values())
        self._dealt, self._rush = 0, min(self._rush + 1, MOST_RUSH) if ran_dry else self._rush // 2
        while claims:
            path = self._shares.next(_rivals(claims))
            batch, job = claims[path]
            lane = Lane.FIRST if job is None and Standing.FIRST in path else Lane.TURNS
            # If others went on while this one has no room, the faster lane could take more than its share.
            if queued[lane].total() >= workers * max(1, self._rush):
                break
            if self._publish_slice(job) if job else self._publish_pack(batch, lane, queued):
                queued[lane][job.id if job else batch.id] += 1
                self._charge_in_advance(self._accounts[batch.id], path, TURN_SECONDS if job else PACK_SECONDS)
                self._dealt += 1
            else:
                del claims[path]

    def _settle(self, batches: list[OpenBatch]) -> bool:
        """Charge what the batches have had since the last look, and say whether any has had more."""
        served, moved = {batch.id: batch.served for batch in batches}, False
        for id, account in list(self._accounts.items()):
            if id not in served:
                self._charge(account.path, -self._accounts.pop(id).advance)
            elif (spent := served[id] - account.served) > 0:
                self._charge(account.path, max(0.0, spent - account.advance))
                account.served, account.advance, moved = served[id], max(0.0, account.advance - spent), True
        return moved

    def _claims(self, batches: list[OpenBatch], begun: dict[str, list[BegunJob]]) -> _Claims:
        claims: _Claims = {}
        newest: dict[str, str] = {}
        for batch in batches:
            waits, jobs = batch.waiting[self._priority], begun.get(batch.id, [])
            if not waits and not jobs:
                continue
            standing, is_new = Standing.USUAL, batch.served < NEW_SECONDS and batch.age < NEW_AGE
            if is_new and not batch.served:
                standing = Standing.UNTRIED if batch.owner in newest else Standing.FIRST
            elif is_new and newest.setdefault(batch.owner, batch.id) == batch.id:
                standing = Standing.NEWEST
            path = (batch.owner, standing, batch.id)
            self._accounts.setdefault(batch.id, _Account(path, batch.served)).path = path
            if waits and not (jobs and jobs[0].among >= BEGUN_JOBS + len(jobs)):
                claims[*path, "pack"] = batch, None
            claims |= {(*path, "slices", job.id): (batch, job) for job in jobs if job.wants_turn}
        return claims

    def _charge_in_advance(self, account: _Account, path: Path, guess: float) -> None:
        """Guesses that were too high count towards later turns. Within a batch only the guesses count."""
        due = min(guess, max(0.0, guess * 2 * self._workers - account.advance))
        account.advance += due
        self._charge(path, guess)
        self._charge(account.path, due - guess)

    def _charge(self, path: Path, seconds: float) -> None:
        """A party may be ahead by all the turns that run or wait, and as many of other dispatchers'."""
        self._shares.charge(path, seconds, TASK_PACE.longest * (4 * self._workers + 2))

    def _publish_pack(self, batch: OpenBatch, lane: Lane, queued: dict[Lane, Counter[str]]) -> bool:
        """False if the packs that wait already will take all of the batch's jobs."""
        packs = sum(turns[batch.id] for turns in queued.values())
        jobs = self._turns.waiting(self._priority, batch.id, MOST_PACKED * max(self._workers, packs + 1))
        # A few jobs are spread over the workers, as nobody knows yet that they are quick.
        most = min(ceil(jobs / self._workers), MOST_PACKED)
        return packs * most < jobs and self._broker.publish_pack(batch.id, self._priority, lane, most) > 0

    def _publish_slice(self, job: BegunJob) -> bool:
        chord = self._turns.offer(job.id)
        return chord is not None and self._broker.publish(chord) > 0


def _rivals(claims: _Claims) -> list[Path]:
    """All but the claims of untried batches whose owner has a newer one. The claims come newest first."""
    newest: dict[Path, Path] = {}
    return [
        path for path in claims if Standing.USUAL in path or newest.setdefault(path[:2], path[:3]) == path[:3]
    ]
