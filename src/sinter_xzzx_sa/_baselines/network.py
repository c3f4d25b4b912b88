"""Approximate contraction of the spins, by a matrix product state with a site for each row.

One state sweeps in from each side, and they meet in the middle. That spares truncations, since
bonds start small on both sides and the two middle columns need none.
"""

import numpy as np

from .._jit import jit
from .compress import compress, overlap
from .spins import qubit_tables


@jit
def approximate_log_weights(
    rows: int, columns: int, weights: np.ndarray, syndrome: np.ndarray, bond_dimension: int
) -> np.ndarray:
    """The logarithm of each coset's total weight; -inf where the estimate is not positive."""
    tables = qubit_tables(rows, columns, weights, syndrome)
    mirrored = tables[::-1].copy()
    result = np.full(4, -np.inf)
    for above in range(2):
        left, left_scale = _sweep(tables[: columns // 2], above, bond_dimension)
        right, right_scale = _sweep(mirrored[: columns - columns // 2], above, bond_dimension)
        for beside in range(2):
            sign, log_size = overlap(left, right)
            if sign > 0:
                result[above + 2 * beside] = log_size + left_scale + right_scale
            # Setting the spins outside one side is the same as flipping all spins of their rows.
            for row in range(0, rows, 2):
                right[row] = right[row][:, ::-1].copy()
    return result


@jit
def _sweep(tables: np.ndarray, above: int, bond_dimension: int) -> tuple[list[np.ndarray], float]:
    rows = tables.shape[1]
    state = [np.array([1.0, row % 2]).reshape(1, 2, 1) for row in range(rows)]
    log_scale = 0.0
    for column in range(len(tables)):
        if column:
            log_scale += compress(state, bond_dimension)
        for row in range(rows):
            # Each bond gains the spin of the face that it touches. The ends have no bond.
            ups, downs = 1 + (row > 0), 1 + (row < rows - 1)
            if (row + column) % 2:
                state[row] = _with_face(state[row], ups, downs)
            else:
                outside = above if row == 0 else 0
                state[row] = _with_qubit(state[row], tables[column, row], ups, downs, outside)
    return state, log_scale


@jit
def _with_face(tensor: np.ndarray, ups: int, downs: int) -> np.ndarray:
    upper, _, lower = tensor.shape
    result = np.zeros((ups * upper, 2, downs * lower))
    for spin in range(2):
        for a in range(upper):
            source = tensor[a, spin]
            target = result[spin % ups * upper + a, spin, spin % downs * lower :]
            for b in range(lower):
                target[b] = source[b]
    return result


@jit
def _with_qubit(
    tensor: np.ndarray, table: np.ndarray, ups: int, downs: int, outside: int
) -> np.ndarray:
    upper, _, lower = tensor.shape
    result = np.empty((ups * upper, 2, downs * lower))
    for up in range(ups):
        for down in range(downs):
            stay, flip = table[0, up ^ down ^ outside], table[1, up ^ down ^ outside]
            for a in range(upper):
                for spin in range(2):
                    same, other = tensor[a, spin], tensor[a, 1 - spin]
                    target = result[up * upper + a, spin, down * lower :]
                    for b in range(lower):
                        target[b] = stay * same[b] + flip * other[b]
    return result
