"""Brings many tasks' estimates to their precision or their budget, and saves each run."""

import functools
import logging
from collections.abc import Mapping, Sequence

import sinter

from ..._register.versions import version_of
from ..workers.pool import Workers
from .jobs import Goal, RunJob
from .runs_file import RunsFile

log = logging.getLogger(__name__)


class Survey:
    def __init__(
        self,
        file: RunsFile,
        decoders: Mapping[str, sinter.Decoder],
        workers: Workers,
        *,
        progress: bool,
    ) -> None:
        self._file, self._decoders = file, decoders
        self._workers, self._progress = workers, progress
        self._versions = {name: version_of(name, decoder) for name, decoder in decoders.items()}
        self._warned: set[tuple[str, str]] = set()

    def measure(self, requests: Sequence[tuple[sinter.Task, Goal]]) -> list[RunJob]:
        """Takes distinct, complete tasks, and returns their finished jobs."""
        jobs = [self._job(task, goal) for task, goal in requests]

        def status() -> str:
            done, runs = sum(job.is_done() for job in jobs), sum(len(job.runs) for job in jobs)
            return f"{done}/{len(jobs)} estimates done  {runs:,} runs"

        self._workers.run(jobs, status=status, progress=self._progress)
        return jobs

    def _job(self, task: sinter.Task, goal: Goal) -> RunJob:
        saved, version = self._file.saved.get(task.strong_id(), []), self._versions[task.decoder]
        for other in sorted({each.decoder_version for each in saved} - {version}):
            if (task.decoder, other) not in self._warned:
                self._warned.add((task.decoder, other))
                log.warning(
                    f"{self._file.path} has runs of {task.decoder} from {other}, and this is "
                    f"{version}. New runs will be mixed with those. To keep them apart, stop now "
                    "and choose another --out."
                )
        save = functools.partial(self._file.append, task, decoder_version=version)
        runs = [each.run for each in saved]
        return RunJob(task, self._decoders[task.decoder], goal, saved=runs, save=save)
