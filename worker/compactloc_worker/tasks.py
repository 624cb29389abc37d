"""The Celery tasks. Those of a chord's header differ only in name, so that Flower shows what is running."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, get_args

from celery import Task, signals
from celery.utils.log import current_process_index

from compactloc.rounds.rounds import UnitKind
from compactloc_db.chords import REDUCE
from compactloc_worker.app import BROKER_ERRORS, App
from compactloc_worker.broker import PACK, Broker
from compactloc_worker.fitness import EXAMINE_SECONDS
from compactloc_worker.oversight import PoolProcessWatch
from compactloc_worker.pack_runner import PackRunner
from compactloc_worker.process import Process
from compactloc_worker.progress import progress
from compactloc_worker.runner import PassOn, TaskRunner
from compactloc_worker.settings import Settings
from compactloc_worker.vitals import Vitals
from compactloc_worker.watchdog import start_watchdog


class WorkerApp(App):
    def __init__(self, settings: Settings, vitals: Vitals) -> None:
        super().__init__(settings)
        self.vitals = vitals

        def pack(task: Task, batch: str, priority: int, most: int) -> Any:
            return self._attend(task, self._pack_runner.run, batch, priority, most)

        def run_slice(task: Task, job: str, round: int, slice: int) -> Any:
            return self._attend(task, self._task_runner.run, job, round, slice)

        def reduce(task: Task, job: str, round: int) -> Any:
            return self._attend(task, self._task_runner.run, job, round, REDUCE)

        named = dict.fromkeys(get_args(UnitKind), run_slice) | {PACK: pack, "reduce": reduce}
        for name, function in named.items():
            self.task(function, name=name, bind=True, shared=False, lazy=False)
        signals.worker_process_init.connect(self._begin)
        signals.worker_process_shutdown.connect(self._end)

    def __reduce__(self) -> tuple[Any, ...]:
        # Where pool processes are spawned rather than forked, as on macOS.
        return type(self), (self.settings, self.vitals)

    @progress.of_task()
    def _attend(self, task: Task, run: Callable[..., object], *arguments: object) -> object:
        """A process is sent no message while it has one, so resting here keeps work away from it."""
        try:
            if not self._process.fitness.is_fit():
                raise PassOn(EXAMINE_SECONDS)
            return run(*arguments)
        except PassOn as rest:
            with suppress(*BROKER_ERRORS):  # the dispatcher will find that it is missing
                self._broker.publish_again(task)
            time.sleep(rest.seconds)
            return "passed on"

    # Each is first used in a pool process, so that no connection or thread crosses the fork.

    @cached_property
    def _broker(self) -> Broker:
        return Broker(self)

    @cached_property
    def _process(self) -> Process:
        return Process(self.settings, self._broker, self.vitals)

    @cached_property
    def _pack_runner(self) -> PackRunner:
        return PackRunner(self._process)

    @cached_property
    def _task_runner(self) -> TaskRunner:
        return TaskRunner(self._process)

    def _begin(self, **_: object) -> None:
        watch = PoolProcessWatch(self.settings, self.vitals, current_process_index(base=0))
        start_watchdog(watch, threading.main_thread())
        self._process.heartbeat.start()

    def _end(self, **_: object) -> None:
        self._process.heartbeat.stop()
