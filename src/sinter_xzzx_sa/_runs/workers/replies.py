"""Asks a Dask cluster for answers, and puts its failures in plain words."""

import concurrent.futures

from distributed import Client, Future, KilledWorker

from .jobs import WorkerError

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


def fetch(client: Client, future: Future, name: str) -> object:
    """Returns a finished order's result, or None if its worker died before handing it over."""

    async def result() -> object:
        return await future

    try:
        # `future.result()` would wait for ever for a rerun on the dead worker.
        return client.sync(result, callback_timeout=_FETCH_SECONDS)
    except TimeoutError:
        return None
    except WorkerError:
        raise
    except KilledWorker as error:
        raise workers_keep_dying(name) from error
    except (OSError, concurrent.futures.CancelledError) as error:
        raise ConnectionError(_LOST) from error
    except Exception as error:
        raise WorkerError(
            f"The cluster could not load {name}: {error!r}. Give the scheduler "
            "and the workers the same Python environment as the client."
        ) from error


def workers_keep_dying(name: str) -> WorkerError:
    return WorkerError(
        f"{name} failed: its workers keep dying. "
        "Look in their logs for a crash or a lack of memory."
    )
