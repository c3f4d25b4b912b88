"""Finds cheap logical operators among the errors that have at most two detectors."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from .noise import Noise

_JITTER = 0.5  # nats on each error's weight, so that each search finds another operator


def cheap_logicals(
    noise: Noise, observable: int, count: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Up to `count` sets of kinds that flip the observable and no detector.

    Each is a shortest path between the two copies of a node, in a graph that has one copy for
    each value of the observable.
    """
    checks, nodes = noise.checks, noise.num_detectors + 1  # The last node is the boundary.
    degrees = np.diff(checks.indptr)
    kinds = np.flatnonzero((degrees == 1) | (degrees == 2))
    kinds = kinds[np.argsort(-noise.kind_rates[kinds], kind="stable")]
    first = checks.indices[checks.indptr[kinds]].astype(np.int64)
    second = np.where(degrees[kinds] == 2, checks.indices[checks.indptr[kinds + 1] - 1], nodes - 1)
    flips = noise.flips[:, [observable]].toarray().ravel()[kinds].astype(np.int64)
    if not flips.any():
        return []
    tails = np.column_stack([first, first + nodes]).ravel()
    heads = np.column_stack([second + nodes * flips, second + nodes * (1 - flips)]).ravel()
    keys, likeliest = np.unique(_key(tails, heads), return_index=True)
    edges = kinds[likeliest // 2]
    ends = tails[likeliest].astype(np.int32), heads[likeliest].astype(np.int32)
    weights = -np.log(noise.kind_rates[edges])
    chances = noise.kind_rates[kinds] * flips

    found = []
    for source in rng.choice(second, count, p=chances / chances.sum()):
        lengths = np.maximum(weights + _JITTER * rng.standard_normal(len(edges)), 1e-3)
        graph = scipy.sparse.csr_array((lengths, ends), (2 * nodes, 2 * nodes))
        _, before = dijkstra(graph, directed=False, indices=source, return_predecessors=True)
        path = [source + nodes]
        while before[path[-1]] >= 0:
            path.append(before[path[-1]])
        if len(path) > 1:
            steps = np.array(path, np.int64)
            found.append(edges[np.searchsorted(keys, _key(steps[1:], steps[:-1]))])
    return found


def _key(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    return np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
