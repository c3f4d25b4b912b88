"""A file of shots, read a batch at a time so that it may be larger than memory."""

import io
import itertools
import logging
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._model.events import pack
from .formats import Layout, Misfit, check_whole, other_format, parse, record_of

_READ_BITS = 1 << 22  # that are unpacked at once

log = logging.getLogger(__name__)


class Source(Protocol):
    """Any file of shots. It prints as its name."""

    @property
    def form(self) -> str: ...

    def batches(self, size: int) -> Iterator[np.ndarray]: ...


class ShotFile(NamedTuple):
    path: Path | None  # None is standard input.
    form: str
    layout: Layout
    mend: str = "Check that it belongs to this circuit, and that its name ends in its format"
    is_stated: bool = False  # Then the format is believed, whatever the file looks like.

    def __str__(self) -> str:
        return str(self.path or "standard input")

    def _open(self) -> io.BufferedReader:
        # A second buffer makes a look ahead wait for enough of a pipe to tell its format by.
        source: Any = self.path.open("rb") if self.path else sys.stdin.buffer
        return io.BufferedReader(source)

    def batches(self, size: int) -> Iterator[np.ndarray]:
        """Yields bool (size, bits), but for the last, which may have fewer shots."""
        with self._open() as stream:
            doubt = other_format(stream, self.form, self.layout)
            try:
                if doubt and not self.is_stated:
                    raise Misfit(doubt)
                record = record_of(self.form, self.layout.bits)
                if record and self.path and self.path.is_file():
                    check_whole(self.path.stat().st_size, *record)
                batches = in_batches(parse(stream, self.form, self.layout), size)
                yield from self._noting_a_blank_end(batches) if self.form == "hits" else batches
            except Misfit as fault:
                causes = "; ".join(dict.fromkeys([str(fault), doubt or str(fault)]))
                raise ValueError(
                    f"{self} does not hold {self.form} shots of {self.layout}: {causes}. "
                    + self.mend
                ) from None
        if doubt:
            log.warning("Read %s as %s, as stated, but %s.", self, self.form, doubt)

    def read(self) -> np.ndarray:
        """All of it, bit-packed."""
        batches = self.batches(max(1, _READ_BITS // max(1, self.layout.bits)))
        return np.concatenate([pack(np.zeros((0, self.layout.bits), bool)), *map(pack, batches)])

    def _noting_a_blank_end(self, batches: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """An editor's empty lines pass for shots. They stand out if no other shot is empty."""
        shots = with_hits = last_with_hits = 0
        for batch in batches:
            if (rows := np.flatnonzero(batch.any(axis=1))).size:
                with_hits, last_with_hits = with_hits + len(rows), shots + int(rows[-1]) + 1
            shots += len(batch)
            yield batch
        if 0 < with_hits == last_with_hits < shots:
            log.warning(
                "%s has empty lines only after line %d. In hits each is a shot with no events, "
                "so remove any that an editor added.",
                self,
                with_hits,
            )


def in_batches(parts: Iterator[np.ndarray], size: int) -> Iterator[np.ndarray]:
    rest = None
    for part in parts:
        rest = part if rest is None else np.concatenate([rest, part])
        while len(rest) >= size:
            yield rest[:size]
            rest = rest[size:]
    if rest is not None and len(rest):
        yield rest


def side_by_side(files: Sequence[Source], size: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Yields a batch of each file. Raises ValueError if they differ in their numbers of shots."""
    rows = itertools.zip_longest(*(file.batches(size) for file in files), fillvalue=np.zeros(0))
    totals = np.zeros(len(files), int)
    for batches in rows:
        totals += [len(batch) for batch in batches]
        if totals.min() == totals.max():
            yield batches
    for file, total in zip(files, totals.tolist(), strict=True):
        check_equal_shots(files[0], int(totals[0]), file, total)


def check_equal_shots(first: Source, shots: int, other: Source, other_shots: int) -> None:
    if shots != other_shots:
        hint = ". In hits, each empty line is a shot" * ("hits" in (first.form, other.form))
        raise ValueError(
            f"{first} has {shots:,} shots, but {other} has {other_shots:,}. "
            f"Check that both come from one run, and are whole{hint}"
        )
