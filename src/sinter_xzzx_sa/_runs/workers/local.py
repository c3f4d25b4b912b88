"""Worker processes on this machine."""

import contextlib
import multiprocessing
import os
import pickle
import tempfile
import threading
import traceback
from collections.abc import Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from .jobs import Job, LoadedJob, WorkerError, least_served

_ORDER_SECONDS = 2.0


class _Failure(NamedTuple):
    message: str
    traceback: str


class LocalWorkers:
    """Processes start when there is work for them, and live until `close`."""

    def __init__(self, count: int | None) -> None:
        # Taskset or Slurm may have given us only some of the cores.
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._count = count or cores or 1
        self._workers: list[_Worker] = []
        self._scratch = tempfile.TemporaryDirectory()  # Killed workers cannot tidy up.

    def run(self, jobs: Sequence[Job]) -> None:
        while busy := self._feed(jobs):
            for pipe in wait(list(busy)):
                busy[pipe].receive()

    def close(self) -> None:
        for worker in self._workers:
            worker.process.kill()
        for worker in self._workers:
            worker.process.join()
            worker.pipe.close()
        self._scratch.cleanup()

    def _feed(self, jobs: Sequence[Job]) -> dict[Any, _Worker]:
        """Gives out orders, and returns the workers that have one, by their pipes."""
        for index in range(self._count):
            worker = self._workers[index] if index < len(self._workers) else None
            if worker and worker.is_busy:
                continue
            job = worker and worker.job  # It stays on its job, so as to compile few models.
            if not (job and job.wants_more()):
                job = least_served(jobs, (each.job for each in self._workers))
            if job is None:
                break
            if worker is None:
                self._workers.append(worker := _Worker(self._scratch.name))
            worker.assign(job)
        for worker in self._workers:  # Only now, since a large message waits for its process.
            worker.send()
        return {worker.pipe: worker for worker in self._workers if worker.is_busy}


class _Worker:
    def __init__(self, scratch: str) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, scratch))
        self.process.start()
        theirs.close()
        self.job: Job | None = None
        self.is_busy = False
        self._order: object = None
        self._message: tuple[bytes | None, object] | None = None

    def assign(self, job: Job) -> None:
        pickled = None if job is self.job else job.pickled(pickle.dumps)
        self.job, self._order, self.is_busy = job, job.take(seconds=_ORDER_SECONDS), True
        self._message = pickled, self._order

    def send(self) -> None:
        if self._message:
            with contextlib.suppress(OSError):  # `receive` reports a death.
                self.pipe.send(self._message)
            self._message = None

    def receive(self) -> None:
        try:
            result = self.pipe.recv()
        except EOFError, OSError:
            self.process.join()
            raise WorkerError(
                f"A worker died with exit code {self.process.exitcode}; -9 often means too little "
                "memory. Run again to resume, with fewer workers if need be."
            ) from None
        if isinstance(result, _Failure):
            raise WorkerError(result.message) from RuntimeError(result.traceback)
        self.is_busy = False
        if self.job:
            self.job.settle(self._order, result)


def _serve(pipe: Connection, scratch: str) -> None:
    tempfile.tempdir = scratch
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt, EOFError, OSError):
        while True:
            pickled, order = pipe.recv()
            try:
                if pickled:
                    job = LoadedJob(pickled)
                result = job.fill(order)
            except Exception as error:
                is_named = isinstance(error, WorkerError)
                text = str(error) if is_named else f"A worker could not load its job: {error!r}"
                result = _Failure(text, traceback.format_exc())
            pipe.send(result)


def _exit_with_parent() -> None:
    """A worker in a long order would outlive a parent that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
