"""Dresses runs up as sinter's shots, so that the workers of `collect` can make them.

One shot is one run, which travels as the name of a custom count. One error ends the task.
"""

import dataclasses
import json
import time
from pathlib import Path

import numpy as np
import sinter

from ..estimate.judge import Stopped
from ..estimate.runs import Run, Runner
from .runs_file import run_of


@dataclasses.dataclass
class RunSampler(sinter.Sampler):
    decoder: sinter.Decoder
    methods: dict[str, str]  # by strong id
    max_seconds: float
    finished: Path | None  # A folder in which a file appears for each task that needs no more.

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return _CompiledRunSampler(self, task)


class _CompiledRunSampler(sinter.CompiledSampler):
    def __init__(self, settings: RunSampler, task: sinter.Task) -> None:
        self._max_seconds = settings.max_seconds
        self._sign = settings.finished and settings.finished / task.strong_id()
        method, dem = settings.methods[task.strong_id()], task.detector_error_model
        # Workers share a seed for the plan, so that they all choose the same method.
        self._runner = Runner(task.circuit, dem, settings.decoder, method=method, seed=0)

    def handles_throttling(self) -> bool:
        return True

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()

        def should_stop() -> bool:
            return self._is_finished() or time.monotonic() > start + self._max_seconds

        try:
            run = self._runner.run(np.random.default_rng(), should_stop)
        except Stopped:
            run = Run(method="stopped", seconds=time.monotonic() - start)
        if run.method == "stopped" and self._is_finished():
            return sinter.AnonTaskStats(shots=1, errors=1)
        stats = sinter.AnonTaskStats(shots=1, errors=int(self._is_finished()), seconds=run.seconds)
        stats.custom_counts[json.dumps(dataclasses.asdict(run))] = 1
        return stats

    def _is_finished(self) -> bool:
        return self._sign is not None and self._sign.exists()


def runs_in(stats: sinter.AnonTaskStats) -> list[Run]:
    return [run_of(json.loads(text)) for text in stats.custom_counts]
