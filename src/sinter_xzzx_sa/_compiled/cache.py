"""Machine code on disk, in Numba's folders: a file for each kernel, signature and kind of CPU.

Numba's own cache keeps an index, which two writers can cross, and it raises on a damaged file or
a full disk. Here each file stands alone, and nothing that befalls one can stop a decoder.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize, sigutils

from .._files.drafts import replacing, write_all
from .notices import warn_unsaved
from .sources import fingerprint

_VERSIONS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # Taken now: by the first call, the files may no longer be those that were imported.
        try:
            self._sources: bytes | None = fingerprint(Path(function.__code__.co_filename))
        except OSError:
            self._sources = None

    @functools.cached_property
    def _store(self) -> Any:
        """Numba's choice of a folder and its way to serialize, or None if it finds no folder."""
        with contextlib.suppress(RuntimeError):
            return self._sources and caching.CompileResultCacheImpl(self._function)
        return None

    @property
    def cache_path(self) -> str | None:
        return self._store.locator.get_cache_path() if self._store else None

    def entry(self, signature: Any, codegen: Any) -> Path | None:
        """The file's name leaves out the source, so that an edit replaces it."""
        if self.cache_path is None:
            return None
        function = self._function
        key = (
            [str(kind) for kind in sigutils.normalize_signature(signature)[0]],
            [serialize.dumps(cell.cell_contents) for cell in function.__closure__ or ()],
            function.__qualname__,
            codegen.magic_tuple(),
            numba.config.BOUNDSCHECK,  # type: ignore[attr-defined]
            _VERSIONS,
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:20]
        module = function.__module__.rpartition(".")[2]
        return Path(self.cache_path, f"{module}.{function.__name__}-{digest}.nbc")

    def read(self, entry: Path | None) -> bytes | None:
        """Returns None for an entry that is missing, damaged or made from other source."""
        if entry is None:
            return None
        try:
            content = entry.read_bytes()
        except OSError:
            return None
        seal, payload = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        return payload if seal == self._seal(entry, payload) else None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        payload = self.read(self.entry(sig, target_context.codegen()))
        return self._store.rebuild(target_context, pickle.loads(payload)) if payload else None

    def save_overload(self, sig: Any, cres: Any) -> None:
        entry = self.entry(sig, cres.codegen)
        if entry is None:
            warn_unsaved(Path(self._function.__code__.co_filename).parent, "no folder is writable")
        elif self._store.check_cachable(cres):
            payload = serialize.dumps(self._store.reduce(cres))
            try:
                entry.parent.mkdir(parents=True, exist_ok=True)
                with replacing(entry) as file:
                    write_all(file, self._seal(entry, payload) + payload)
            except OSError as error:
                warn_unsaved(entry.parent, error.strerror or str(error))

    def _seal(self, entry: Path, payload: bytes) -> bytes:
        return hashlib.sha256((self._sources or b"") + os.fsencode(entry.name) + payload).digest()
