"""The entry points: check the request, open the results, and hand the rest to the workers."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import sinter

from ..._register.lookup import load_decoders
from ..workers.pool import Workers
from .jobs import ShotJob
from .ledger import Ledger, open_ledger, open_results
from .sampling import sinters_sampler
from .tasks import Decoders, check_count, complete_tasks

if TYPE_CHECKING:
    from distributed import Client


class Plan(Protocol):
    """Its tasks are complete, with their budgets. Each step names the earlier tasks again."""

    def first_tasks(self, saved: list[sinter.TaskStats]) -> list[sinter.Task]: ...

    def next_tasks(self, totals: list[sinter.TaskStats]) -> list[sinter.Task]:
        """Empty at the end."""


def collect(
    tasks: Iterable[sinter.Task],
    *,
    results: Path,
    max_shots: int,
    max_errors: int | None = None,
    custom_decoders: Decoders | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> list[sinter.TaskStats]:
    """Brings each task in `results` up to its budget, and returns these tasks' totals in order."""
    _check_workers(workers, scheduler)
    whole = complete_tasks(tasks, max_shots=max_shots, max_errors=max_errors)
    decoders = _ready_decoders(whole, custom_decoders)
    with open_ledger(whole, results) as ledger, Workers(workers, scheduler) as pool:
        _fill(ledger, decoders, pool, progress)
        return ledger.totals()


def collect_in_steps(
    plan: Plan,
    *,
    results: Path,
    decoders: Decoders,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> list[sinter.TaskStats]:
    """Like `collect`, for tasks that depend on the results of earlier ones."""
    _check_workers(workers, scheduler)
    sinters_sampler(decoders)
    with open_results(results) as file, Workers(workers, scheduler) as pool:
        tasks = plan.first_tasks(list(file.saved.values()))
        while True:
            ledger = Ledger(tasks, file)
            _fill(ledger, decoders, pool, progress)
            if not (tasks := plan.next_tasks(ledger.totals())):
                return ledger.totals()


def collect_on_cluster(
    client: Client,
    tasks: Iterable[sinter.Task],
    *,
    max_shots: int | None = None,
    max_errors: int | None = None,
    decoders: Iterable[str] | None = None,
    custom_decoders: Decoders | None = None,
    save_resume_filepath: str | Path | None = None,
    print_progress: bool = False,
) -> list[sinter.TaskStats]:
    """Like `sinter.collect`, but on the workers of a Dask cluster.

    Args:
        client: A `distributed.Client`. It is left open.
        tasks: Any sinter tasks. A task's `collection_options` may lower the budget.
        max_shots: A task stops at this many shots, saved ones included. Required, unless each
            task has its own.
        max_errors: A task also stops once it has this many errors.
        decoders: The names of the decoders to run on each task that names none.
        custom_decoders: Decoders or samplers by name, as for sinter. Sinter's own and
            those of `sinter_decoders()` are known without it.
        save_resume_filepath: Sinter's CSV, on the client's machine, to resume from and append to.
        print_progress: Whether to show progress on stderr.

    Returns:
        The total of each distinct task, in order. Other tasks in the file are left out.

    Raises:
        ValueError: A setting or the file is wrong, or a decoder failed on a worker.
        OSError: The file cannot be written or is in use, or the scheduler was lost.
    """
    if not hasattr(client, "nthreads") or client.asynchronous:
        raise TypeError(f"client must be a synchronous distributed.Client, but is {client!r}.")
    whole = complete_tasks(tasks, max_shots=max_shots, max_errors=max_errors, decoders=decoders)
    found = _ready_decoders(whole, custom_decoders)
    with open_ledger(whole, save_resume_filepath) as ledger, Workers(client=client) as pool:
        _fill(ledger, found, pool, print_progress)
        return ledger.totals()


def _check_workers(workers: int | None, scheduler: str | None) -> None:
    check_count("workers", workers, least=1)
    if workers is not None and scheduler is not None:
        raise ValueError("A scheduler brings its own workers. Give a scheduler or a worker count.")


def _ready_decoders(tasks: list[sinter.Task], custom_decoders: Decoders | None) -> Decoders:
    decoders = load_decoders({task.decoder for task in tasks}, custom_decoders=custom_decoders)
    sinters_sampler(decoders)  # Fails here, if it would fail in each worker.
    return decoders


def _fill(ledger: Ledger, decoders: Decoders, workers: Workers, progress: bool) -> None:
    jobs = [ShotJob(task, decoders[task.decoder], ledger) for task in ledger.unfinished()]
    workers.run(jobs, status=ledger.status, progress=progress)
