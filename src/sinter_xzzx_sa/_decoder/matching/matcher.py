"""Minimum-weight matching, by PyMatching.

PyMatching sees only a plain graph, with positive weights, no parallel edges and no observables, and
it returns the edges themselves. So nothing that it would refuse or misread reaches it.
"""

import numpy as np
import pymatching
import scipy.sparse.csgraph

from ..._compiled.jit import inner
from ..._compiled.lanes import LANES, lane_bits, load, lowest_bit
from ..._compiled.ragged import lengths
from ..._compiled.structs import I32, U8
from ..._model.model import Model
from ..tools.odds import costs_of
from ..tools.rows import ALL_LANES
from .edges import ends_of, flip_chances, is_narrow, split_errors


class Matcher:
    """`columns` is each detector's bit in a row of `width` bits of events."""

    def __init__(
        self, model: Model, probabilities: np.ndarray, columns: np.ndarray, width: int
    ) -> None:
        pieces = split_errors(model, probabilities, is_narrow(model))
        self.is_split = (lengths(pieces) > 0) | (lengths(model.detectors) == 0)
        self.errors: np.ndarray = np.zeros(0, np.int64)  # of each edge, or -1 if it is no error
        self._matching = None
        chances = flip_chances(pieces, probabilities)
        edges, ends = _distinct_edges(model, chances)
        # Where most noise lies off the graph, matching would cost time and find nothing.
        if not len(edges) or probabilities[~self.is_split].sum() > probabilities.sum() / 2:
            return
        ends = columns[ends]
        exits = _closed_parts(ends, width)
        ends = np.vstack([ends, np.c_[exits, exits]])
        cells = ends.ravel(), np.repeat(np.arange(len(ends)), 2)
        checks = scipy.sparse.csc_matrix((np.ones(ends.size, bool), cells), (width, len(ends)))
        # Rows of whole vectors. PyMatching leaves the padding at 0.
        self.errors = np.append(edges, np.full(len(exits) + -len(ends) % LANES, -1))
        self._mask = np.packbits(np.isin(np.arange(width), columns), bitorder="little")
        self._matching = pymatching.Matching.from_check_matrix(
            checks.astype(np.uint8),
            weights=np.append(costs_of(chances[edges]), np.ones(len(exits))),
            faults_matrix=scipy.sparse.eye(len(self.errors), len(ends), 0, np.uint8, "csc"),
            use_virtual_boundary_node=True,
        )

    def match(self, events: np.ndarray) -> np.ndarray:
        """Maps bit-packed events to a byte for each edge, in a row for each shot."""
        if self._matching is None or not len(events):
            return np.zeros((len(events), len(self.errors)), np.uint8)
        return self._matching.decode_batch(events & self._mask, bit_packed_shots=True)


@inner
def list_matched(edges: I32, used: U8, row: int, errors: I32) -> int:
    """Lists a shot's errors and returns their number, or -1 if matching has no correction.

    `edges` is `Matcher.errors`, and `used` is what `Matcher.match` gave.
    """
    width, count = len(edges), 0
    for first in range(0, width, LANES):
        bits = lane_bits(load(used, row * width + first) < 1) ^ ALL_LANES
        while bits:
            error, bits = edges[first + lowest_bit(bits)], bits & bits - 1
            if error < 0:
                return -1
            errors[count], count = error, count + 1
    return count if width else -1


def _distinct_edges(model: Model, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest edge between each pair of ends."""
    edges = np.flatnonzero(is_narrow(model))
    edges = edges[np.argsort(-chances[edges], kind="stable")]
    ends = ends_of(model, edges)
    _, firsts = np.unique(ends[:, 0] << 32 | ends[:, 1], return_index=True)
    return edges[firsts], ends[firsts]


def _closed_parts(ends: np.ndarray, count: int) -> np.ndarray:
    """A node of each part with no boundary. Given one, any events have a matching."""
    graph = scipy.sparse.coo_matrix((np.ones(len(ends), bool), tuple(ends.T)), (count, count))
    _, labels = scipy.sparse.csgraph.connected_components(graph, directed=False)
    parts, nodes = np.unique(labels, return_index=True)
    return nodes[~np.isin(parts, labels[ends[ends[:, 0] == ends[:, 1], 0]])]
