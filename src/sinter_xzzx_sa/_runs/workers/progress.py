"""A progress line on stderr: redrawn on a terminal, and repeated now and then in a log."""

import contextlib
import datetime
import sys
import threading
import time
from collections.abc import Callable

_TERMINAL_SECONDS = 0.5
_LOG_SECONDS = 20


class ProgressLine:
    """Runs on its own thread, so that the clock moves while the workers compile."""

    def __init__(self, status: Callable[[], str]) -> None:
        self._status = status
        self._on_terminal = sys.stderr.isatty()
        self._start = time.monotonic()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._repeat, daemon=True)

    def __enter__(self) -> None:
        self._show(last=False)
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._thread.join()
        self._show(last=True)

    def _repeat(self) -> None:
        while not self._stopped.wait(_TERMINAL_SECONDS if self._on_terminal else _LOG_SECONDS):
            self._show(last=False)

    def _show(self, *, last: bool) -> None:
        elapsed = datetime.timedelta(seconds=round(time.monotonic() - self._start))
        end = "\r" if self._on_terminal and not last else "\n"
        print(f"{self._status()}  {elapsed}", end=end, file=sys.stderr, flush=True)


def showing(status: Callable[[], str], wanted: bool) -> contextlib.AbstractContextManager[None]:
    return ProgressLine(status) if wanted else contextlib.nullcontext()
