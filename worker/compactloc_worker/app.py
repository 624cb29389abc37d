"""The Celery app, set up so that no fault of the broker blocks a process for long or brings it down."""

from contextlib import suppress
from functools import partial
from typing import Any

import redis
from celery import Celery
from celery.backends.base import BaseBackend
from kombu.exceptions import KombuError
from kombu.transport import virtual
from kombu.transport.redis import Channel, QoS

from compactloc_worker.settings import Settings

QUEUE = "compactloc"
LANES = range(9)
SOCKET_SECONDS = 5
BROKER_ERRORS = (redis.RedisError, KombuError, OSError)

_CONFIGURATION = {
    "accept_content": ["json"],
    "task_serializer": "json",
    "event_serializer": "json",
    "task_default_queue": QUEUE,
    "control_exchange": QUEUE,
    "event_exchange": f"{QUEUE}.events",
    "task_ignore_result": True,
    # A process holds only the message that it runs, so an urgent task waits for one task at most.
    "task_acks_late": True,
    "worker_prefetch_multiplier": 1,
    "worker_enable_prefetch_count_reduction": False,
    "worker_cancel_long_running_tasks_on_connection_loss": False,
    "worker_disable_rate_limits": True,
    "worker_lost_wait": 1.0,
    "worker_proc_alive_timeout": 60.0,
    "worker_send_task_events": True,
    "worker_hijack_root_logger": False,
    # Whoever publishes gives up soon: the dispatcher publishes again whatever did not arrive.
    "task_publish_retry_policy": {
        "max_retries": 2,
        "interval_start": 0,
        "interval_step": 0.2,
        "interval_max": 0.2,
    },
    "broker_connection_retry_on_startup": True,
    "broker_connection_max_retries": None,
    "broker_channel_error_retry": True,
    "broker_transport_options": {
        "priority_steps": list(LANES),
        "sep": ":",
        "socket_timeout": SOCKET_SECONDS,
        "socket_connect_timeout": SOCKET_SECONDS,
        "socket_keepalive": True,
        # A fetch is answered within a second. A connection on which it is this much later is replaced.
        "health_check_interval": 3,
        # Redelivery only clears away what dead workers held. A copy of a slice that still runs is dropped.
        "visibility_timeout": 60,
        "unacked_restore_throttle": 1,
        "unacked_mutex_expire": 30,
    },
}


def lane_key(lane: int) -> str:
    """The Redis list in which Celery keeps the messages of one priority."""
    return f"{QUEUE}:{lane}" if lane else QUEUE


class App(Celery):  # type: ignore[misc]
    """The broker's URL stays out of `conf`, which Flower displays and `CELERY_*` variables override."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(QUEUE, set_as_current=False, fixups=[])
        self.settings = settings
        address = settings.broker_address
        self._url = address.for_celery
        self.conf.update(_CONFIGURATION)
        self.conf.broker_transport_options = self.conf.broker_transport_options | address.socket_options

    def connection_for_read(self, url: str | None = None, **options: Any) -> Any:
        connection = super().connection_for_read(self._url, **options)
        connection.ensure_connection = _without_long_pauses(connection.ensure_connection)
        return connection

    def connection_for_write(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_write(self._url, **options)

    def _get_backend(self) -> BaseBackend:
        return _SqlJoin(app=self)


class _SqlJoin(BaseBackend):  # type: ignore[misc]
    """Joins a chord by the count that SQL keeps anyway: a task returns whether it stored the last outcome.

    Celery's own join would count in Redis, which is slower and forgets the count when Redis restarts.
    """

    def apply_chord(self, *_: object, **__: object) -> None:
        """There is nothing to prepare."""

    def on_chord_part_return(self, request: Any, state: str, result: object, **_: object) -> None:
        if result is True:
            with suppress(*BROKER_ERRORS):  # the dispatcher will find that the reduce is missing
                self.app.signature(request.chord).apply_async()

    def store_result(self, *_: object, **__: object) -> None:
        """Results are in SQL."""


def _without_long_pauses(ensure_connection: Any) -> Any:
    # A worker's pauses between tries would grow to 30 s, and Celery has no setting for them.
    pauses = {"interval_start": 0.2, "interval_step": 0.4, "interval_max": 2}
    return lambda *arguments, **options: ensure_connection(*arguments, **pauses | options)


def _connparams(channel: Channel, asynchronous: bool = False, unguarded: Any = Channel._connparams) -> Any:
    # When the broker dies under a busy worker, kombu 5.7 uses a closed channel and the AttributeError ends
    # the worker. A connection error makes it reconnect instead.
    if channel.connection is None or channel.connection.client is None:
        raise redis.ConnectionError("the channel is closed")
    return unguarded(channel, asynchronous)


def _ack(qos: QoS, delivery_tag: str, unguarded: Any = QoS.ack) -> None:
    # If an acknowledgement times out, kombu counts the message as held for ever, and the worker never fetches
    # another in its place. The broker may deliver this one again, which does no harm.
    try:
        unguarded(qos, delivery_tag)
    except BROKER_ERRORS:
        virtual.QoS.ack(qos, delivery_tag)
        raise


def _receive_one(channel: Channel, client: Any, unguarded: Any = Channel._receive_one) -> Any:
    # kombu reads a broadcast once its socket seems ready, and with no deadline. If that socket has just been
    # replaced, nothing may ever come.
    client.parse_response = partial(type(client).parse_response, client, block=False, timeout=1)
    return unguarded(channel, client)


Channel._connparams = _connparams
Channel._receive_one = _receive_one
QoS.ack = _ack
