"""Whether the database and the broker can do our work, and not merely answer.

In each message, what comes before the first colon names no host and may be shown to anyone.
"""

from contextlib import suppress
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.exceptions import NoPermissionError, OutOfMemoryError, ReadOnlyError
from redis.retry import Retry

from compactloc.errors import CompactlocError, InputError
from compactloc_db import Store
from compactloc_db.errors import DiskFull
from compactloc_db.roster import Roster
from compactloc_worker.settings import Settings

OLDEST_REDIS = (6, 2)
_PROBE_SECONDS = 2


class BrokerAway(CompactlocError):
    """The broker takes no messages now, but may later."""


def check_servers(store: Store, settings: Settings) -> None:
    store.check()
    store.database.check_writable()
    # A server does not tell its room, and this process may not have written lately.
    if not store.database.is_sqlite and any(
        DiskFull.REASON in one for one in Roster(store.database).troubles()
    ):
        raise DiskFull("a worker's write has just failed")
    check_broker(settings)


def refuse_wrong_broker(settings: Settings) -> None:
    """For a role's start. A broker that is only away is waited for."""
    with suppress(BrokerAway):
        check_broker(settings)


def check_broker(settings: Settings) -> None:
    """Raise `InputError` if this broker will never do, and `BrokerAway` if it may."""
    patience = {"socket_timeout": _PROBE_SECONDS, "socket_connect_timeout": _PROBE_SECONDS}
    try:
        # The older protocol, so that an old server gets as far as telling its version.
        with redis.Redis.from_url(
            settings.broker, protocol=2, retry=Retry(NoBackoff(), 0), **patience
        ) as client:
            with suppress(NoPermissionError):
                _check_kind(client.info("server"))
            client.lpushx("compactloc:never-there", "")  # needs all that a write does, and changes nothing
    except redis.RedisError as error:
        raise _explained(error) from None


def _check_kind(server: Any) -> None:
    version = str(server["redis_version"])
    if tuple(map(int, version.split(".")[:2])) < OLDEST_REDIS:
        oldest = ".".join(map(str, OLDEST_REDIS))
        raise InputError(f"the broker is too old: it is Redis {version}, and {oldest} or later is needed")
    mode = server.get("redis_mode") or server.get("server_mode")
    if mode in ("cluster", "sentinel"):
        raise InputError(f"the broker runs in {mode} mode; only a standalone Redis or Valkey is supported")


def _explained(error: redis.RedisError) -> CompactlocError:
    cause = str(error).partition(", with args")[0]  # which may be the password
    if isinstance(error, redis.AuthenticationError):
        return InputError("the broker refuses the login: check the password in COMPACTLOC_BROKER_URL")
    if "CERTIFICATE_VERIFY_FAILED" in cause:
        return InputError(
            f"the broker's certificate is not trusted; ssl_ca_certs names a private CA: {cause}"
        )
    if isinstance(error, redis.ConnectionError | redis.TimeoutError):
        return BrokerAway(f"the broker does not answer: {cause}")
    if isinstance(error, ReadOnlyError | OutOfMemoryError) or cause.startswith(
        ("MISCONF", "BUSY", "NOREPLICAS")
    ):
        return BrokerAway(f"the broker takes no messages: {cause}")
    return InputError(f"the broker is not supported: {cause}")
