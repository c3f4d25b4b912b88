"""Keeps each task's runs, and decides when it has enough."""

import math
from pathlib import Path

import sinter

from ..collect.ledger import Ledger
from ..estimate.runs import MIN_RUNS, Run
from ..estimate.summary import Estimate, summarize
from .runs_file import RunsFile
from .sampler import runs_in


class RunLedger(Ledger):
    """Its totals are in the terms of `RunSampler`."""

    def __init__(
        self,
        tasks: list[sinter.Task],
        file: RunsFile,
        *,
        method: str,
        factor: float,
        max_seconds: float,
    ) -> None:
        super().__init__(tasks, None)
        self.finished: Path | None = None  # See `RunSampler`.
        self._runs_file, self._factor, self._max_seconds = file, factor, max_seconds
        self._runs: dict[str, list[Run]] = {}
        self.methods: dict[str, str] = {}
        for task in tasks:
            key = task.strong_id()
            saved = file.saved.get(key, [])
            used = [run.method for run in saved if run.method in ("splitting", "sampling")]
            self.methods[key] = used[-1] if used and method == "auto" else method
            unwanted = {*used} - {self.methods[key]}
            self._runs[key] = [run for run in saved if run.method not in unwanted]
            self._update(task)

    def record(self, task: sinter.Task, batch: sinter.AnonTaskStats) -> None:
        for run in runs_in(batch):
            self._runs_file.append(task, run)
            self._runs[task.strong_id()].append(run)
        self._update(task)

    def estimate(self, task: sinter.Task) -> Estimate:
        return self._summary(task)[0]

    def shots_wanted(self, task: sinter.Task) -> int:
        total = self.total(task)
        if total.errors:
            return 0
        wanted = max(MIN_RUNS - total.shots, total.shots // 2)
        if not total.seconds:
            return wanted
        return math.ceil(min(wanted, total.shots * (self._max_seconds / total.seconds - 1)))

    def status(self) -> str:
        totals = list(self._totals.values())
        done, runs = sum(total.errors for total in totals), sum(total.shots for total in totals)
        return f"{done}/{len(totals)} estimates done  {runs:,} runs"

    def _summary(self, task: sinter.Task) -> tuple[Estimate, bool]:
        runs = self._runs[task.strong_id()]
        return summarize([run for run in runs if run.method != "stopped"], self._factor)

    def _update(self, task: sinter.Task) -> None:
        runs = self._runs[task.strong_id()]
        seconds = float(sum(run.seconds for run in runs))
        is_done = seconds >= self._max_seconds or self._summary(task)[1]
        total = sinter.AnonTaskStats(shots=len(runs), errors=int(is_done), seconds=seconds)
        self._totals[task.strong_id()] = total
        if is_done and self.finished:
            (self.finished / task.strong_id()).touch()
