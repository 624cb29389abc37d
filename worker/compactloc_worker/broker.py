"""What goes on the broker: chords, each in a lane that says how soon it is wanted."""

import json
import secrets
from enum import IntEnum

import celery
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from compactloc.rounds.rounds import TASK_PACE
from compactloc_db.chords import Chord
from compactloc_worker.app import BROKER_ERRORS, LANES, App, lane_key

# About what a task costs before it has done anything.
TASK_SECONDS = 0.005


class Lane(IntEnum):
    """Each of a job's three priorities has these three lanes. A lower lane is emptied first."""

    ONGOING = 0  # reduces, and later rounds of a job that is still quick
    FRESH = 1  # the first round of a job that looks quick
    HEAVY = 2

    def of(self, priority: int) -> int:
        return priority * len(Lane) + self


class Broker:
    def __init__(self, app: App) -> None:
        self._app = app
        self._client = redis.Redis.from_url(
            app.settings.broker, socket_timeout=1, socket_connect_timeout=1, retry=Retry(NoBackoff(), 1)
        )

    def publish(self, chord: Chord) -> None:
        """Messages carry only ids. A task's own id is JOB.ROUND.SLICE.CHORD, which Flower can search."""
        token = secrets.token_hex(4)
        place = {"job": chord.job_id, "round": chord.round}
        body = self._app.signature(
            "reduce",
            kwargs=place,
            immutable=True,
            priority=Lane.ONGOING.of(chord.priority),
        )
        body_id = f"{chord.job_id}.{chord.round}.reduce.{token}"
        if not chord.slices:
            body.apply_async(task_id=body_id)
            return
        header = [
            self._app.signature(
                chord.plan.round.kind,
                kwargs=place | {"slice": slice},
                task_id=f"{chord.job_id}.{chord.round}.{slice}.{token}",
                priority=_lane(chord).of(chord.priority),
            )
            for slice in chord.slices
        ]
        celery.chord(header, body, app=self._app).apply_async(task_id=body_id)

    def answers(self) -> bool:
        try:
            return bool(self._client.ping())
        except BROKER_ERRORS:
            return False

    def close(self) -> None:
        self._client.close()
        self._app.pool.force_close_all(close_pool=False)

    def depths(self) -> list[int]:
        """How many messages wait in each lane."""
        with self._client.pipeline() as pipeline:
            for lane in LANES:
                pipeline.llen(lane_key(lane))
            return list(pipeline.execute())

    def waiting_jobs(self) -> set[str]:
        """The jobs that have a message waiting. The dispatcher keeps messages few enough to read all."""
        with self._client.pipeline() as pipeline:
            for lane in LANES:
                pipeline.lrange(lane_key(lane), 0, -1)
            return {_job_of(message) for lane in pipeline.execute() for message in lane}


def _lane(chord: Chord) -> Lane:
    round_ = chord.plan.round
    if round_.seconds + round_.work + TASK_SECONDS * chord.plan.slices > TASK_PACE.shortest:
        return Lane.HEAVY
    return Lane.FRESH if chord.fresh else Lane.ONGOING


def _job_of(message: bytes) -> str:
    try:
        return str(json.loads(message)["headers"]["id"]).partition(".")[0]
    except (ValueError, KeyError, TypeError):
        return ""  # not ours, and no reason to stop looking after those that are
