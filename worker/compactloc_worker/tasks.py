"""The Celery tasks. Those of a chord's header differ only in name, so that Flower shows what is running."""

from functools import cached_property
from typing import get_args

from celery import signals

from compactloc.rounds.rounds import UnitKind
from compactloc_db.chords import REDUCE
from compactloc_worker.app import App
from compactloc_worker.broker import Broker
from compactloc_worker.runner import Runner
from compactloc_worker.settings import Settings


class WorkerApp(App):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)

        def run_slice(job: str, round: int, slice: int) -> bool:
            return self._runner.run(job, round, slice)

        def reduce(job: str, round: int) -> None:
            self._runner.run(job, round, REDUCE)

        for kind in get_args(UnitKind):
            self.task(run_slice, name=kind, shared=False, lazy=False)
        self.task(reduce, name="reduce", shared=False, lazy=False)
        signals.worker_process_init.connect(self._begin)
        signals.worker_process_shutdown.connect(self._end)

    @cached_property
    def _runner(self) -> Runner:
        """First used in a pool process, so that no connection or thread crosses the fork."""
        return Runner(self.settings, Broker(self))

    def _begin(self, **_: object) -> None:
        self._runner.heartbeat.start()

    def _end(self, **_: object) -> None:
        self._runner.heartbeat.stop()
