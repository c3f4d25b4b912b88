"""Runs HiGHS's branch and bound in a child process, which runs this file as a script.

In our own process it could ignore Ctrl-C for minutes, and print into the user's output.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from typing import Any

import numpy as np


class _Solver:
    """The child starts on first use, and serves one problem at a time."""

    _child: subprocess.Popen[bytes] | None

    def __init__(self) -> None:
        self.cpu_seconds = 0.0  # Spent on solving, which `time.process_time` cannot see.
        self._forget_child()

    def solve(self, costs: np.ndarray, **problem: Any) -> np.ndarray | None:
        """The optimum of `scipy.optimize.milp`, or None if it proves none."""
        with self._lock:
            try:
                solution, seconds = self._ask((costs, problem))
            except EOFError, BrokenPipeError, pickle.UnpicklingError:
                self.stop()
                raise ChildProcessError(
                    "The process that runs HiGHS for xzzx_ilp died, perhaps for lack of memory. "
                    "Use a smaller code or less noise, or xzzx_sa."
                ) from None
            except BaseException:
                self.stop()
                raise
            self.cpu_seconds += seconds
            return solution

    def stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            child.communicate()

    def _ask(self, request: object) -> tuple[np.ndarray | None, float]:
        if self._child is None or self._child.poll() is not None:
            self.stop()
            self._child = subprocess.Popen(
                [sys.executable, "-P", __file__],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # Ctrl-C is for the parent to act on.
            )
        assert self._child.stdin and self._child.stdout
        pickle.dump(request, self._child.stdin)
        self._child.stdin.flush()
        return pickle.load(self._child.stdout)

    def _forget_child(self) -> None:
        self._lock = threading.Lock()
        self._child = None


def _serve() -> None:
    from scipy.optimize import milp

    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        costs, problem = requests.get()
        start = time.process_time()
        result = milp(costs, **problem)
        pickle.dump((result.x if result.success else None, time.process_time() - start), replies)
        replies.flush()


def _listen(requests: queue.SimpleQueue[Any]) -> None:
    """Ends the process once the parent is gone, even in the middle of a problem."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
else:
    SOLVER = _Solver()
    atexit.register(SOLVER.stop)
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=SOLVER._forget_child)
