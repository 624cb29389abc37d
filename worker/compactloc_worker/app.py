"""The Celery app, set up so that no fault of the broker blocks a process for long or brings it down."""

from typing import Any

import redis
from celery import Celery
from celery.backends.redis import RedisBackend
from kombu.transport.redis import Channel

from compactloc_worker.settings import Settings

QUEUE = "compactloc"
LANES = range(9)
SOCKET_SECONDS = 5

_BRIEF_RETRY = {"max_retries": 2, "interval_start": 0, "interval_step": 0.2, "interval_max": 0.2}
_CONFIGURATION = {
    "accept_content": ["json"],
    "result_accept_content": ["json"],
    "task_serializer": "json",
    "result_serializer": "json",
    "event_serializer": "json",
    "task_default_queue": QUEUE,
    "control_exchange": QUEUE,
    "event_exchange": f"{QUEUE}.events",
    # Outcomes are in SQL. Redis only counts a chord's tasks, and forgets a chord that will never end.
    "task_ignore_result": True,
    "result_expires": 60,
    "result_chord_expires": 600,
    # A process holds no message but the one it runs, so an urgent task waits for one task at most.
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
    "task_publish_retry_policy": _BRIEF_RETRY,
    "result_backend_transport_options": {"retry_policy": _BRIEF_RETRY},
    "redis_socket_timeout": SOCKET_SECONDS,
    "redis_socket_connect_timeout": SOCKET_SECONDS,
    "broker_connection_retry_on_startup": True,
    "broker_connection_max_retries": None,
    "broker_channel_error_retry": True,
    "broker_transport_options": {
        "priority_steps": list(LANES),
        "sep": ":",
        "socket_timeout": SOCKET_SECONDS,
        "socket_connect_timeout": SOCKET_SECONDS,
        "socket_keepalive": True,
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
        self._url = settings.broker
        self.conf.update(_CONFIGURATION)

    def __reduce__(self) -> tuple[Any, ...]:
        # Where pool processes are spawned rather than forked, as on macOS.
        return type(self), (self.settings,)

    def connection_for_read(self, url: str | None = None, **options: Any) -> Any:
        connection = super().connection_for_read(self._url, **options)
        connection.ensure_connection = _without_long_pauses(connection.ensure_connection)
        return connection

    def connection_for_write(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_write(self._url, **options)

    def disconnect(self) -> None:
        """Close the connections through which this thread published."""
        self.pool.force_close_all(close_pool=False)
        self.backend.client.connection_pool.disconnect()

    def _get_backend(self) -> RedisBackend:
        return _ChordCounter(app=self, url=self._url)


class _ChordCounter(RedisBackend):  # type: ignore[misc]
    """Nobody waits for a task's result, so a publisher need not subscribe to each one."""

    def on_task_call(self, producer: object, task_id: str) -> None:
        pass

    def add_pending_result(self, result: object, *_: object, **__: object) -> object:
        return result

    def remove_pending_result(self, result: object) -> object:
        return result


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


Channel._connparams = _connparams
