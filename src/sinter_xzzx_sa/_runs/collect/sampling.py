"""Samples a task on a worker, with sinter's own code."""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import sinter

from .tasks import Decoders

_CALL_SECONDS = 0.3
_CALL_SHOTS = 1024


class Batch(NamedTuple):
    """Asks for shots until any one of three limits is reached."""

    shots: int
    errors: int | None
    seconds: float


def sinters_sampler(decoders: Decoders, scratch: Path | None = None) -> sinter.Sampler:
    """Sinter has no public way to run a `Decoder` as a `Sampler`.

    Borrowing its own keeps discards, postselection and file-based decoders exactly as they are
    under `sinter collect`.
    """
    try:
        from sinter._collection._mux_sampler import MuxSampler

        return MuxSampler(
            custom_decoders=dict(decoders),
            count_observable_error_combos=False,
            count_detection_events=False,
            tmp_dir=scratch,
        )
    except (ImportError, TypeError) as error:
        raise ImportError(
            f"Sinter {sinter.__version__} lacks the MuxSampler that this command needs. "
            'Run pip install "sinter==1.16.*", or use the decoders through `sinter collect`.'
        ) from error


class BatchSampler:
    """Stim seeds its sampler from the system, so no two workers share a stream."""

    def __init__(self, task: sinter.Task, decoder: sinter.Decoder | sinter.Sampler) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        sampler = sinters_sampler({task.decoder: decoder}, Path(self._scratch.name))
        self._sampler = sampler.compiled_sampler_for_task(task)
        self._call_shots = 1

    def __call__(self, batch: Batch) -> sinter.AnonTaskStats:
        deadline = time.monotonic() + batch.seconds
        total = sinter.AnonTaskStats()
        while True:
            stats = self._sample(batch.shots - total.shots)
            if stats.shots < 1:
                raise ValueError("the sampler took no shots")
            total += stats
            enough_errors = batch.errors is not None and total.errors >= batch.errors
            if total.shots >= batch.shots or enough_errors or time.monotonic() > deadline:
                return total

    def _sample(self, shots: int) -> sinter.AnonTaskStats:
        """Sizes calls to the decoder as sinter does: from 1 shot up, by how long they take."""
        if self._sampler.handles_throttling():
            return self._sampler.sample(shots)
        start = time.monotonic()
        stats = self._sampler.sample(min(shots, self._call_shots))
        affordable = _CALL_SECONDS * stats.shots / max(time.monotonic() - start, 1e-9)
        self._call_shots = max(1, int(min(affordable, 16 * self._call_shots, _CALL_SHOTS)))
        return stats
