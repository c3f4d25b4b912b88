"""The two decoding graphs, with the distances that the paper's matchings use."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from .grid import BOTH, HORIZONTAL, VERTICAL
from .lattice import Lattice

_UNITS_A_NAT = 4096  # Whole numbers make paths of equal weight tie exactly.
_MISSING_EDGE = 1024  # nats: a path takes an edge that cannot occur only if it has to
_SOURCES_AT_ONCE = 256


class Graph(NamedTuple):
    """The faces of one colour as nodes, and a last node for both boundaries.

    Each face has four edges, in the order left, right, up, down. One that would leave the grid
    where there is no boundary has the neighbour -1.
    """

    faces: np.ndarray  # int64 (faces,)
    neighbours: np.ndarray  # int64 (faces, 4)
    qubits: np.ndarray  # int64 (faces, 4)
    weights: np.ndarray  # int64 (faces, 4)
    distances: np.ndarray  # int32 (faces + 1, faces + 1), by paths that may cross the boundary


def edge_weights(lattice: Lattice) -> np.ndarray:
    """float64 (qubits, 2): -ln((pz + py) / (1 - p)), then the same with px."""
    return -np.logaddexp(-lattice.costs[:, [HORIZONTAL, VERTICAL]], -lattice.costs[:, [BOTH]])


def build_graphs(lattice: Lattice, *, weighted: bool = True) -> tuple[Graph, Graph]:
    nats = edge_weights(lattice) if weighted else np.ones((lattice.grid.num_qubits, 2))
    units = np.rint(np.minimum(nats, _MISSING_EDGE) * _UNITS_A_NAT).clip(min=1).astype(np.int64)
    return _graph(lattice, units, 0), _graph(lattice, units, 1)


def _graph(lattice: Lattice, units: np.ndarray, colour: int) -> Graph:
    grid = lattice.grid
    faces = [face for face in range(grid.num_faces) if grid.face_position(face)[0] % 2 == colour]
    nodes = {face: node for node, face in enumerate(faces)}
    neighbours, qubits, weights = np.full((3, len(faces), 4), -1)
    for node, face in enumerate(faces):
        for qubit, part in grid.checked_parts(face):
            slot = 2 * (part == VERTICAL) + (qubit > face)
            others = [nodes[other] for other in grid.flipped_faces(qubit, part) if other != face]
            neighbours[node, slot] = others[0] if others else len(faces)
            qubits[node, slot], weights[node, slot] = qubit, units[qubit, part - 1]
    return Graph(np.array(faces), neighbours, qubits, weights, _distances(neighbours, weights))


def _distances(neighbours: np.ndarray, weights: np.ndarray) -> np.ndarray:
    count = len(neighbours) + 1
    lightest: dict[tuple[int, int], int] = {}
    for node, slot in np.argwhere(neighbours >= 0).tolist():
        edge = node, neighbours[node, slot]
        lightest[edge] = min(weights[node, slot], lightest.get(edge, weights[node, slot]))
    ends = tuple(np.array(list(lightest), np.int32).T)
    matrix = scipy.sparse.csr_array((list(lightest.values()), ends), shape=(count, count))
    distances = np.empty((count, count), np.int32)
    for first in range(0, count, _SOURCES_AT_ONCE):
        sources = np.arange(first, min(count, first + _SOURCES_AT_ONCE))
        distances[sources] = dijkstra(matrix, directed=False, indices=sources)
    return distances
