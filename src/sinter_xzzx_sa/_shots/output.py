"""Outputs that are whole or absent: a file appears under its name only once it is finished."""

import contextlib
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import stim


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """Yields a name to write to, whose file takes the place of `path` if all goes well."""
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".draft-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def whole_output(path: Path | None) -> Iterator[BinaryIO]:
    """None is standard output."""
    if path is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with draft_of(path) as draft, draft.open("wb") as file:
        yield file


def write_text(path: Path | None, text: str) -> None:
    with whole_output(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def encode_flips(flips: np.ndarray, count: int, form: str) -> bytes:
    """Bit-packed flips of `count` observables, as a file of this format would hold them."""
    if form == "ptb64" and len(flips) % 64:
        raise ValueError(
            f"The format ptb64 holds shots in groups of 64, and {len(flips) % 64} are left over. "
            "Choose another format for the output"
        )
    with tempfile.TemporaryDirectory() as folder:  # Stim writes only to a file with a name.
        path = Path(folder, "flips")
        stim.write_shot_data_file(data=flips, path=path, format=form, num_observables=count)
        return path.read_bytes()
