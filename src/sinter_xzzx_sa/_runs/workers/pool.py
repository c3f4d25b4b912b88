"""One way to run jobs, wherever the workers are."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from .jobs import Job
from .local import LocalWorkers
from .progress import showing

if TYPE_CHECKING:
    from distributed import Client


_TIMEOUT_SECONDS = 5


class Workers(contextlib.ExitStack):
    """Those of a Dask client or scheduler, or else `count` local processes, by default one a core.

    Nothing starts or connects until there is work, and it all lasts until the `with` ends.
    """

    def __init__(
        self,
        count: int | None = None,
        scheduler: str | None = None,
        *,
        client: Client | None = None,
    ) -> None:
        super().__init__()
        self._scheduler, self._client = scheduler, client
        self._local = self.enter_context(contextlib.closing(LocalWorkers(count)))

    def run(self, jobs: Sequence[Job], *, status: Callable[[], str], progress: bool) -> None:
        """Returns when each job is done. With `progress`, it shows the `status` meanwhile."""
        if not (jobs := [job for job in jobs if not job.is_done()]):
            return
        if self._client is None and self._scheduler is not None:
            self._client = self.enter_context(_connect(self._scheduler))
        with showing(status, progress):
            if self._client is None:
                self._local.run(jobs)
            else:
                from .dispatch import Dispatcher  # Dask is optional.

                Dispatcher(self._client, jobs).run()


@contextlib.contextmanager
def _connect(address: str) -> Iterator[Client]:
    """Reaches a Dask scheduler, or says quickly why not."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise ValueError(
            'A scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"'
        ) from None

    address = address.strip()
    try:
        host, port = get_address_host_port(address)
    except ValueError, NotImplementedError:
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise ValueError(f"The scheduler's address is {address!r}, but must be tcp://HOST:PORT.")
    try:
        client = Client(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError) as error:
        raise ConnectionError(
            f"No Dask scheduler answered at {address} within {_TIMEOUT_SECONDS} seconds. "
            "Check that `dask scheduler` is running, and use the address that it prints."
        ) from error

    def while_connected(_: logging.LogRecord) -> bool:
        """Dask logs tracebacks as it gives up on a lost scheduler, which we report ourselves."""
        return client.status == "running"

    dask_log = logging.getLogger("distributed.client")
    dask_log.addFilter(while_connected)
    try:
        with client:
            yield client
    finally:
        dask_log.removeFilter(while_connected)
