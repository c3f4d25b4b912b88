"""Brings each task's estimate to its precision or its budget, here or on a Dask cluster."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import sinter

from ..collect.connect import connect
from ..collect.local import collect_locally
from ..collect.run import collect_remotely, showing
from ..collect.tasks import complete_tasks
from ..estimate.summary import Estimate
from .ledger import RunLedger
from .runs_file import open_runs
from .sampler import RunSampler

_ONE_RUN_AT_A_TIME = sinter.CollectionOptions(max_shots=10**9, max_errors=1, max_batch_size=1)
_SAVE_SECONDS = 0.01


def estimation_tasks(task: sinter.Task, decoders: list[str]) -> list[sinter.Task]:
    """One for each decoder, with the strong id that sinter would give it."""
    bare = sinter.Task(
        circuit=task.circuit,
        json_metadata=task.json_metadata,
        collection_options=_ONE_RUN_AT_A_TIME,
    )
    return complete_tasks([bare], decoders=decoders, max_shots=None, max_errors=None)


def collect_estimates(
    tasks: list[sinter.Task],
    decoders: Mapping[str, sinter.Decoder],
    *,
    results: Path,
    method: str,
    factor: float,
    max_seconds: float,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> list[Estimate]:
    """Takes distinct tasks from `estimation_tasks`. `max_seconds` is for each, over all workers."""
    with open_runs(results) as file:
        ledger = RunLedger(tasks, file, method=method, factor=factor, max_seconds=max_seconds)

        def samplers() -> dict[str, RunSampler]:
            settings = ledger.methods, max_seconds, ledger.finished
            return {name: RunSampler(decoder, *settings) for name, decoder in decoders.items()}

        # A run that comes in late can widen an interval that was narrow enough.
        while ledger.unfinished():
            if scheduler is not None:
                with connect(scheduler) as client, showing(ledger, progress):
                    collect_remotely(client, ledger, samplers())
            else:
                with tempfile.TemporaryDirectory() as finished, showing(ledger, progress):
                    ledger.finished = Path(finished)
                    collect_locally(ledger, samplers(), workers=workers, save_seconds=_SAVE_SECONDS)
        return [ledger.estimate(task) for task in tasks]
