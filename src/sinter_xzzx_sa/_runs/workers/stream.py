"""A function over a stream of items, as a job for the local workers.

The standard library's pools would not do: `Pool` hangs when a worker dies, and
`ProcessPoolExecutor` cannot stop a busy one on Ctrl-C. Both maps read the whole stream ahead.
"""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterable
from typing import Any

from .jobs import Job, WorkerError
from .local import LocalWorkers

_AHEAD = 4  # items for each worker, that may be unfinished or wait for an earlier one


def map_stream[Order, Result](
    name: str,
    set_up: Callable[[], Callable[[Order], Result]],
    items: Iterable[Order],
    record: Callable[[Order, Result], None],
    workers: int | None,
    *,
    in_order: bool = True,
) -> None:
    """Each worker calls `set_up` once, and what that returns for each of its items.

    One worker is this process itself, and None is one for each core. Neither an item nor a result
    may be None.
    """
    if workers == 1:
        work = set_up()
        for item in items:
            record(item, work(item))
        return
    job = _Stream(name, set_up, items, record, _AHEAD * (workers or os.cpu_count() or 1), in_order)
    with contextlib.closing(LocalWorkers(workers)) as pool:
        try:
            pool.run([job])
        except WorkerError as error:  # The same words as without workers.
            raise ValueError(str(error).removeprefix(f"{name} failed: ")) from error


@dataclasses.dataclass(eq=False)
class _Slot:
    item: Any
    result: Any = None


class _Stream[Order, Result](Job[Order, Result]):
    def __init__(
        self,
        name: str,
        set_up: Callable[[], Callable[[Order], Result]],
        items: Iterable[Order],
        record: Callable[[Order, Result], None],
        ahead: int,
        in_order: bool,
    ) -> None:
        super().__init__(name, set_up)
        self._items, self._record, self._ahead = iter(items), record, ahead
        self._in_order, self._next = in_order, next(self._items, None)
        self._unrecorded: list[_Slot] = []

    def wants_more(self) -> bool:
        return self._next is not None and len(self._unrecorded) < self._ahead

    def seconds_left(self) -> None:
        return None

    def _next_order(self, seconds: float) -> Order:
        self._unrecorded.append(slot := _Slot(self._next))
        self._next = next(self._items, None)
        return slot.item

    def _close(self, order: Order, result: Result | None) -> None:
        next(s for s in self._unrecorded if s.item is order and s.result is None).result = result
        for slot in list(self._unrecorded):
            if slot.result is not None:
                self._unrecorded.remove(slot)
                self._record(slot.item, slot.result)
            elif self._in_order:
                break
