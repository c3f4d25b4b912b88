"""Truncates a matrix product state, a list of float64 (upper bond, 2, lower bond) tensors.

This is the density-matrix method, with a pivoted Cholesky factor in place of eigenvectors. Nearly
all the work is then in matrix products: on matrices this small an SVD takes ten times as long.
"""

import numpy as np

from ..._compiled.jit import jit

_ROUNDING = 1e-13  # What is left of a row below this part of its weight is noise.


@jit
def compress(state: list[np.ndarray], bond_dimension: int) -> float:
    """Truncates and normalizes in place. Returns the logarithm of the factor taken out."""
    grams = [np.ones((1, 1))]
    for site in range(len(state) - 1, 0, -1):
        upper, _, lower = state[site].shape
        weighted = (state[site].reshape(2 * upper, lower) @ grams[-1]).reshape(upper, 2 * lower)
        gram = weighted @ state[site].reshape(upper, 2 * lower).T
        _rescale(gram, np.trace(gram))
        grams.append(gram)
    carried, log_scale = np.ones((1, 1)), 0.0
    for site in range(len(state)):
        upper, _, lower = state[site].shape
        block = (carried @ state[site].reshape(upper, 2 * lower)).reshape(-1, lower)
        density = block @ grams.pop() @ block.T
        basis = _orthonormal(_leading_rows(density, min(bond_dimension, lower)))
        state[site] = np.ascontiguousarray(basis.T).reshape(len(carried), 2, len(basis))
        carried = basis @ block
        log_scale += _rescale(carried, np.sqrt(np.vdot(carried.ravel(), carried.ravel())))
    state[-1] *= carried[0, 0]
    return log_scale


@jit
def overlap(first: list[np.ndarray], second: list[np.ndarray]) -> tuple[float, float]:
    """The inner product, as its sign and the logarithm of its size."""
    carried, log_scale = np.ones((1, 1)), 0.0
    for site in range(len(first)):
        upper, _, lower = second[site].shape
        block = (carried @ second[site].reshape(upper, 2 * lower)).reshape(-1, lower)
        carried = first[site].reshape(len(block), -1).T @ block
        log_scale += _rescale(carried, np.sqrt(np.vdot(carried.ravel(), carried.ravel())))
    return carried[0, 0], log_scale


@jit
def _rescale(matrix: np.ndarray, size: float) -> float:
    if not size > 1e-300:
        return -np.inf
    entries, factor = matrix.ravel(), 1 / size
    for i in range(len(entries)):
        entries[i] *= factor
    return np.log(size)


@jit
def _leading_rows(density: np.ndarray, count: int) -> np.ndarray:
    """At most `count` rows of the pivoted Cholesky factor, each scaled to a pivot of 1."""
    size = len(density)
    rows, pivots = np.zeros((min(count, size), size)), np.empty(size)
    rest = np.diag(density).copy()
    for k in range(len(rows)):
        best, pivots[k] = -1, 0.0
        for i in range(size):
            if rest[i] > pivots[k] and rest[i] > _ROUNDING * density[i, i]:
                best, pivots[k] = i, rest[i]
        if best < 0:
            rows[k, 0] = 1  # Even a state of zero needs a bond.
            return rows[: max(1, k)]
        row = density[best].copy()
        for j in range(k):
            factor = rows[j, best] * pivots[j]
            for i in range(size):
                row[i] -= factor * rows[j, i]
        inverse = 1 / pivots[k]
        for i in range(size):
            rows[k, i] = row[i] * inverse
            rest[i] -= row[i] * rows[k, i]
        rest[best] = 0
    return rows


@jit
def _orthonormal(rows: np.ndarray) -> np.ndarray:
    """Gram-Schmidt in place, with all inner products from one matrix product."""
    gram = rows @ rows.T
    count, size = rows.shape
    for k in range(count):
        row, products = rows[k].copy(), gram[k].copy()
        for j in range(k):
            factor = gram[j, k]
            for i in range(size):
                row[i] -= factor * rows[j, i]
            for i in range(count):
                products[i] -= factor * gram[j, i]
        inverse = 1 / np.sqrt(products[k]) if products[k] > _ROUNDING * gram[k, k] else 0.0
        for i in range(size):
            rows[k, i] = row[i] * inverse
        for i in range(count):
            gram[k, i] = products[i] * inverse
    return rows
