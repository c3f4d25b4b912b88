"""The start that minimum-weight matching gives, by PyMatching.

PyMatching sees only a plain graph, with positive weights, no parallel edges and no observables, and
it returns the edges themselves. So nothing that it would refuse or misread reaches it.
"""

import numpy as np
import pymatching
import scipy.sparse.csgraph

from ..._compiled.ragged import lengths
from ..._model.model import Model
from ..beliefs.priors import LEAST_ODDS
from ..tunables import Misjudged
from .edges import split_errors


class Matcher:
    """`columns` is each detector's bit in a row of `width` bits of events."""

    def __init__(
        self, model: Model, probabilities: np.ndarray, columns: np.ndarray, width: int
    ) -> None:
        is_split, chances = split_errors(model, probabilities)
        self.is_split = is_split
        shares = probabilities / max(probabilities.sum(), 1e-300)
        triples = shares[: 3 * model.num_triples].reshape(-1, 3)
        self.misjudged = Misjudged(
            unsplit=shares[~is_split].sum(), joint=np.maximum(0, triples @ [-1, -1, 1]).sum()
        )
        self.errors: np.ndarray = np.zeros(
            0, np.int64
        )  # for each edge, or -1 for one that is no error
        self._matching = None
        edges, ends = _distinct_edges(model, chances)
        # Where most noise lies off the graph, matching would cost time and find nothing.
        if not len(edges) or self.misjudged.unsplit > 0.5:
            return
        ends = columns[ends]
        exits = _closed_parts(ends, width)
        self.errors = np.append(edges, np.full(len(exits), -1))
        ends = np.vstack([ends, np.c_[exits, exits]])
        cells = ends.ravel(), np.repeat(np.arange(len(ends)), 2)
        checks = scipy.sparse.csc_matrix((np.ones(ends.size, bool), cells), (width, len(ends)))
        chances = np.maximum(chances[edges], LEAST_ODDS)
        self._mask = np.packbits(np.isin(np.arange(width), columns), bitorder="little")
        self._matching = pymatching.Matching.from_check_matrix(
            checks.astype(np.uint8),
            weights=np.append(np.log1p(-chances) - np.log(chances), np.ones(len(exits))),
            use_virtual_boundary_node=True,
        )

    def match(self, events: np.ndarray) -> np.ndarray:
        """Maps bit-packed events to bit-packed edges, or to nothing if there is no graph."""
        if self._matching is None or not len(events):
            return np.zeros((len(events), 0), np.uint8)
        return self._matching.decode_batch(
            events & self._mask, bit_packed_shots=True, bit_packed_predictions=True
        )


def _distinct_edges(model: Model, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest edge between each pair of ends. One to the boundary has the same end twice."""
    widths, starts = lengths(model.detectors), model.detectors.starts
    edges = np.flatnonzero((widths == 1) | (widths == 2))
    edges = edges[np.argsort(-chances[edges], kind="stable")]
    ends = model.detectors.items[np.c_[starts[edges], starts[edges + 1] - 1]].astype(np.int64)
    _, firsts = np.unique(ends[:, 0] << 32 | ends[:, 1], return_index=True)
    return edges[firsts], ends[firsts]


def _closed_parts(ends: np.ndarray, count: int) -> np.ndarray:
    """A node of each part with no boundary. Given one, any events have a matching."""
    graph = scipy.sparse.coo_matrix((np.ones(len(ends), bool), tuple(ends.T)), (count, count))
    _, labels = scipy.sparse.csgraph.connected_components(graph, directed=False)
    parts, nodes = np.unique(labels, return_index=True)
    return nodes[~np.isin(parts, labels[ends[ends[:, 0] == ends[:, 1], 0]])]
