"""What goes on the broker: packs and chords, each in a lane that says how soon it is wanted."""

import json
import secrets
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum

import celery
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from compactloc_db.chords import Chord
from compactloc_worker.app import LANES, App, lane_key

PACK = "pack"
# In one lane. What does not fit stays in SQL, where the dispatcher finds it when there is room.
MOST_MESSAGES = 1024
# How long the room that a publisher reserved is kept for it, should it die.
RESERVED_SECONDS = 10


class Lane(IntEnum):
    """Each of a job's three priorities has these three lanes. A lower lane is emptied first."""

    FIRST = 0  # the pack that is a new batch's first turn
    ONGOING = 1  # reduces, the slices of a job that is still quick, and the rest of a turn
    TURNS = 2  # other packs, and the slices that begin heavy jobs' turns

    def of(self, priority: int) -> int:
        return priority * len(Lane) + self


def slice_lane(priority: int, heavy: bool) -> int:
    return (Lane.TURNS if heavy else Lane.ONGOING).of(priority)


class Broker:
    def __init__(self, app: App) -> None:
        self._app = app
        self._client = redis.Redis.from_url(
            app.settings.broker, socket_timeout=1, socket_connect_timeout=1, retry=Retry(NoBackoff(), 1)
        )

    def publish(self, chord: Chord) -> int:
        """Publish as much of a chord as there is room for, and say how many messages that was.

        Messages carry only ids. A task's own id is JOB.ROUND.SLICE.CHORD, which Flower can search.
        """
        token = secrets.token_hex(4)
        place = {"job": chord.job_id, "round": chord.round}
        ongoing = Lane.ONGOING.of(chord.priority)
        body = self._app.signature("reduce", kwargs=place, immutable=True, priority=ongoing)
        body_id = f"{chord.job_id}.{chord.round}.reduce.{token}"
        if not chord.slices:
            return self._publish_one(body, body_id, ongoing)
        lane = slice_lane(chord.priority, chord.heavy)
        with self._room(lane, len(chord.slices)) as room:
            header = [
                self._app.signature(
                    chord.kind,
                    kwargs=place | {"slice": slice},
                    task_id=f"{chord.job_id}.{chord.round}.{slice}.{token}",
                    priority=lane,
                )
                for slice in chord.slices[:room]
            ]
            if header:
                celery.chord(header, body, app=self._app).apply_async(task_id=body_id)
        return room

    def publish_pack(self, batch_id: str, priority: int, lane: Lane, most: int) -> int:
        """Ask a worker to take up to `most` of a batch's waiting jobs. The task's id is BATCH.pack.TOKEN."""
        pack = self._app.signature(PACK, kwargs={"batch": batch_id, "priority": priority, "most": most})
        return self._publish_one(pack, f"{batch_id}.{PACK}.{secrets.token_hex(4)}", lane.of(priority))

    def publish_again(self, task: celery.Task) -> None:
        """Put a copy of the message that `task` is running at the end of its lane."""
        id = f"{task.request.id.rpartition('.')[0]}.{secrets.token_hex(4)}"
        self._publish_one(task.signature_from_request(), id, task.request.delivery_info["priority"] or 0)

    def _publish_one(self, signature: celery.Signature, id: str, lane: int) -> int:
        with self._room(lane, 1) as room:
            if room:
                signature.apply_async(task_id=id, priority=lane)
        return room

    @contextmanager
    def _room(self, lane: int, wanted: int) -> Iterator[int]:
        """How many of `wanted` messages fit. They are reserved, so that publishers at once keep the limit."""
        key, ours, now = f"{lane_key(lane)}:reserved", f"{wanted} {secrets.token_hex(4)}", time.time()
        with self._client.pipeline() as step:
            step.llen(lane_key(lane))
            step.zremrangebyscore(key, 0, now - RESERVED_SECONDS)
            step.zrange(key, 0, -1)
            step.zadd(key, {ours: now})
            step.expire(key, RESERVED_SECONDS)
            waiting, _, others, *_ = step.execute()
        yield max(0, min(wanted, MOST_MESSAGES - waiting - sum(int(one.split()[0]) for one in others)))
        self._client.zrem(key, ours)

    def close(self) -> None:
        self._client.close()
        self._app.pool.force_close_all(close_pool=False)
        self._app.pool.setup()  # kombu shares it by URL, and an empty one would block the next user for ever

    def depths(self) -> list[int]:
        """How many messages wait in each lane."""
        with self._client.pipeline() as pipeline:
            for lane in LANES:
                pipeline.llen(lane_key(lane))
            return list(pipeline.execute())

    def waiting_jobs(self) -> set[str]:
        """The jobs and batches that have a message waiting."""
        return {subject for lane in self._chords(LANES) for subject, _ in lane}

    def waiting_turns(self, priority: int) -> dict[Lane, Counter[str]]:
        """For the two lanes that hold turns, how many wait of each batch's packs and each job's chords."""
        lanes = (Lane.FIRST, Lane.TURNS)
        chords = self._chords([lane.of(priority) for lane in lanes])
        return {lane: Counter(subject for subject, _ in one) for lane, one in zip(lanes, chords, strict=True)}

    def _chords(self, lanes: Sequence[int]) -> list[set[tuple[str, str]]]:
        with self._client.pipeline() as pipeline:
            for lane in lanes:
                pipeline.lrange(lane_key(lane), 0, -1)
            return [set(map(_chord_of, lane)) for lane in pipeline.execute()]


def _chord_of(message: bytes) -> tuple[str, str]:
    """The id of the message's job or batch, and the token of its chord or pack."""
    try:
        parts = str(json.loads(message)["headers"]["id"]).split(".")
    except (ValueError, KeyError, TypeError):
        return "", ""  # not ours, and no reason to stop looking after those that are
    return parts[0], parts[-1]
