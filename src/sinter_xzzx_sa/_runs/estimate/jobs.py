"""A task's estimate as a job for workers, which make one run for each order."""

import functools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sinter

from ..collect.tasks import describe
from ..workers.jobs import Job
from .judge import Stopped
from .runs import MIN_RUNS, Run, Runner
from .summary import Estimate, summarize


class Goal(NamedTuple):
    method: str
    factor: float
    max_seconds: float  # for each task, over all workers
    each_observable: bool = False


class RunJob(Job[float, Run]):
    """An order is the seconds after which its run gives up."""

    def __init__(
        self,
        task: sinter.Task,
        decoder: sinter.Decoder,
        goal: Goal,
        *,
        saved: list[Run],
        save: Callable[[Run], None],
    ) -> None:
        used = [run.method for run in saved if run.method in ("splitting", "sampling")]
        method = used[-1] if used and goal.method == "auto" else goal.method
        super().__init__(describe(task), functools.partial(_RunMaker, task, decoder, method))
        self.runs = [run for run in saved if run.method == method or run.method not in used]
        self._goal, self._save = goal, save
        self._update()

    @property
    def is_spent(self) -> bool:
        return self._seconds >= self._goal.max_seconds

    def estimate(self) -> Estimate:
        return self._summary()[0]

    def wants_more(self) -> bool:
        return self._wanted > self.orders_out

    def seconds_left(self) -> float | None:
        runs = max(self._wanted - self.orders_out, 0)
        return runs * self._seconds / len(self.runs) if self.runs else None

    def _next_order(self, seconds: float) -> float:
        return self._goal.max_seconds

    def _close(self, order: float, result: Run | None) -> None:
        if result is not None:
            self._save(result)
            self.runs.append(result)
            self._update()

    def _summary(self) -> tuple[Estimate, bool]:
        whole = [run for run in self.runs if run.method != "stopped"]
        return summarize(whole, self._goal.factor, each_observable=self._goal.each_observable)

    def _update(self) -> None:
        """A run that comes in late can widen an interval that was narrow enough."""
        self._seconds = sum(run.seconds for run in self.runs)
        count = len(self.runs)
        affordable = count * (self._goal.max_seconds / self._seconds - 1) if self._seconds else 1e9
        self._wanted = math.ceil(min(max(MIN_RUNS - count, count // 2), affordable))
        if self.is_spent or self._summary()[1]:
            self._wanted = 0


class _RunMaker:
    def __init__(self, task: sinter.Task, decoder: sinter.Decoder, method: str) -> None:
        # Workers share a seed for the plan, so that they all choose the same method.
        dem = task.detector_error_model
        self._runner = Runner(task.circuit, dem, decoder, method=method, seed=0)

    def __call__(self, seconds: float) -> Run:
        start = time.monotonic()
        try:
            rng = np.random.default_rng()
            return self._runner.run(rng, lambda: time.monotonic() > start + seconds)
        except Stopped:
            return Run(method="stopped", seconds=time.monotonic() - start)
