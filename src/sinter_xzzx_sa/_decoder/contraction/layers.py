"""Gives a network's nodes places in a plane, from its links alone.

The slowest waves on a rectangle run along its sides, so they serve as coordinates.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph
import scipy.sparse.linalg

from ..._model.errors import random_keys
from .network import NotPlanarError


class Layout(NamedTuple):
    layers: np.ndarray  # of each node, from 0
    places: np.ndarray  # along its layer


def find_layouts(fires: scipy.sparse.csr_matrix) -> list[Layout]:
    """Two choices: layers along a side, and layers about a corner.

    `fires` has each node's detectors as a row. Separate pieces follow each other.
    """
    links = (fires @ fires.T).tocsr()
    pieces = scipy.sparse.csgraph.connected_components(links, directed=False)[1].astype(np.int64)
    layers, places = np.tile(2 * len(pieces) * pieces, (2, 1)), np.zeros((2, len(pieces)))
    for piece in np.flatnonzero(np.bincount(pieces) > 4):
        nodes = np.flatnonzero(pieces == piece)
        own, reached = links[nodes][:, nodes], fires[nodes].T.tocsr()
        far = _steps(own, nodes == nodes[0])
        if np.bincount(_steps(own, nodes == nodes[far.argmax()])).max() ** 2 > 16 * len(nodes):
            raise NotPlanarError  # It is a solid, whose waves would take long to find.
        laplacian = scipy.sparse.csgraph.laplacian(own) + 1e-6 * scipy.sparse.eye(len(nodes))
        solve = scipy.sparse.linalg.splu(laplacian.tocsc()).solve
        # On a square any mixture of two waves is as slow, so they are turned to fit its corners.
        points = _slowest_waves(solve, np.zeros(len(nodes), np.int64))[:, :2] @ [1, 1j]
        points *= np.exp(-1j * np.angle(-np.sum(points**4)) / 4)
        along = min(
            map(_signed, (points.real, points.imag)), key=lambda x: _cost(reached, _half(x))
        )
        half = _half(along)
        rows = np.where(half, 1 - _steps(own, ~half), _steps(own, half))
        across = _signed(_slowest_waves(solve, rows - rows.min())[:, 0])
        corner = np.arange(len(nodes)) == (along + across).argmax()
        layers[:, nodes] += [rows, _steps(own, corner)]
        places[:, nodes] = across, across - along
    return [
        Layout(np.unique(y, return_inverse=True)[1], x) for y, x in zip(layers, places, strict=True)
    ]


def _slowest_waves(solve: Callable[[np.ndarray], np.ndarray], groups: np.ndarray) -> np.ndarray:
    """As columns, among those with a mean of 0 in each group of nodes, by inverse iteration."""
    members = scipy.sparse.csr_matrix((np.ones(len(groups)), (groups, np.arange(len(groups)))))

    def centred(waves: np.ndarray) -> np.ndarray:
        return waves - (members @ waves / np.bincount(groups)[:, None])[groups]

    images = (random_keys(8 * len(groups)) / 2.0**64).reshape(-1, 8)
    for _ in range(32):
        waves = np.linalg.qr(images)[0]
        images = centred(solve(centred(waves)))
    return waves @ np.linalg.eigh(-waves.T @ images)[1]


def _signed(wave: np.ndarray) -> np.ndarray:
    """Neither its sign nor its ties then depend on the CPU's rounding."""
    return (wave * np.copysign(1, wave @ random_keys(len(wave)))).round(7)


def _half(wave: np.ndarray) -> np.ndarray:
    """The nodes before the widest gap near the middle, which lies between two rows."""
    middle = np.sort(wave)[len(wave) // 3 : -(len(wave) // 3)]
    return wave <= middle[np.diff(middle).argmax()]


def _cost(reached: scipy.sparse.csr_matrix, half: np.ndarray) -> tuple[int, ...]:
    """The detectors that a cut leaves open, and then the cut itself, to break a tie."""
    return int(np.count_nonzero(reached @ half * (reached @ ~half))) or len(half) ** 2, *half


def _steps(links: scipy.sparse.csr_matrix, sources: np.ndarray) -> np.ndarray:
    steps = scipy.sparse.csgraph.dijkstra(
        links, False, sources.nonzero()[0], False, True, min_only=True
    )
    return steps.astype(np.int64)
