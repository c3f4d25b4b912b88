"""Keeps a Dask cluster's workers supplied with orders, and records what comes back."""

import collections
import dataclasses
import logging
import queue
import time
from collections.abc import Sequence

import cloudpickle
from distributed import Client, Future

from .jobs import Job, least_served
from .remote import fill_order
from .scheduler import Demand, fetch, worker_threads, workers_keep_dying

_ORDERS_A_LANE = 2  # One runs while the other travels.
_ORDER_SECONDS = 1.0
_MAX_ORDERS_A_SECOND = 25  # On a large cluster, orders grow to keep to this.
_MAX_DEATHS_IN_A_ROW = 3
_POLL_SECONDS = 1.0
_PATIENCE_SECONDS = 5.0

_NO_WORKERS = "The scheduler has no workers. Waiting for some to join."
_ALL_PAUSED = (
    "Every worker has paused, as Dask's do when short of memory. Waiting for one to go on or "
    "to join. Raise their --memory-limit."
)
_PAUSED = "The worker {} has paused for lack of memory, or is retiring. Others take its shots."
_THREADED = (
    "The threads of one worker wait for each other. For full speed, start a process a core: "
    "dask worker ADDRESS --nworkers CORES --nthreads 1"
)

log = logging.getLogger(__name__)


@dataclasses.dataclass(eq=False)
class _Lane:
    """One thread of a worker. It stays on its job, so as to compile few models."""

    worker: str
    job: Job | None = None
    orders_out: int = 0


class Dispatcher:
    def __init__(self, client: Client, jobs: Sequence[Job]) -> None:
        self._client = client
        self._jobs = list(jobs)
        self._deaths_in_a_row: collections.Counter[Job] = collections.Counter()
        self._lanes: dict[tuple[str, int], _Lane] = {}
        self._pickled: dict[Job, Future] = {}
        self._out: dict[Future, tuple[_Lane, Job, object]] = {}
        self._done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._demand = Demand(client)
        self._paused: set[str] = set()
        self._relieved: set[str] = set()  # Paused workers whose orders have been taken back.
        self._warned: set[str] = set()

    def run(self) -> None:
        start = next_poll = time.monotonic()
        try:
            while self._jobs:
                if time.monotonic() >= next_poll:
                    self._update_lanes()
                    self._demand.show([job.seconds_left() for job in self._jobs])
                    next_poll = time.monotonic() + _POLL_SECONDS
                if not self._lanes and time.monotonic() > start + _PATIENCE_SECONDS:
                    self._warn_once(_ALL_PAUSED if self._paused else _NO_WORKERS)
                self._feed_lanes()
                self._record_next()
        finally:
            # Dask drops the orders still queued once nothing refers to them.
            for future in [*self._out, *self._pickled.values()]:
                future.release()
            self._demand.show([])

    def _update_lanes(self) -> None:
        threads, self._paused = worker_threads(self._client)
        slots = [(worker, index) for worker, count in threads.items() for index in range(count)]
        self._lanes = {slot: self._lanes.get(slot) or _Lane(slot[0]) for slot in slots}
        if len(slots) > len(threads):
            self._warn_once(_THREADED)
        # With no other taker, a paused worker may as well keep its orders.
        if threads and not self._paused <= self._relieved:
            self._take_back_from_paused()
        self._relieved = self._paused if threads else set()
        present = threads.keys() | self._paused
        self._write_off([f for f, (lane, _, _) in self._out.items() if lane.worker not in present])

    def _take_back_from_paused(self) -> None:
        for future, (lane, _, _) in list(self._out.items()):
            if lane.worker in self._paused:
                self._warn_once(_PAUSED.format(lane.worker))
                self._settle(future, None)
        # A pickled task may be queued there too, and then all of its orders wait for it.
        for job in [job for job, pickled in self._pickled.items() if not pickled.done()]:
            for future in [f for f, (_, owner, _) in self._out.items() if owner is job]:
                self._settle(future, None)
            if job in self._pickled:
                self._pickled.pop(job).release()

    def _write_off(self, stranded: list[Future]) -> None:
        for job in {self._out[future][1] for future in stranded}:
            self._deaths_in_a_row[job] += 1
            if self._deaths_in_a_row[job] >= _MAX_DEATHS_IN_A_ROW:
                raise workers_keep_dying(job.name)
            log.warning("A worker left during %s. Others take its shots.", job.name)
        for future in stranded:
            self._settle(future, None)

    def _feed_lanes(self) -> None:
        """Goes round the lanes, so that none gets a second order before all have one."""
        for depth in range(_ORDERS_A_LANE):
            for lane in [lane for lane in self._lanes.values() if lane.orders_out == depth]:
                if lane.job and lane.job.wants_more():
                    self._submit(lane, lane.job)
                elif depth == 0:
                    lane.job = least_served(self._jobs, (x.job for x in self._lanes.values()))
                    if lane.job is None:
                        return
                    self._submit(lane, lane.job)

    def _submit(self, lane: _Lane, job: Job) -> None:
        if job not in self._pickled:
            # Sent once, and as a Dask task: unlike scattered data, that outlives its worker.
            pickled = job.pickled(cloudpickle.dumps)
            self._pickled[job] = self._client.submit(bytes, pickled, pure=False)
        seconds = max(_ORDER_SECONDS, len(self._lanes) / _MAX_ORDERS_A_SECOND)
        order = job.take(seconds=seconds)
        future = self._client.submit(
            fill_order, self._pickled[job], job.key, order, workers=[lane.worker], pure=False
        )
        self._out[future] = (lane, job, order)
        lane.orders_out += 1
        future.add_done_callback(self._done.put)

    def _record_next(self) -> None:
        try:
            future = self._done.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        if future not in self._out:  # Written off meanwhile.
            return
        _, job, _ = self._out[future]
        result = fetch(self._client, future, job.name)
        if result is None:
            self._write_off([future])
        else:
            self._deaths_in_a_row[job] = 0
            self._settle(future, result)

    def _settle(self, future: Future, result: object) -> None:
        """Records a result, or with none gives its order back. Either is final."""
        lane, job, order = self._out.pop(future)
        future.release()
        lane.orders_out -= 1
        job.settle(order, result)
        if job.is_done():
            self._jobs.remove(job)
            self._pickled.pop(job).release()

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            log.warning(message)
