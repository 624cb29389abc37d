"""A PostgreSQL connection that gives up on a silent server.

TCP's own timeouts see nothing wrong when a proxy acknowledges what it no longer forwards.
"""

import time
from collections.abc import Sequence
from typing import Any, Self

import psycopg
from psycopg.abc import RV, PQGen


class TimedConnection(psycopg.Connection[Any]):
    seconds: float

    @classmethod
    def within(cls, seconds: float, arguments: Sequence[Any], options: dict[str, Any]) -> Self:
        connection = cls.connect(*arguments, **options)
        connection.seconds = seconds
        return connection

    def wait(self, gen: PQGen[RV], *more: Any, **named: Any) -> RV:
        """All of the driver's traffic goes through here, COPY and pipelines too."""
        return super().wait(self._until_silent(gen), *more, **named)

    def _until_silent(self, steps: PQGen[RV]) -> PQGen[RV]:
        heard = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                # The driver comes back ten times a second, with nothing ready if the socket has not stirred.
                if ready := (yield wanted):
                    heard = time.monotonic()
                elif time.monotonic() - heard > self.seconds:
                    self.pgconn.finish()
                    raise psycopg.OperationalError(f"no answer in {self.seconds:g} s")
                wanted = steps.send(ready)
        except StopIteration as end:
            result: RV = end.value
            return result
