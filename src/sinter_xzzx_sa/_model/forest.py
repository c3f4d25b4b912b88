"""A greedy basis for graph-like models: Kruskal's spanning forest."""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inline, inner


class Forest(NamedTuple):
    """Scratch space. Each array has an entry for each detector and a last one for the boundary."""

    leaders: np.ndarray  # uint32, of the union-find
    degrees: np.ndarray  # uint32
    parents: np.ndarray  # uint32; a root is its own
    flips: np.ndarray  # uint32, the edge to the parent
    leaves_first: np.ndarray  # uint32, all nodes, each before its parent


def new_forest(num_detectors: int) -> Forest:
    rows = np.zeros((5, num_detectors + 1), np.uint32)
    return Forest(rows[0], rows[1], rows[2], rows[3], rows[4])


@inline
def find_leader(leaders: np.ndarray, node: int) -> int:
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


@inner
def grow_forest(
    forest: Forest, ends: np.ndarray, signatures: np.ndarray, order: np.ndarray, lifts: np.ndarray
) -> None:
    """Takes each flip of `order` that closes no cycle. `ends` is uint32 (flips, 2)."""
    leaders, degrees, parents, flips, leaves_first = forest
    boundary = len(leaders) - 1
    for node in range(boundary + 1):
        leaders[node] = node
        degrees[node] = parents[node] = flips[node] = 0
    # A node holds the XOR of its neighbours and of its edges, which for a leaf name the one left.
    for flip in order:
        u, v = ends[flip, 0], ends[flip, 1]
        a, b = find_leader(leaders, u), find_leader(leaders, v)
        if a != b:
            leaders[min(a, b)] = max(a, b)
            for here, there in ((u, v), (v, u)):
                degrees[here] += 1
                parents[here] ^= there
                flips[here] ^= flip
    count = 0
    for start in range(boundary + 1):
        leaf = np.uint32(start)
        while degrees[leaf] == 1 and leaders[leaf] != leaf:
            parent = parents[leaf]
            degrees[leaf] = 0
            degrees[parent] -= 1
            parents[parent] ^= leaf
            flips[parent] ^= flips[leaf]
            leaves_first[count] = leaf
            count += 1
            leaf = parent
    for index in range(boundary + 1):
        if leaders[index] == index:
            parents[index] = index
            lifts[index] = 0
            leaves_first[count] = index
            count += 1
    for node in leaves_first[::-1]:
        if parents[node] != node:
            lifts[node] = lifts[parents[node]] ^ signatures[flips[node]]


@inner
def solve_in_forest(forest: Forest, events: np.ndarray, solution: np.ndarray) -> int:
    count, boundary = 0, len(events) - 1
    possible = True
    for node in forest.leaves_first:
        if events[node]:
            events[node] = 0
            if forest.parents[node] != node:
                events[forest.parents[node]] ^= 1
                solution[count] = forest.flips[node]
                count += 1
            elif node != boundary:
                possible = False
    return count if possible else -1
