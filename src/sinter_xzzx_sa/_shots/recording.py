"""An experiment's shots, from files of detection events, raw measurements or soft results."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import stim

from .._model.events import pack
from .files import ShotFile, side_by_side
from .soft_files import SoftFile
from .soft_values import hard_results

_BATCH_SHOTS = 1024
_BATCH_BITS = 1 << 24

log = logging.getLogger(__name__)


class Shots(NamedTuple):
    events: np.ndarray  # bit-packed
    flips: np.ndarray | None  # likewise
    soft: np.ndarray | None = None  # (shots, measurements), as it was given

    def take(self, rows: np.ndarray) -> Shots:
        return Shots(self.events[rows], *(None if x is None else x[rows] for x in self[1:]))


def batch_size(bits: int) -> int:
    return min(_BATCH_SHOTS, 64 * max(1, _BATCH_BITS // 64 // bits))


def measured_shots(
    converter: stim.CompiledMeasurementsToDetectionEventsConverter,
    results: np.ndarray,
    sweep: np.ndarray | None,
) -> Shots:
    """Results are hard if they are bools, and else soft."""
    soft = None if results.dtype == np.bool_ else results
    events, flips = converter.convert(
        measurements=results if soft is None else hard_results(soft),
        sweep_bits=sweep,
        separate_observables=True,
    )
    return Shots(pack(events), pack(flips), soft)


class Recording(NamedTuple):
    """`main` holds events, perhaps with the flips appended, or else measurements of `circuit`."""

    main: ShotFile | SoftFile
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
        converter = self.circuit.compile_m2d_converter() if self.circuit else None
        may_warn = isinstance(self.main, SoftFile)
        for batches in side_by_side(files, batch_size(layout.bits)):
            if converter:
                shots = measured_shots(converter, batches[0], batches[1] if self.sweep else None)
            else:
                events, flips = np.hsplit(batches[0], [layout.detectors])
                shots = Shots(pack(events), pack(flips) if self.has_flips else None)
            if self.flips:
                own, shots = shots.flips, shots._replace(flips=pack(batches[-1]))
                if may_warn and np.any(own != shots.flips):
                    may_warn = False
                    log.warning(
                        "The flips in %s are not those of the hard results of %s, which are what "
                        "is predicted. Leave that file out, unless you know why they differ.",
                        self.flips,
                        self.main,
                    )
            yield shots

    def read(self) -> Shots:
        """All of the events and the flips. Soft results would take far more room, and are left."""
        batches = [(shots.events, shots.flips) for shots in self.batches()]
        if not batches:
            raise ValueError(f"{self.main} holds no shots. Name the file of a finished run")
        events, flips = zip(*batches, strict=True)
        return Shots(np.concatenate(events), np.concatenate(flips) if self.has_flips else None)
