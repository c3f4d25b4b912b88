"""A model with an error for each misread, and the probabilities that each shot gives it."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse

from .._circuits.matrices import dem_from_matrices
from .._compiled.lanes import LANES
from .._compiled.ragged import Ragged, lengths, ragged, take_rows
from .._model.errors import set_bits
from .._model.events import unpack
from .._shots.recording import Shots
from .._shots.soft_values import misread_chances, rounded_away
from .erasure import find_erasures, without_heralds
from .noise import Noise

_CHUNK_VALUES = 1 << 19  # of probabilities, which then stay in the CPU's cache
_USUAL_RANGE = 1e-6, 0.25  # A model with a 0 or a 1/2 would mislead the decoder's set-up.


class SoftModel:
    """The errors of `dem` are the misreads, then the erasures' errors, and then the fixed ones.

    Misreads of perfect measurements hide a lattice from the decoder, which then fails more often,
    even if they cannot happen. So they are left out, unless `with_perfect`.
    """

    def __init__(self, noise: Noise, with_perfect: bool = False) -> None:
        errors, misreads, is_perfect = noise.errors, noise.misreads.targets, noise.usual == 0
        targets, erased = errors.targets, np.zeros(0, np.int64)
        self._erasures = erasures = find_erasures(errors, misreads)
        if erasures:
            targets, misreads = (without_heralds(each, erasures) for each in (targets, misreads))
            erased = erasures.errors
        matters = lengths(misreads) > 0
        self._measurements = kept = np.flatnonzero(matters & (with_perfect | ~is_perfect))
        self._left_out = np.setdiff1d(np.flatnonzero(matters), kept)
        self._may_be_rounded = (noise.misreads.is_readout & ~is_perfect)[kept]
        others = np.delete(np.arange(len(errors.probabilities)), erased)
        parts = [take_rows(misreads, kept), take_rows(targets, erased), take_rows(targets, others)]
        self._fixed, count = errors.probabilities[others], errors.num_detectors
        if errors.assumed_instructions:
            detectors, observables = errors.assumed_symptom
            parts.append(ragged([[*detectors, *(count + bit for bit in set_bits(observables))]]))
            self._fixed = np.append(self._fixed, 1.0)
        height = count + errors.num_observables
        matrix = scipy.sparse.hstack([_columns(part, height) for part in parts]).tocsr()
        usual = np.clip(noise.usual[kept], *_USUAL_RANGE), errors.probabilities[erased], self._fixed
        self.dem = dem_from_matrices(
            checks=matrix[:count], observables=matrix[count:], probabilities=np.concatenate(usual)
        )

    def covers(self, soft: np.ndarray) -> np.ndarray:
        """Whether each shot is sure of the results that are left out."""
        return ~np.any(misread_chances(soft[:, self._left_out]), axis=1)

    def weigh(self, shots: Shots) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yields bool events and their `probabilities`. Each pair overwrites the one before."""
        assert shots.soft is not None
        width, count, erasures = self.dem.num_errors, len(self._measurements), self._erasures
        size = LANES * max(1, _CHUNK_VALUES // (LANES * max(1, width)))
        room, varying = np.empty((min(size, len(shots.events)), width)), width - len(self._fixed)
        room[:, varying:] = self._fixed
        # Taken at its word, a result that was rounded to a sure one could never be a misread.
        least = rounded_away(shots.soft.dtype) * self._may_be_rounded
        for first in range(0, len(shots.events), size):
            events = unpack(shots.events[first : first + size], self.dem.num_detectors)
            misreads, given = misread_chances(shots.soft[first : first + size]), room[: len(events)]
            own = misreads.take(self._measurements, axis=1)
            given[:, :count] = own + (own == 0) * least  # `where` takes longer.
            if erasures:
                given[:, count:varying] = erasures.chances(events, misreads)
                events[:, erasures.detectors] = False
            yield events, given


def _columns(targets: Ragged, height: int) -> scipy.sparse.csc_matrix:
    entries = np.ones(len(targets.items), np.uint8), targets.items, targets.starts
    return scipy.sparse.csc_matrix(entries, shape=(height, len(targets.starts) - 1))
