"""Talks to a Dask scheduler: asks for answers, shows the work left, and words its failures."""

import concurrent.futures
import math

from distributed import Client, Future, KilledWorker

from .jobs import WorkerError

_FETCH_SECONDS = 30
_LOST = "Lost the Dask scheduler. Run again to resume from the saved rows."
# By default Dask starts a worker for each ten tokens, which makes one for half a minute of work.
_SECONDS_A_TOKEN = 3
_MAX_TOKENS = 1000  # Beyond a hundred workers, our orders are long enough to ask for more.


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


class Demand:
    """Tells an adaptive cluster how much work is left.

    Such a cluster sizes itself by the tasks that wait on its scheduler, and we submit an order only
    once a worker can take it. So tokens wait in their place: tasks that need a resource that no
    worker has.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._tokens: list[Future] = []

    def show(self, seconds_left: list[float | None]) -> None:
        """Takes each job's CPU time to come, or None where nothing has been timed yet."""
        seconds = sum(_SECONDS_A_TOKEN if left is None else left for left in seconds_left)
        wanted = min(math.ceil(seconds / _SECONDS_A_TOKEN), _MAX_TOKENS)
        wanted = max(wanted, bool(seconds_left))
        if missing := range(wanted - len(self._tokens)):
            resources = {"xzzx-sa-token": 1}
            self._tokens += self._client.map(work_left, missing, resources=resources, pure=False)
        while len(self._tokens) > wanted:
            self._tokens.pop().release()


def work_left(number: int) -> int:
    """Never runs. Dask's dashboard shows the tokens by this name."""
    return number
