"""Tells an adaptive Dask cluster how much work is left.

Such a cluster sizes itself by the tasks that wait on its scheduler, and we submit an order only
once a worker can take it. So tokens wait in their place: tasks that need a resource no worker has.
"""

import math

from distributed import Client, Future

# By default Dask starts a worker for each ten tokens, which makes one for half a minute of work.
_SECONDS_A_TOKEN = 3
_MAX_TOKENS = 1000  # Beyond a hundred workers, our orders are long enough to ask for more.


class Demand:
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
