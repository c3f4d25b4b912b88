"""The part of a cluster run that executes on a Dask worker."""

import collections
import dataclasses
import pickle
import tempfile
import threading
import time
import weakref
from pathlib import Path

import sinter
from distributed import Worker, get_worker

from .sampling import TaskSampler

# A worker stays on a task while it has shots to give, so only the latest few are ever needed.
_SPARE_MODELS = 4
_CALL_SECONDS = 0.3
_CALL_SHOTS = 1024


@dataclasses.dataclass(frozen=True)
class Batch:
    """Asks for shots until any one of three limits is reached."""

    model_key: str
    shots: int
    errors: int | None
    seconds: float


class _Model:
    """A task that is compiled by its first batch. Stim seeds its sampler from the system."""

    def __init__(self) -> None:
        self._lock = threading.Lock()  # Compiled decoders are not made for sharing among threads.
        self._scratch = tempfile.TemporaryDirectory()
        self._sampler: TaskSampler | None = None
        self._call_shots = 1

    def run(self, pickled_task: bytes, batch: Batch) -> sinter.AnonTaskStats:
        with self._lock:
            if self._sampler is None:
                task, decoder = pickle.loads(pickled_task)
                self._sampler = TaskSampler(task, decoder, Path(self._scratch.name))
            deadline = time.monotonic() + batch.seconds
            total = sinter.AnonTaskStats()
            while True:
                total += self._sample(self._sampler, batch.shots - total.shots)
                enough_errors = batch.errors is not None and total.errors >= batch.errors
                if total.shots >= batch.shots or enough_errors or time.monotonic() > deadline:
                    return total

    def _sample(self, sampler: TaskSampler, shots: int) -> sinter.AnonTaskStats:
        """Sizes calls to the decoder as sinter does: from 1 shot up, by how long they take."""
        if sampler.handles_throttling():
            return sampler.sample(shots)
        start = time.monotonic()
        stats = sampler.sample(min(shots, self._call_shots))
        affordable = _CALL_SECONDS * stats.shots / max(time.monotonic() - start, 1e-9)
        self._call_shots = max(1, int(min(affordable, 16 * self._call_shots, _CALL_SHOTS)))
        return stats


class _RecentModels:
    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._lock = threading.Lock()
        self._models: collections.OrderedDict[str, _Model] = collections.OrderedDict()

    def get(self, key: str) -> _Model:
        with self._lock:
            if key not in self._models:
                self._models[key] = _Model()
            self._models.move_to_end(key)
            if len(self._models) > self._capacity:
                self._models.popitem(last=False)
            return self._models[key]


# By worker, because one process may hold several.
_recent: weakref.WeakKeyDictionary[Worker, _RecentModels] = weakref.WeakKeyDictionary()


def run_batch(pickled_task: bytes, batch: Batch) -> sinter.AnonTaskStats:
    worker = get_worker()
    models = _recent.setdefault(worker, _RecentModels(2 * worker.state.nthreads + _SPARE_MODELS))
    return models.get(batch.model_key).run(pickled_task, batch)
