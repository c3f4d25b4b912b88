"""Bit-packed shots: uint8 (shots, bytes), with the lowest bit first, as in Stim."""

import numpy as np

from .._model.events import pack, unpack

_CHUNK_BITS = 1 << 24


def firing_share(rows: np.ndarray, bits: int) -> float:
    """The share of the bits that are set."""
    ones = sum(np.count_nonzero(unpack(rows[part], bits)) for part in _chunks(len(rows), bits))
    return ones / max(1, len(rows) * bits)


def joined(left: np.ndarray, left_bits: int, right: np.ndarray, right_bits: int) -> np.ndarray:
    """Each row's bits of `left`, and then those of `right`."""
    rows = np.empty((len(left), (left_bits + right_bits + 7) // 8), np.uint8)
    for part in _chunks(len(left), left_bits + right_bits):
        sides = unpack(left[part], left_bits), unpack(right[part], right_bits)
        rows[part] = pack(np.hstack(sides))
    return rows


def _chunks(shots: int, bits: int) -> list[slice]:
    size = max(1, _CHUNK_BITS // max(1, bits))
    return [slice(first, first + size) for first in range(0, shots, size)]
