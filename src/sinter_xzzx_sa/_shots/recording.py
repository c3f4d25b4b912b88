"""An experiment's shots, from files of detection events or of raw measurements."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import stim

from .._model.events import pack
from .files import ShotFile, side_by_side

_BATCH_SHOTS = 1024
_BATCH_BITS = 1 << 24


class Shots(NamedTuple):
    """Bit-packed."""

    events: np.ndarray
    flips: np.ndarray | None


class Recording(NamedTuple):
    """`main` holds events, perhaps with the flips appended, or else measurements of `circuit`."""

    main: ShotFile
    flips: ShotFile | None = None
    circuit: stim.Circuit | None = None
    sweep: ShotFile | None = None

    @property
    def has_flips(self) -> bool:
        return bool(self.flips or self.main.layout.observables or self.main.layout.measurements)

    def batches(self) -> Iterator[Shots]:
        """Each but the last has a multiple of 64 shots."""
        layout = self.main.layout
        files = [file for file in (self.main, self.sweep, self.flips) if file]
        size = min(_BATCH_SHOTS, 64 * max(1, _BATCH_BITS // 64 // layout.bits))
        converter = self.circuit.compile_m2d_converter() if self.circuit else None
        for batches in side_by_side(files, size):
            if converter:
                events, flips = converter.convert(
                    measurements=batches[0],
                    sweep_bits=batches[1] if self.sweep else None,
                    separate_observables=True,
                )
            else:
                events, flips = np.hsplit(batches[0], [layout.detectors])
            flips = batches[-1] if self.flips else flips
            yield Shots(pack(events), pack(flips) if self.has_flips else None)

    def read(self) -> Shots:
        batches = list(self.batches())
        if not batches:
            raise ValueError(f"{self.main} holds no shots. Name the file of a finished run")
        events, flips = zip(*batches, strict=True)
        return Shots(np.concatenate(events), np.concatenate(flips) if self.has_flips else None)
