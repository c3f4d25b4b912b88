"""The entry points: check the request, open the results, and hand the rest to the workers."""

from collections.abc import Iterable
from pathlib import Path

import sinter

from .ledger import open_ledger
from .local import collect_locally
from .tasks import Decoders, check_count, complete_tasks, find_decoders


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
    check_count("workers", workers, least=1)
    whole = complete_tasks(tasks, max_shots=max_shots, max_errors=max_errors)
    decoders = find_decoders(whole, custom_decoders)
    with open_ledger(whole, results, progress=progress) as ledger:
        if ledger.unfinished():
            collect_locally(ledger, decoders, workers=workers)
        return ledger.totals()
