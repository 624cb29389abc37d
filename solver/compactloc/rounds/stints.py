"""Running a slice in several stints, so that it holds a shared process only for moments.

A timed slice stops by itself and hands back what it did not reach. Any other must do all its units, however
long they take. So it says now and then how far it is, and a runner may pause it there.
"""

import json
import math
import time
from collections.abc import Callable
from typing import Any

from compactloc.rounds.rounds import Channel, Incumbent, SliceOutcome


class Paused(Exception):
    """A later stint of the same slice, in any process, goes on from the `bookmark`."""

    def __init__(self, bookmark: str) -> None:
        self.bookmark = bookmark


class Stint:
    """A runner gives this in place of the slice's channel. An algorithm that can pause looks for it."""

    def __init__(self, channel: Channel, seconds: float = math.inf, bookmark: str = "") -> None:
        self._channel, self._seconds, self._began = channel, seconds, time.monotonic()
        self._earlier: dict[str, Any] = json.loads(bookmark or "{}")
        self._spent: float = self._earlier.pop("seconds", 0.0)
        self._done: list[Any] = self._earlier.pop("done", [])
        self._asked = 0

    @staticmethod
    def of(channel: Channel) -> "Stint":
        return channel if isinstance(channel, Stint) else Stint(channel)

    def share(self, found: Incumbent | None) -> Incumbent | None:
        return self._channel.share(found)

    def stopped(self) -> bool:
        return self._channel.stopped()

    def resume(self, **start: Any) -> list[Any]:
        """A loop's values as it was paused, or else as they `start`."""
        return [self._earlier.pop(name, value) for name, value in start.items()]

    def ends(self, **reached: Any) -> bool:
        """Before each step of a loop: whether to stop. If the time is up, it raises `Paused`."""
        self._asked += 1
        # `each` and the loop within it both ask before anything is done, and a stint must do something.
        if self._asked > 2 and (lasted := time.monotonic() - self._began) > self._seconds:
            raise Paused(json.dumps(reached | {"done": self._done, "seconds": self._spent + lasted}))
        return self.stopped()

    def each(self, units: range, run: Callable[[int], Any]) -> list[Any]:
        """The outcome of each unit. It may pause between them, or in a loop of one."""
        for unit in units[len(self._done) :]:
            if self.ends():
                break
            self._done.append(run(unit))
        return self._done

    def whole(self, outcome: SliceOutcome) -> SliceOutcome:
        """The last stint's outcome, with the time of them all."""
        return outcome | {"seconds": outcome["seconds"] + self._spent}
