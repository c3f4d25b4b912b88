"""What all decoders of the lattice share: events to syndromes, and cosets to predictions."""

import abc

import numpy as np
import sinter

from ..._compiled.interrupts import short_slices
from ..._model.errors import set_bits
from ..._model.events import check_packed, impossible_shot, pack, unpack
from .lattice import Lattice


class CompiledLatticeDecoder(sinter.CompiledDecoder, abc.ABC):
    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice

    @abc.abstractmethod
    def choose_cosets(self, syndromes: np.ndarray) -> np.ndarray:
        """Maps possible syndromes, bool (shots, faces), to cosets, uint8 (shots,)."""

    def choose_cosets_interruptibly(self, syndromes: np.ndarray) -> np.ndarray:
        cosets = np.empty(len(syndromes), np.uint8)
        for shots in short_slices(len(syndromes)):
            cosets[shots] = self.choose_cosets(syndromes[shots])
        return cosets

    def warm_up(self) -> None:
        """Compiles the kernels now, so that sinter does not time that as a batch."""
        self.choose_cosets(np.zeros((0, self.lattice.grid.num_faces), np.bool_))

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        errors = self.lattice.errors
        packed = check_packed(bit_packed_detection_event_data, errors.num_detectors)
        syndromes = to_syndromes(self.lattice, unpack(packed, errors.num_detectors))
        return to_predictions(self.lattice, syndromes, self.choose_cosets_interruptibly(syndromes))


def to_predictions(lattice: Lattice, syndromes: np.ndarray, cosets: np.ndarray) -> np.ndarray:
    """The observables that each shot's coset flips, bit-packed."""
    # Sums wrap around at 256, which keeps their parity.
    flips = lattice.readout @ np.vstack([cosets & 1, cosets >> 1, syndromes.T]) & 1
    flips[list(set_bits(lattice.errors.assumed_symptom.observables))] ^= 1
    return pack(flips.T)


def to_syndromes(lattice: Lattice, events: np.ndarray) -> np.ndarray:
    """Maps bool (shots, detectors) to bool (shots, faces), and refuses an impossible shot."""
    assumed = np.zeros(lattice.errors.num_detectors, np.bool_)
    assumed[list(lattice.errors.assumed_symptom.detectors)] = True
    syndromes = np.ascontiguousarray((events ^ assumed).take(lattice.detectors, axis=1))
    if lattice.checks.shape[0]:
        broken = lattice.checks[:, 2:] @ syndromes.T.astype(np.uint8) & 1
        if broken.any():
            raise impossible_shot(int(broken.any(axis=0).argmax()))
    return syndromes
