"""One way to run jobs, wherever the workers are."""

import contextlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from .connect import connect
from .jobs import Job
from .local import LocalWorkers
from .progress import showing

if TYPE_CHECKING:
    from distributed import Client


class Workers(contextlib.ExitStack):
    """Those of a Dask client or scheduler, or else `count` local processes, by default one a core.

    Nothing starts or connects until there is work, and it all lasts until the `with` ends.
    """

    def __init__(
        self,
        count: int | None = None,
        scheduler: str | None = None,
        *,
        client: "Client | None" = None,
    ) -> None:
        super().__init__()
        self._scheduler, self._client = scheduler, client
        self._local = self.enter_context(contextlib.closing(LocalWorkers(count)))

    def run(self, jobs: Sequence[Job], *, status: Callable[[], str], progress: bool) -> None:
        """Returns when each job is done. With `progress`, it shows the `status` meanwhile."""
        if not (jobs := [job for job in jobs if not job.is_done()]):
            return
        if self._client is None and self._scheduler is not None:
            self._client = self.enter_context(connect(self._scheduler))
        with showing(status, progress):
            if self._client is None:
                self._local.run(jobs)
            else:
                from .dispatch import Dispatcher  # Dask is optional.

                Dispatcher(self._client, jobs).run()
