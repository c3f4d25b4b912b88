"""Exact coset weights when each qubit can have its two-part error alone, as under pure Y noise.

That is the worst case for a matrix product state, but few configurations have any one syndrome:
2 to the distance, on a square grid. A Walsh-Hadamard transform gives all their energies at once.
"""

import numpy as np

from ..._compiled.jit import jit
from ..._model.errors import set_bits
from ..lattice.equations import Equations
from ..lattice.grid import BOTH
from ..lattice.lattice import Lattice

MAX_LOOPS = 23


class PureY:
    def __init__(self, lattice: Lattice) -> None:
        grid = lattice.grid
        self._costs, self._coset_masks = lattice.costs[:, BOTH], grid.coset_masks()
        self._qubits = np.flatnonzero(np.isfinite(self._costs))
        equations, loops = Equations(), []
        for qubit in self._qubits.tolist():
            faces = sum(1 << face for face in grid.flipped_faces(qubit, BOTH))
            if loop := equations.add(faces, 1 << qubit):
                loops.append(list(set_bits(loop)))
        if len(loops) > MAX_LOOPS:
            raise ValueError(
                f"Under pure Y noise xzzx_mps takes distances up to {MAX_LOOPS}, and this model's "
                f"is {len(loops)}. Use xzzx_sa."
            )
        # For each face, qubits to flip. Their XOR over a possible syndrome has that syndrome.
        self._remedies = equations.solve(grid.num_faces, {})
        self._loops_through = np.zeros(grid.num_qubits, np.int64)
        self._cosets: np.ndarray = np.zeros(1, np.uint8)  # of each set of loops
        for index, qubits in enumerate(loops):
            self._loops_through[qubits] |= 1 << index
            coset = np.bitwise_xor.reduce(self._coset_masks[qubits])
            self._cosets = np.append(self._cosets, self._cosets ^ coset)

    def log_weights(self, syndrome: np.ndarray) -> np.ndarray:
        """The logarithm of each coset's total weight."""
        mask = 0
        for face in np.flatnonzero(syndrome).tolist():
            mask ^= self._remedies[face]
        flipped = np.zeros(len(self._costs), np.bool_)
        flipped[list(set_bits(mask))] = True
        halves = np.where(flipped, -self._costs, self._costs)[self._qubits] / 2
        terms = np.bincount(self._loops_through[self._qubits], halves, len(self._cosets))
        exponents = _walsh_hadamard(terms.astype(np.float64)) - np.abs(halves).sum()
        cosets = self._cosets ^ np.bitwise_xor.reduce(self._coset_masks[flipped])
        with np.errstate(divide="ignore"):
            top = exponents.max()
            return top + np.log(np.bincount(cosets, np.exp(exponents - top), 4))


@jit
def _walsh_hadamard(values: np.ndarray) -> np.ndarray:
    stride = 1
    while stride < len(values):
        for start in range(0, len(values), 2 * stride):
            for i in range(start, start + stride):
                low, high = values[i], values[i + stride]
                values[i], values[i + stride] = low + high, low - high
        stride *= 2
    return values
