"""The paper's ways from a syndrome to a configuration. Each XORs its paths into `states`."""

import numpy as np

from ..._compiled.jit import inline, jit
from ..._compiled.random import advance, below
from .graphs import Graph


@jit
def sorted_pairs(graph: Graph, syndrome: np.ndarray) -> np.ndarray:
    """All pairs of defects, closest first, as `distance << 32 | node << 16 | later node`.

    The boundary counts as a defect when there is an odd number of them.
    """
    defects = np.empty(len(graph.faces) + 1, np.int64)
    count = 0
    for node in range(len(graph.faces)):
        defects[count] = node
        count += syndrome[graph.faces[node]]
    defects[count] = len(graph.faces)
    count += count & 1
    pairs = np.empty(count * (count - 1) // 2, np.int64)
    filled = 0
    for i in range(count):
        for j in range(i + 1, count):
            u, v = defects[i], defects[j]
            pairs[filled] = np.int64(graph.distances[u, v]) << 32 | u << 16 | v
            filled += 1
    return _sorted_by_distance(pairs)


@jit
def _sorted_by_distance(pairs: np.ndarray) -> np.ndarray:
    """A radix sort: distances repeat so much that comparing them mispredicts most branches."""
    if len(pairs) < 32:
        for end in range(1, len(pairs)):
            for i in range(end, 0, -1):
                pairs[i - 1], pairs[i] = min(pairs[i - 1], pairs[i]), max(pairs[i - 1], pairs[i])
        return pairs
    largest, spare, shift = pairs.max(), np.empty_like(pairs), 32
    while shift < 64 and largest >> shift:
        starts = np.zeros(65, np.int64)
        for pair in pairs:
            starts[(pair >> shift & 63) + 1] += 1
        for digit in range(64):
            starts[digit + 1] += starts[digit]
        for pair in pairs:
            spare[starts[pair >> shift & 63]] = pair
            starts[pair >> shift & 63] += 1
        pairs, spare, shift = spare, pairs, shift + 6
    return pairs


@jit
def match_greedily(
    graph: Graph, pairs: np.ndarray, states: np.ndarray, random_ties: bool, random: np.uint64
) -> np.uint64:
    """Joins the closest two defects until none is left. Returns the new random state.

    Of equally close pairs it takes one uniformly at random, or else the first in reading order.
    """
    free = np.ones(len(graph.faces) + 1, np.bool_)
    tied = np.empty_like(pairs)
    unmatched = int(np.sqrt(2 * len(pairs))) + 1
    position = 0
    while unmatched > 1:
        distance, count = pairs[position] >> 32, 0
        while position < len(pairs) and pairs[position] >> 32 == distance:
            tied[count] = pairs[position]
            count += free[pairs[position] >> 16 & 0xFFFF] & free[pairs[position] & 0xFFFF]
            position += 1
        for index in range(count):
            if random_ties:
                random = advance(random)
                other = index + below(random, count - index)
                tied[index], tied[other] = tied[other], tied[index]
            u, v = tied[index] >> 16 & 0xFFFF, tied[index] & 0xFFFF
            if free[u] and free[v]:
                free[u] = free[v] = False
                unmatched -= 2
                if not _walk(graph, u, v, states):
                    _walk(graph, v, len(graph.faces), states)
    return random


@jit
def match_to_boundary(graph: Graph, syndrome: np.ndarray, states: np.ndarray) -> None:
    for node in range(len(graph.faces)):
        if syndrome[graph.faces[node]]:
            _walk(graph, node, len(graph.faces), states)


@inline
def _walk(graph: Graph, node: int, goal: int, states: np.ndarray) -> bool:
    """Follows a shortest path, horizontal steps first. Returns False if it met the boundary first.

    The rest of such a path is the shortest one from the goal to the boundary.
    """
    while node != goal and node != len(graph.faces):
        for slot in range(4):
            neighbour = graph.neighbours[node, slot]
            rest = graph.distances[goal, node] - graph.weights[node, slot]
            if neighbour >= 0 and graph.distances[goal, neighbour] == rest:
                states[graph.qubits[node, slot]] ^= 1 + slot // 2
                node = neighbour
                break
    return node == goal


@jit
def greedy_configuration(graphs: tuple[Graph, Graph], syndrome: np.ndarray) -> np.ndarray:
    states = np.zeros(len(syndrome) + 1, np.uint8)
    for graph in graphs:
        match_greedily(graph, sorted_pairs(graph, syndrome), states, False, np.uint64(0))
    return states


@inline
def coset_of(states: np.ndarray, coset_masks: np.ndarray) -> int:
    coset = 0
    for qubit in range(len(states)):
        coset ^= states[qubit] & coset_masks[qubit]
    return coset
