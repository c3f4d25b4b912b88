"""A model with an error for each misread, and the probabilities that each shot gives it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse
import stim

from .._circuits.matrices import dem_from_matrices
from .._compiled.lanes import LANES
from .._compiled.ragged import Ragged, lengths, ragged, take_rows
from .._learning.guess import has_noise
from .._model.errors import Errors, set_bits
from .._model.events import unpack
from .._shots.recording import Shots
from .._shots.soft_values import misread_chances, rounded_away
from .doubts import doubts_about
from .erasure import Erasures, find_erasures, without_heralds
from .misreads import find_misreads
from .noise import firing_rates, noise_of_circuit, noise_of_model

_CHUNK_VALUES = 1 << 19  # of probabilities, which then stay in the CPU's cache
_USUAL_RANGE = 1e-6, 0.25  # A model with a 0 or a 1/2 would mislead the decoder's set-up.


class SoftModel(NamedTuple):
    """The errors of `dem` are the misreads, then the erasures' errors, and then the fixed ones."""

    dem: stim.DetectorErrorModel
    fixed: np.ndarray  # their probabilities
    measurements: np.ndarray  # of each misread
    is_readout: np.ndarray  # of each misread
    erasures: Erasures | None

    def weigh(self, shots: Shots) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yields bool events and their `probabilities`. Each pair overwrites the one before."""
        assert shots.soft is not None
        width, count = self.dem.num_errors, len(self.measurements)
        size, varying = LANES * max(1, _CHUNK_VALUES // (LANES * width)), width - len(self.fixed)
        room = np.empty((min(size, len(shots.events)), width))
        room[:, varying:] = self.fixed
        # Taken at its word, a result that was rounded to a sure one could never be a misread.
        least = rounded_away(shots.soft.dtype) * self.is_readout
        for first in range(0, max(1, len(shots.events)), size):
            events = unpack(shots.events[first : first + size], self.dem.num_detectors)
            misreads, given = misread_chances(shots.soft[first : first + size]), room[: len(events)]
            own = misreads[:, self.measurements]
            given[:, :count] = np.where(own > 0, own, least)
            if self.erasures:
                given[:, count:varying] = self.erasures.chances(events, misreads)
                events[:, self.erasures.detectors] = False
            yield events, given


def soft_model(
    circuit: stim.Circuit,
    dem: stim.DetectorErrorModel | None,
    first: Shots | None,
    warn: Callable[[str], None],
) -> SoftModel:
    """The first batch stands in for what the circuit does not state of its noise."""
    if first is None:
        first = Shots(np.zeros((0, 0), np.uint8), None, np.zeros((0, circuit.num_measurements)))
    assert first.soft is not None
    misreads, count = find_misreads(circuit), circuit.num_detectors
    means = misread_chances(first.soft).sum(axis=0) / max(1, len(first.soft))
    usual = np.where(misreads.stated > 0, np.minimum(misreads.stated, 1 - misreads.stated), means)
    if dem is None:
        errors = noise_of_circuit(circuit, first.events, misreads.targets, usual)
    else:
        errors = noise_of_model(dem, misreads.targets, usual)
    expected = firing_rates(misreads.targets, means, count)
    if dem is not None or has_noise(circuit):  # A guess would explain any events.
        expected += firing_rates(errors.targets, errors.probabilities, count) * (1 - 2 * expected)
    expected[list(errors.assumed_symptom.detectors)] = 1
    for doubt in doubts_about(None if dem is not None else circuit, misreads, first, expected):
        warn(doubt)
    return _assemble(errors, misreads.targets, np.clip(usual, *_USUAL_RANGE), misreads.is_readout)


def _assemble(
    errors: Errors, misreads: Ragged, usual: np.ndarray, is_readout: np.ndarray
) -> SoftModel:
    targets, erased = errors.targets, np.zeros(0, np.int64)
    if erasures := find_erasures(errors, misreads):
        targets, misreads = without_heralds(targets, erasures), without_heralds(misreads, erasures)
        erased = erasures.errors
    measurements = np.flatnonzero(lengths(misreads))
    others = np.delete(np.arange(len(errors.probabilities)), erased)
    parts = [take_rows(misreads, measurements), *(take_rows(targets, k) for k in (erased, others))]
    fixed, count = errors.probabilities[others], errors.num_detectors
    if errors.assumed_instructions:
        detectors, observables = errors.assumed_symptom
        parts.append(ragged([[*detectors, *(count + bit for bit in set_bits(observables))]]))
        fixed = np.append(fixed, 1.0)
    matrix = scipy.sparse.hstack([_columns(p, count + errors.num_observables) for p in parts])
    checks = matrix.tocsr()
    dem = dem_from_matrices(
        checks=checks[:count],
        observables=checks[count:],
        probabilities=np.concatenate([usual[measurements], errors.probabilities[erased], fixed]),
    )
    return SoftModel(dem, fixed, measurements, is_readout[measurements], erasures)


def _columns(targets: Ragged, height: int) -> scipy.sparse.csc_matrix:
    entries = np.ones(len(targets.items), np.uint8), targets.items, targets.starts
    return scipy.sparse.csc_matrix(entries, shape=(height, len(targets.starts) - 1))
