"""Finds a window's errors among those of another window, or of the whole model."""

import numpy as np

from .._compiled.ragged import Ragged, row_of_each_item, xor_of_rows
from .._model.errors import Errors, random_keys
from .._model.instructions import Instructions


class Namesakes:
    def __init__(self, known: Errors) -> None:
        self._count = known.num_detectors
        self._keys = random_keys(known.num_detectors + known.num_observables)
        hashes = np.append(xor_of_rows(known.targets, self._keys), np.uint64(0))
        self._order = np.argsort(hashes)
        self._hashes = hashes[self._order]

    def find(self, given: Instructions, offset: int) -> np.ndarray:
        """The known error that each given one is, once moved on by `offset` detectors, or -1."""
        flips = given.targets.items >= given.num_detectors
        moved = given.targets.items + np.where(flips, self._count - given.num_detectors, offset)
        wanted = xor_of_rows(Ragged(starts=given.targets.starts, items=moved), self._keys)
        places = self._hashes.searchsorted(wanted).clip(max=len(self._order) - 1)
        found = np.where(self._hashes[places] == wanted, self._order[places], -1)
        found[row_of_each_item(given.targets)[~flips & ((moved < 0) | (moved >= self._count))]] = -1
        return found
