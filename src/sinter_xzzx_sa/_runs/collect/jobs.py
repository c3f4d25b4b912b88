"""Cuts what is left of a task's budget into batches."""

import functools
import math

import sinter

from ..workers.jobs import Job
from .ledger import Ledger
from .sampling import Batch, BatchSampler
from .tasks import describe

_FIRST_BATCH_SHOTS = 256
_MAX_GROWTH = 64


class ShotJob(Job[Batch, sinter.AnonTaskStats]):
    def __init__(
        self, task: sinter.Task, decoder: sinter.Decoder | sinter.Sampler, ledger: Ledger
    ) -> None:
        super().__init__(describe(task), functools.partial(BatchSampler, task, decoder))
        self._task, self._ledger = task, ledger
        self._shots_out = 0
        self._this_run = sinter.AnonTaskStats()

    def wants_more(self) -> bool:
        return self._shots_wanted() > 0

    def seconds_left(self) -> float | None:
        total = self._ledger.total(self._task)
        return self._shots_wanted() * total.seconds / total.shots if total.shots else None

    def _shots_wanted(self) -> int:
        return max(0, self._ledger.shots_wanted(self._task) - self._shots_out)

    def _next_order(self, seconds: float) -> Batch:
        options = self._task.collection_options
        seconds = min(seconds, options.max_batch_seconds or seconds)
        shots = options.start_batch_size or _FIRST_BATCH_SHOTS
        if seen := self._this_run.shots:
            shots = math.ceil(seen * min(seconds / max(self._this_run.seconds, 1e-9), _MAX_GROWTH))
        shots = min(shots, self._shots_wanted(), options.max_batch_size or shots)
        self._shots_out += shots
        errors = options.max_errors
        if errors is not None:
            errors -= self._ledger.total(self._task).errors
        return Batch(shots=shots, errors=errors, seconds=2 * seconds)

    def _close(self, order: Batch, result: sinter.AnonTaskStats | None) -> None:
        if result is not None:
            self._ledger.record(self._task, result)
            self._this_run += result
        self._shots_out -= order.shots
