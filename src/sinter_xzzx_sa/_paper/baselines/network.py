"""Approximate contraction of the network, by a matrix product state with a site for each row.

One state sweeps in from each side, and they meet in the middle. That spares truncations, since
bonds start small on both sides and the two middle columns need none.
"""

import numpy as np

from ..._compiled.jit import jit
from .compress import compress, overlap
from .tensors import build_network, reweigh

_HADAMARD = np.kron([[1.0, 1.0], [1.0, -1.0]], [[1.0, 1.0], [1.0, -1.0]]) / 4


def approximate_log_weights(
    rows: int, columns: int, weights: np.ndarray, syndrome: np.ndarray, bond_dimension: int
) -> np.ndarray:
    """The logarithm of each coset's total weight, or -inf where the estimate is not positive.

    Errors are relative to the largest weight, so a far smaller one is known only to be small.
    """
    network, middle = build_network(rows, columns, weights, syndrome), columns // 2
    reweigh(network, middle)
    signs, log_sizes = _signed_sums(network, middle, bond_dimension)
    top = max(log_sizes.max(), -1e300)
    totals = _HADAMARD @ (signs * np.exp(log_sizes - top))
    # The parity of the chains that cross the middle differs from the last column's by the
    # defects in between.
    row, column = np.divmod(2 * np.flatnonzero(syndrome) + 1, columns)
    between = np.count_nonzero((row % 2 == 0) & (column >= middle)) % 2
    with np.errstate(divide="ignore"):
        return top + np.log(totals.clip(min=0))[np.arange(4) ^ between]


@jit
def _signed_sums(
    network: np.ndarray, middle: int, bond_dimension: int
) -> tuple[np.ndarray, np.ndarray]:
    """Four sums of the network, in which each bit of the coset does or does not flip the sign."""
    signs, log_sizes = np.empty(4), np.empty(4)
    first = int(np.int64(0))  # Given a literal, Numba would compile the sweep a second time.
    for vertical in range(2):
        left, left_scale = _sweep(network, first, middle, bond_dimension)
        right, right_scale = _sweep(network, len(network) - 1, middle - 1, bond_dimension)
        for case in range(2 * vertical, 2 * vertical + 2):
            signs[case], log_size = overlap(left, right)
            log_sizes[case] = log_size + left_scale + right_scale
            for row in range(0, len(right), 2):
                _negate_ones(right[row])
        for column in range(0, len(network), 2):
            _negate_ones(network[column, 0].reshape(8, 2, 1))
    return signs, log_sizes


@jit
def _negate_ones(tensor: np.ndarray) -> None:
    for a in range(tensor.shape[0]):
        for b in range(tensor.shape[2]):
            tensor[a, 1, b] *= -1


@jit
def _sweep(
    network: np.ndarray, first: int, stop: int, bond_dimension: int
) -> tuple[list[np.ndarray], float]:
    rows = network.shape[1]
    state = [np.eye(1, 2).reshape(1, 2, 1) for _ in range(rows)]
    log_scale = 0.0
    for column in range(first, stop, 1 if first < stop else -1):
        if column != first:
            log_scale += compress(state, bond_dimension)
        for row in range(rows):
            ups, downs = 1 + (row > 0), 1 + (row < rows - 1)
            state[row] = _absorb(state[row], network[column, row], ups, downs, first < stop)
    return state, log_scale


@jit
def _absorb(
    site: np.ndarray, tensor: np.ndarray, ups: int, downs: int, rightwards: bool
) -> np.ndarray:
    upper, _, lower = site.shape
    result = np.empty((ups * upper, 2, downs * lower))
    for up, new, down in np.ndindex(ups, 2, downs):
        if rightwards:
            zero, one = tensor[0, new, up, down], tensor[1, new, up, down]
        else:
            zero, one = tensor[new, 0, up, down], tensor[new, 1, up, down]
        shift = np.uint64(down * lower)
        for a in range(upper):
            for b in range(np.uint64(lower)):
                result[up * upper + a, new, shift + b] = zero * site[a, 0, b] + one * site[a, 1, b]
    return result
