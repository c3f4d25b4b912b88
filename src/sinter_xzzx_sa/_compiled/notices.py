"""What the compiler tells the user: each thing once, however many kernels and workers there are."""

import logging
from pathlib import Path

from numba.core import caching

from .locks import is_first_of_its_pool

log = logging.getLogger(__name__)
_said: set[str] = set()


def announce_compiling() -> None:
    _say_once(
        "compiling",
        "Compiling the decoder for this machine. That takes up to a minute, and is then cached.",
    )


def warn_unsaved(folder: Path, reason: str) -> None:
    _say_once(
        "unsaved",
        f"Cannot cache the compiled decoder in {folder}: {reason}. Each new process will compile "
        "it again. Set NUMBA_CACHE_DIR to a writable folder that has room.",
    )


def _say_once(topic: str, message: str) -> None:
    if topic not in _said:
        _said.add(topic)
        if is_first_of_its_pool(_lock_file(topic)):
            log.warning(message)


def _lock_file(topic: str) -> Path | None:
    """In this module's cache folder, which is the same whichever kernel a worker is at."""
    try:
        folder = caching.CompileResultCacheImpl(_lock_file).locator.get_cache_path()
    except RuntimeError:
        return None
    return Path(folder, f"{topic}.lock")
