"""Asks a Dask cluster for answers, and puts its failures in plain words."""

import concurrent.futures

import sinter
from distributed import Client, Future, KilledWorker

from .sampling import WorkerError
from .tasks import describe

_FETCH_SECONDS = 30
_LOST = "Lost the Dask scheduler. Run again to resume from the saved rows."


def worker_threads(client: Client) -> tuple[dict[str, int], set[str]]:
    """The threads of each worker that takes work, and the workers that are paused or retiring."""
    if client.status != "running" or client.scheduler is None:
        raise ConnectionError(_LOST)
    try:
        everyone = client.nthreads()
        running = client.sync(client.scheduler.ncores_running)
        return running, everyone.keys() - running.keys()
    except OSError as error:
        raise ConnectionError(_LOST) from error


def fetch(client: Client, future: Future, task: sinter.Task) -> sinter.AnonTaskStats | None:
    """Returns a finished batch's stats, or None if its worker died before handing them over."""

    async def result() -> sinter.AnonTaskStats:
        return await future

    try:
        # `future.result()` would wait for ever for a rerun on the dead worker.
        return client.sync(result, callback_timeout=_FETCH_SECONDS)
    except TimeoutError:
        return None
    except WorkerError:
        raise
    except KilledWorker as error:
        raise workers_keep_dying(task) from error
    except (OSError, concurrent.futures.CancelledError) as error:
        raise ConnectionError(_LOST) from error
    except Exception as error:
        raise WorkerError(
            f"The cluster could not load {describe(task)}: {error!r}. Give the scheduler "
            "and the workers the same Python environment as the client."
        ) from error


def workers_keep_dying(task: sinter.Task) -> WorkerError:
    return WorkerError(
        f"{describe(task)} failed: its workers keep dying. "
        "Look in their logs for a crash or a lack of memory."
    )
