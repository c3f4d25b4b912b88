"""Maps a function over a stream, on local processes, and hands the results back in order."""

import contextlib
import os
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from .._runs.workers.jobs import Job, WorkerError
from .._runs.workers.local import LocalWorkers

Item = TypeVar("Item")
Result = TypeVar("Result")
_AHEAD = 4  # items for each worker, past the oldest that is unfinished


def map_in_order(
    name: str,
    set_up: Callable[[], Callable[[Item], Result]],
    items: Iterable[Item],
    record: Callable[[Item, Result], None],
    workers: int | None,
) -> None:
    """Each worker calls `set_up` once, and what that returns for each of its items.

    One worker is this process itself, and None is one for each core.
    """
    if workers == 1:
        work = set_up()
        for item in items:
            record(item, work(item))
        return
    job = _InOrder(
        name, _Numbered(set_up), items, record, _AHEAD * (workers or os.cpu_count() or 1)
    )
    with contextlib.closing(LocalWorkers(workers)) as pool:
        try:
            pool.run([job])
        except WorkerError as error:  # The same words as without workers.
            raise ValueError(str(error).removeprefix(f"{name} failed: ")) from error


class _Numbered(Generic[Item, Result]):
    def __init__(self, set_up: Callable[[], Callable[[Item], Result]]) -> None:
        self._set_up = set_up

    def __call__(self) -> Callable[[tuple[int, Item]], Result]:
        work = self._set_up()
        return lambda order: work(order[1])


class _InOrder(Job[tuple[int, Item], Result]):
    def __init__(
        self,
        name: str,
        set_up: _Numbered[Item, Result],
        items: Iterable[Item],
        record: Callable[[Item, Result], None],
        ahead: int,
    ) -> None:
        super().__init__(name, set_up)
        self._orders, self._record, self._ahead = enumerate(items), record, ahead
        self._next = next(self._orders, None)
        self._finished: dict[int, tuple[Item, Result]] = {}
        self._recorded = 0

    def wants_more(self) -> bool:
        return self._next is not None and self._next[0] < self._recorded + self._ahead

    def seconds_left(self) -> None:
        return None

    def _next_order(self, seconds: float) -> tuple[int, Item]:
        assert self._next is not None
        order, self._next = self._next, next(self._orders, None)
        return order

    def _close(self, order: tuple[int, Item], result: Result | None) -> None:
        assert result is not None  # Only a cluster takes orders back.
        self._finished[order[0]] = order[1], result
        while self._recorded in self._finished:
            self._record(*self._finished.pop(self._recorded))
            self._recorded += 1
