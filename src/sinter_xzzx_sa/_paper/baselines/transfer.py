"""Exact contraction of the spins, with a vector that has an entry for each setting of a column.

Bit `r` of an index is the latest spin of row `r`, and each qubit replaces its row's spin with the
next. Time and memory grow as 4 to the distance.
"""

import numpy as np

from ..._compiled.jit import inline, jit
from .spins import qubit_tables

_TILE = 256  # Rows whose bits vary within this many entries get a table that long, to vectorize.


def lowest_energies(rows: int, columns: int, costs: np.ndarray, syndrome: np.ndarray) -> np.ndarray:
    """The exact minimum energy of each coset, in nats. `costs` is (qubits, 4)."""
    return _contract(qubit_tables(rows, columns, costs, syndrome), True)


def log_weights(rows: int, columns: int, weights: np.ndarray, syndrome: np.ndarray) -> np.ndarray:
    """The exact logarithm of each coset's total weight. `weights` is (qubits, 4)."""
    return _contract(qubit_tables(rows, columns, weights, syndrome), False)


@jit
def _contract(tables: np.ndarray, lowest: bool) -> np.ndarray:
    columns, rows = tables.shape[:2]
    size = max(1 << rows, _TILE)
    nothing, neutral = (np.inf, 0.0) if lowest else (0.0, 1.0)
    even_rows = (1 << rows + 1) // 3
    odd_settings = np.zeros(1, np.int64)
    for row in range(1, rows, 2):
        odd_settings = np.concatenate((odd_settings, odd_settings | 1 << row))
    old = np.empty(size + 2 * _TILE, tables.dtype)
    new = np.full_like(old, nothing)
    result = np.empty(4)
    for above in range(2):
        old[:] = nothing
        old[_TILE + odd_settings] = neutral
        log_scale = 0.0
        for column in range(columns):
            for row in range(column % 2, rows, 2):
                if 4 << row <= _TILE:
                    _step_tiled(tables[column, row], row, above, old, new, lowest)
                else:
                    _step_by_runs(tables[column, row], row, above, old, new, lowest)
                old, new = new, old
            if not lowest:
                log_scale += _normalize(old)
        for right in range(2):
            ends = old[_TILE + right * even_rows + odd_settings]
            result[above + 2 * right] = ends.min() if lowest else np.log(ends.sum()) + log_scale
    return result


@inline
def _spins_differ(index: int, row: int, above: int) -> int:
    """Whether the spins of the rows on either side of `row` differ."""
    return ((index << 1 | above) >> row ^ index >> row + 1) & 1


@jit
def _step_by_runs(
    table: np.ndarray, row: int, above: int, old: np.ndarray, new: np.ndarray, lowest: bool
) -> None:
    run = 1 << row - 1
    for start in range(0, len(old) - 2 * _TILE, run):
        differ = _spins_differ(start, row, above)
        stay, flip = table[0, differ], table[1, differ]
        here, there = np.uint64(_TILE + start), np.uint64(_TILE + (start ^ 1 << row))
        if lowest:
            for i in range(np.uint64(run)):
                new[here + i] = min(stay + old[here + i], flip + old[there + i])
        else:
            for i in range(np.uint64(run)):
                new[here + i] = stay * old[here + i] + flip * old[there + i]


@jit
def _step_tiled(
    table: np.ndarray, row: int, above: int, old: np.ndarray, new: np.ndarray, lowest: bool
) -> None:
    """Reads the entries a stride before and after each one; the tables shut out the wrong one."""
    tiles = np.full((3, _TILE), np.inf if lowest else 0.0, old.dtype)
    for i in range(_TILE):
        tiles[2, i] = table[0, _spins_differ(i, row, above)]
        tiles[i >> row & 1, i] = table[1, _spins_differ(i, row, above)]
    for start in range(_TILE, len(old) - _TILE, _TILE):
        here = np.uint64(start)
        after, before = np.uint64(start + (1 << row)), np.uint64(start - (1 << row))
        if lowest:
            for i in range(np.uint64(_TILE)):
                flipped = min(tiles[0, i] + old[after + i], tiles[1, i] + old[before + i])
                new[here + i] = min(tiles[2, i] + old[here + i], flipped)
        else:
            for i in range(np.uint64(_TILE)):
                flipped = tiles[0, i] * old[after + i] + tiles[1, i] * old[before + i]
                new[here + i] = tiles[2, i] * old[here + i] + flipped


@jit
def _normalize(vector: np.ndarray) -> float:
    """Scales the vector to a sum of 1, and returns the logarithm of its old sum."""
    sums = np.zeros(_TILE)
    for start in range(0, len(vector), _TILE):
        for i in range(np.uint64(_TILE)):
            sums[i] += vector[np.uint64(start) + i]
    total = sums.sum()
    if total > 1e-300:
        factor = 1 / total
        for i in range(len(vector)):
            vector[i] *= factor
        return np.log(total)
    return 0.0
