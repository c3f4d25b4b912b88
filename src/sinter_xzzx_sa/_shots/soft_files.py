"""NumPy's files of soft results, a batch at a time. `np.load` reads a pipe or a zip only whole."""

import contextlib
import io
import shutil
import sys
import tempfile
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._files.drafts import errors_naming
from .files import in_batches
from .formats import Layout
from .soft_values import check_soft_array, checked_soft

_MEMBER = "soft.npy"
_BUFFER = 1 << 13  # bytes. Python's own is far longer than a batch of one column.
_ZIP_MARK = b"P"  # A pipe may not yet hold the K that follows.
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
_HEADER_FAULTS = (ValueError, TypeError, SyntaxError, tokenize.TokenError)


class SoftFile(NamedTuple):
    """A `.npy` file, several joined end to end, or a `.npz` file."""

    path: Path | None  # None is standard input.
    layout: Layout
    form: str = "npy"

    def __str__(self) -> str:
        return str(self.path or "standard input")

    def batches(self, size: int) -> Iterator[np.ndarray]:
        """Yields (size, measurements) in the file's type, but the last may have fewer shots."""
        if self.path and self.path.is_file():
            for _ in self._read(size):  # This costs little, and finds a fault before any decoding.
                pass
        yield from self._read(size)

    def _read(self, size: int) -> Iterator[np.ndarray]:
        source: Any = self.path.open("rb", buffering=0) if self.path else sys.stdin.buffer
        with contextlib.ExitStack() as stack:
            stream = stack.enter_context(io.BufferedReader(source, _BUFFER))
            try:
                if stream.peek()[:1] == _ZIP_MARK:
                    stream = self._unzipped(_seekable(stream, stack), stack)
                yield from checked_soft(self, in_batches(self._arrays(stream, size, stack), size))
            except _ZIP_FAULTS as fault:
                raise ValueError(
                    f"{self} is not a whole .npz or .npy file ({fault}). Copy or save it again"
                ) from None

    def _unzipped(self, stream: io.BufferedReader, stack: contextlib.ExitStack) -> Any:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        names = archive.namelist()
        if len(names) != 1 and _MEMBER not in names:
            listed = ", ".join(name.removesuffix(".npy") for name in names[:8])
            raise ValueError(
                f"{self} holds {len(names)} arrays ({listed}). Save the soft results alone, or "
                "under the name soft"
            )
        member: Any = archive.open(_MEMBER if _MEMBER in names else names[0])
        return stack.enter_context(_Forward(member, _BUFFER))

    def _arrays(
        self, stream: io.BufferedReader, size: int, stack: contextlib.ExitStack
    ) -> Iterator[np.ndarray]:
        count, first_type = self.layout.bits, None
        while first_type is None or stream.peek():
            shape, is_fortran, dtype = self._header(stream, is_first=first_type is None)
            check_soft_array(self, dtype, shape, count)
            native = dtype.newbyteorder("=")
            if first_type is not None and first_type != native:
                raise ValueError(f"{self} joins arrays of {first_type} and {native}. Use one type")
            first_type, shots = native, shape[0] if len(shape) == 2 else 1
            if is_fortran:
                stream = _seekable(stream, stack)
            start = stream.tell() if is_fortran else 0
            for first in range(0, shots, size):
                rows = min(size, shots - first)
                if is_fortran:  # The last of these reads ends where the array does.
                    columns = []
                    for column in range(count):
                        stream.seek(start + (column * shots + first) * dtype.itemsize)
                        columns.append(self._values(stream, rows, dtype, shots))
                    yield np.column_stack(columns)
                else:
                    yield self._values(stream, rows * count, dtype, shots).reshape(rows, count)

    def _header(
        self, stream: io.BufferedReader, is_first: bool
    ) -> tuple[tuple[int, ...], bool, np.dtype]:
        try:
            if np.lib.format.read_magic(stream) == (1, 0):
                return np.lib.format.read_array_header_1_0(stream)
            return np.lib.format.read_array_header_2_0(stream)
        except _HEADER_FAULTS:
            fault = "is not a .npy or .npz file" if is_first else "has other data after its array"
            raise ValueError(
                f"{self} {fault}. Write it with numpy.save, and do not compress or pickle it"
            ) from None

    def _values(
        self, stream: io.BufferedReader, count: int, dtype: np.dtype, shots: int
    ) -> np.ndarray:
        data = stream.read(count * dtype.itemsize)
        if len(data) < count * dtype.itemsize:
            raise ValueError(
                f"{self} is cut short: it ends before the {shots:,} shots that its header states. "
                "Copy or save it again"
            )
        return np.frombuffer(data, dtype).astype(dtype.newbyteorder("="), copy=False)


class _Forward(io.BufferedReader):
    """For a zip's member, which would seek by unpacking itself again from its start."""

    def seekable(self) -> bool:
        return False


def _seekable(stream: io.BufferedReader, stack: contextlib.ExitStack) -> io.BufferedReader:
    """What is left of a pipe goes to a temporary file, and not to memory."""
    if stream.seekable():
        return stream
    copy: Any = stack.enter_context(tempfile.TemporaryFile(buffering=_BUFFER))  # noqa: SIM115
    with errors_naming(f"a temporary copy in {tempfile.gettempdir()}"):
        shutil.copyfileobj(stream, copy, _BUFFER)
        copy.seek(0)
    return copy
