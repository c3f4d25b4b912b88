"""Collects on this machine, with sinter's worker processes."""

import contextlib
import dataclasses
import multiprocessing
import multiprocessing.context
import os
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sinter

from .ledger import Ledger
from .sampling import TaskSampler, WorkerError
from .tasks import Decoders


def collect_locally(
    ledger: Ledger, decoders: Decoders, *, workers: int | None, save_seconds: float = 5
) -> None:
    tasks = {task.strong_id(): task for task in ledger.unfinished()}
    # Sinter pins workers to cores 0, 1, ... unless told which ones taskset or Slurm gave us.
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    with tempfile.TemporaryDirectory() as scratch:
        sampler = _WorkerSampler(decoders, Path(scratch))
        updates = sinter.iter_collect(
            num_workers=workers or (len(cores) if cores else os.cpu_count() or 1),
            tasks=list(tasks.values()),
            additional_existing_data=ledger.totals(),
            custom_decoders=dict.fromkeys(decoders, sampler),
            max_batch_seconds=save_seconds,
            allowed_cpu_affinity_ids=cores,
        )
        with contextlib.closing(updates), _plain_errors(), _noticing_deaths(sampler.workers):
            for update in updates:
                for stats in update.new_stats:
                    ledger.record(tasks[stats.strong_id], stats.to_anon_stats())


@dataclasses.dataclass
class _WorkerSampler(sinter.Sampler):
    decoders: Decoders
    scratch: Path
    workers: list[Any] = dataclasses.field(default_factory=list)  # multiprocessing's `Popen`s

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return TaskSampler(task, self.decoders[task.decoder], self.scratch)

    def __getstate__(self) -> dict[str, Any]:
        # Pickling is our one sure sight of a worker, which may die before any search finds it.
        if worker := multiprocessing.context.get_spawning_popen():
            self.workers.append(worker)
        return self.__dict__ | {"workers": []}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickling is our one hook in a new worker, which would outlive a killed parent.
        self.__dict__.update(state)
        threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    while (parent := multiprocessing.parent_process()) is None:  # Set after the unpickling.
        time.sleep(0.1)
    parent.join()
    os._exit(1)


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    """Sinter's message is a worker's whole traceback, which we keep as the cause."""
    try:
        yield
    except RuntimeError as error:
        if isinstance(error.__cause__, WorkerError):
            raise WorkerError(str(error.__cause__)) from error
        raise


@contextlib.contextmanager
def _noticing_deaths(workers: list[Any]) -> Iterator[None]:
    """Sinter waits for ever for a worker that has died, so a watcher interrupts the wait."""
    if threading.current_thread() is not threading.main_thread() or os.name != "posix":
        yield
        return
    stopped = threading.Event()
    deaths: list[int] = []

    def watch() -> None:
        while not stopped.wait(0.2):
            multiprocessing.active_children()  # Brings the return codes up to date.
            deaths.extend(worker.returncode for worker in workers if worker.returncode)
            # Sinter itself kills its workers just before it returns.
            if deaths and not stopped.wait(2):
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)
                return

    def interrupt(*_: object) -> None:
        raise WorkerError(
            f"A worker died with exit code {deaths[0]}; -9 often means too little memory. "
            "Run again to resume, with fewer workers if need be."
        )

    previous = signal.signal(signal.SIGUSR1, interrupt)
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stopped.set()
        watcher.join()
        signal.signal(signal.SIGUSR1, previous)
