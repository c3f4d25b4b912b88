"""Cuts what is left of a task's budget into batches."""

import math
import uuid

import sinter

from .batches import Batch
from .ledger import Ledger

_FIRST_BATCH_SHOTS = 256
_MAX_GROWTH = 64


class Job:
    """A task in a cluster run, with the shots that are out with the workers."""

    def __init__(self, task: sinter.Task, ledger: Ledger) -> None:
        self.task = task
        self.deaths_in_a_row = 0
        self._ledger = ledger
        # A strong id leaves out the decoder's settings, so it cannot name a compiled model.
        self._model_key = uuid.uuid4().hex
        self._shots_out = 0
        self._this_run = sinter.AnonTaskStats()

    def is_done(self) -> bool:
        return not self._shots_out and not self.shots_wanted()

    def shots_wanted(self) -> int:
        """The shots that the budget is likely to need, beyond those already out."""
        return max(0, self._ledger.shots_wanted(self.task) - self._shots_out)

    def seconds_left(self) -> float | None:
        """The CPU time that the shots not yet out should take, or None if none has been timed."""
        total = self._ledger.total(self.task)
        return self.shots_wanted() * total.seconds / total.shots if total.shots else None

    def take_batch(self, *, seconds: float) -> Batch:
        """Sets aside a batch that should last about this long."""
        options = self.task.collection_options
        seconds = min(seconds, options.max_batch_seconds or seconds)
        shots = options.start_batch_size or _FIRST_BATCH_SHOTS
        if seen := self._this_run.shots:
            shots = math.ceil(seen * min(seconds / max(self._this_run.seconds, 1e-9), _MAX_GROWTH))
        shots = min(shots, self.shots_wanted(), options.max_batch_size or shots)
        self._shots_out += shots
        errors = options.max_errors
        if errors is not None:
            errors -= self._ledger.total(self.task).errors
        return Batch(model_key=self._model_key, shots=shots, errors=errors, seconds=2 * seconds)

    def record(self, batch: Batch, stats: sinter.AnonTaskStats) -> None:
        self._ledger.record(self.task, stats)
        self._this_run += stats
        self.deaths_in_a_row = 0
        self.give_back(batch)

    def give_back(self, batch: Batch) -> None:
        self._shots_out -= batch.shots
