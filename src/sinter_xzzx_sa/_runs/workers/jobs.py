"""What workers need to know of a job. The client hands out orders, and records their results."""

import abc
import collections
import contextlib
import pickle
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from typing import Any


class WorkerError(ValueError):
    """A job failed in a worker. It holds text alone, so it pickles whatever the cause was."""


class Job[Order, Result](abc.ABC):
    """Lives on the client, which alone counts: a result once, or not at all if it is lost."""

    def __init__(self, name: str, set_up: Callable[[], Callable[[Order], Result]]) -> None:
        """A worker calls `set_up` once, and what that returns for each order."""
        self.name = name
        self.key = uuid.uuid4().hex  # Names it on a worker. Two decoders may share a name.
        self.orders_out = 0
        self._set_up = set_up

    @abc.abstractmethod
    def wants_more(self) -> bool:
        """Whether it is likely to need more than the orders that are out."""

    @abc.abstractmethod
    def seconds_left(self) -> float | None:
        """The CPU time of the orders that are not yet out, or None if nothing has been timed."""

    @abc.abstractmethod
    def _next_order(self, seconds: float) -> Order: ...

    @abc.abstractmethod
    def _close(self, order: Order, result: Result | None) -> None: ...

    def is_done(self) -> bool:
        return not self.orders_out and not self.wants_more()

    def take(self, *, seconds: float) -> Order:
        """An order that should last about this long."""
        order = self._next_order(seconds)
        self.orders_out += 1
        return order

    def settle(self, order: Order, result: Result | None) -> None:
        """Records an order's result, or with none takes the order back."""
        self.orders_out -= 1
        self._close(order, result)

    def pickled(self, dumps: Callable[[object], bytes]) -> bytes:
        try:
            return dumps((self.name, self._set_up))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise ValueError(
                f"{self.name} cannot be sent to a worker: {error}. As for sinter, the decoder "
                "must pickle: define its class at the top of a module."
            ) from None


def least_served(jobs: Iterable[Job], served: Iterable[Job | None]) -> Job | None:
    """The first of the jobs that want more and have the fewest workers."""
    workers = collections.Counter(served)
    return min((job for job in jobs if job.wants_more()), key=workers.__getitem__, default=None)


class LoadedJob:
    """A job on a worker, which is set up by its first order."""

    def __init__(self, pickled: bytes) -> None:
        self._name, self._set_up = pickle.loads(pickled)
        self._fill: Callable[[Any], Any] | None = None
        self._lock = threading.Lock()  # Compiled decoders are not made for sharing among threads.

    def fill(self, order: object) -> object:
        with self._lock, self._naming_failures():
            if self._fill is None:
                self._fill = self._set_up()
            return self._fill(order)

    @contextlib.contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
            cause = " ".join(str(error).split())
            raise WorkerError(f"{self._name} failed: {kind}{cause}") from error
