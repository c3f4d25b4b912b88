"""An experiment's shots, from files of detection events, raw measurements or soft results."""

import itertools
import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim

from .._model.events import pack
from .._model.limits import MAX_DETECTORS
from .conversion import LongConverter
from .files import ShotFile, side_by_side
from .soft_files import SoftFile
from .soft_values import hard_results

_BATCH_SHOTS = 1024
_BATCH_BITS = 1 << 24  # that are unpacked at once
_PACKED_BITS = 1 << 27  # in a batch of long shots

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
    converter: stim.CompiledMeasurementsToDetectionEventsConverter | LongConverter,
    results: np.ndarray,
    sweep: np.ndarray | None,
) -> Shots:
    """Results are hard if they are bools, and else soft."""
    soft = None if results.dtype == np.bool_ else results
    hard = results if soft is None else hard_results(soft)
    if isinstance(converter, LongConverter):
        events, flips = converter.convert(hard, sweep)
    else:
        events, flips = converter.convert(
            measurements=hard, sweep_bits=sweep, separate_observables=True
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
        """Long shots are read a few at a time, and joined once they are packed."""
        bits = self.main.layout.bits
        size = batch_size(bits)
        if size * bits <= _BATCH_BITS or isinstance(self.main, SoftFile):
            return self._pieces(size)
        few = max(1, _BATCH_BITS // bits)
        count = max(1, min(size, _PACKED_BITS // bits) // few)
        return map(_joined, itertools.batched(self._pieces(few), count, strict=False))

    def _pieces(self, size: int) -> Iterator[Shots]:
        layout = self.main.layout
        files = [file for file in (self.main, self.sweep, self.flips) if file]
        converter = _converter(self.circuit) if self.circuit else None
        may_warn = isinstance(self.main, SoftFile)
        for batches in side_by_side(files, size):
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
        batches = [shots._replace(soft=None) for shots in self.batches()]
        if not batches:
            raise ValueError(f"{self.main} holds no shots. Name the file of a finished run")
        return _joined(batches)


def _joined(batches: Sequence[Shots]) -> Shots:
    events, flips, _ = zip(*batches, strict=True)
    return Shots(np.concatenate(events), None if flips[0] is None else np.concatenate(flips))


def _converter(
    circuit: stim.Circuit,
) -> stim.CompiledMeasurementsToDetectionEventsConverter | LongConverter:
    is_long = max(circuit.num_detectors, circuit.num_measurements // 10) > MAX_DETECTORS
    return LongConverter(circuit) if is_long else circuit.compile_m2d_converter()
