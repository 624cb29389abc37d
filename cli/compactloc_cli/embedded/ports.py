"""Ports on loopback."""

import random
import socket

from compactloc.errors import InputError

LOOPBACK = "127.0.0.1"
# Below the ports that systems give to outgoing connections, one of which could take ours during a restart.
_QUIET_PORTS = (15_000, 32_000)


def free_port(wanted: int | None = None, option: str = "--port") -> int:
    """`wanted` if nothing listens there; for None or 0, any port that is free."""
    for port in [wanted] if wanted else random.SystemRandom().sample(range(*_QUIET_PORTS), 100):
        try:
            socket.create_server((LOOPBACK, port)).close()
        except OSError as error:
            cause = (error.strerror or str(error)).partition(" (")[0].lower()
        else:
            return port
    raise InputError(f"cannot listen on port {port}: {cause}; give another {option}")
