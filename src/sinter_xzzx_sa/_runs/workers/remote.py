"""The part of a cluster run that executes on a Dask worker."""

import collections
import threading
import weakref

from distributed import Worker, get_worker

from .jobs import LoadedJob

# A worker stays on a job while it has orders to give, so only the latest few are ever needed.
_SPARE_JOBS = 4

_lock = threading.Lock()
# By worker, because one process may hold several.
_recent: weakref.WeakKeyDictionary[Worker, collections.OrderedDict[str, LoadedJob]]
_recent = weakref.WeakKeyDictionary()


def fill_order(pickled_job: bytes, key: str, order: object) -> object:
    worker = get_worker()
    with _lock:
        jobs = _recent.setdefault(worker, collections.OrderedDict())
        job = jobs[key] = jobs.pop(key) if key in jobs else LoadedJob(pickled_job)
        if len(jobs) > 2 * worker.state.nthreads + _SPARE_JOBS:
            jobs.popitem(last=False)
    return job.fill(order)
