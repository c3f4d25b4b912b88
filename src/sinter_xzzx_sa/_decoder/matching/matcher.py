"""Minimum-weight matching, by PyMatching.

PyMatching sees only a plain graph, with positive weights, no parallel edges and no observables, and
it returns the edges themselves. So nothing that it would refuse or misread reaches it.
"""

import functools

import numpy as np
import pymatching
import scipy.sparse

from ..._compiled.jit import inline, inner, jit
from ..._compiled.lanes import LANES, lane_bits, load, lowest_bit
from ..._compiled.ragged import Ragged, from_pairs, lengths
from ..._compiled.structs import I32, I64, U8, Struct
from ..._model.model import Model
from ..tools.odds import costs_of
from ..tools.rows import ALL_LANES
from .edges import components, ends_of, find_idle, find_joins, flip_chances, split_errors


class Blossom:
    """Matches on a graph whose nodes are the bits of a row of events. `is_idle` is as in `Pairing`.

    A result has a byte for each edge, then for each exit of a part with no boundary, and then
    padding to whole vectors.
    """

    def __init__(self, ends: np.ndarray, costs: np.ndarray, is_idle: np.ndarray) -> None:
        self.ends, self.costs, self.is_idle = ends, costs, is_idle
        self._exits = _closed_parts(ends, components(len(is_idle), ends))
        self.width = (count := len(ends) + len(self._exits)) + -count % LANES

    @functools.cached_property
    def _matching(self) -> pymatching.Matching:
        ends, count = np.vstack([self.ends, np.c_[self._exits, self._exits]]), len(self.is_idle)
        cells = ends.ravel(), np.repeat(np.arange(len(ends)), 2)
        checks = scipy.sparse.csc_matrix((np.ones(ends.size, bool), cells), (count, len(ends)))
        return pymatching.Matching.from_check_matrix(
            checks.astype(np.uint8),
            weights=_whole_weights(np.append(self.costs, np.ones(len(self._exits))), count),
            faults_matrix=scipy.sparse.eye(self.width, len(ends), 0, np.uint8, "csc"),
            use_virtual_boundary_node=True,
        )

    @functools.cached_property
    def _pairing(self) -> Pairing | None:
        is_idle = self.is_idle
        return _new_pairing(self.ends, self.costs, is_idle, self.width) if is_idle.any() else None

    def match(self, events: np.ndarray) -> np.ndarray:
        """It may change the events, which are bit-packed."""
        if self._pairing is None:
            return self._matching.decode_batch(events, bit_packed_shots=True)
        places = np.empty(4 * events.size, np.int64)
        count = take_pairs(self._pairing, events.ravel(), places)
        used = self._matching.decode_batch(events, bit_packed_shots=True)
        used.ravel()[places[:count]] ^= 1
        return used


class Matcher:
    """`columns` is each detector's bit in a row of `width` bits of events."""

    def __init__(
        self, model: Model, probabilities: np.ndarray, columns: np.ndarray, width: int
    ) -> None:
        is_narrow = np.isin(lengths(model.detectors), [1, 2])
        # For the margin, a join counts as its two halves.
        self.is_edge = is_narrow & ~find_joins(model, probabilities)
        self.pieces = split_errors(model, probabilities, self.is_edge)
        self.is_split = (lengths(self.pieces) > 0) | (lengths(model.detectors) == 0)
        self.chances = flip_chances(self.pieces, probabilities)
        self.errors: np.ndarray = np.zeros(0, np.int64)  # of each edge, or -1 if it is no error
        self.blossom: Blossom | None = None
        is_idle, chances = find_idle(model, self.is_edge), self.chances
        is_idle &= lengths(model.detectors).max(initial=0) > 2
        if not is_idle.any():  # Matching is better with the joins, unless they wake an idle graph.
            chances = flip_chances(split_errors(model, probabilities, is_narrow), probabilities)
        usable = np.flatnonzero(self.is_edge if is_idle.any() else is_narrow)
        edges = usable[cheapest_edges(ends_of(model, usable), -chances[usable])]
        # Where most noise lies off the graph, matching would cost time and find nothing.
        if not len(edges) or probabilities[~self.is_split].sum() > probabilities.sum() / 2:
            return
        is_idle = np.isin(np.arange(width), columns[is_idle & ~is_idle.all()])
        self.blossom = Blossom(columns[ends_of(model, edges)], costs_of(chances[edges]), is_idle)
        self.errors = np.append(edges, np.full(self.blossom.width - len(edges), -1))
        self._mask = np.packbits(np.isin(np.arange(width), columns), bitorder="little")

    @functools.cached_property
    def _edge_of(self) -> np.ndarray:
        edges = np.full(len(self.is_edge) + 1, -1)
        edges[self.errors] = np.arange(len(self.errors))
        return edges

    def adopt(self, events: np.ndarray, shots: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Like `match`, given the errors of a matching that was made elsewhere."""
        used, edges = np.zeros((len(events), len(self.errors)), np.uint8), self._edge_of[errors]
        np.bitwise_xor.at(used, (shots[edges >= 0], edges[edges >= 0]), np.uint8(1))
        if len(others := np.unique(shots[edges < 0])):
            used[others] = self.match(events[others])
        return used

    def match(self, events: np.ndarray) -> np.ndarray:
        """Maps bit-packed events to a byte for each edge, in a row for each shot."""
        if self.blossom is None:
            return np.zeros((len(events), 0), np.uint8)
        return self.blossom.match(np.bitwise_and(events, self._mask, order="C"))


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


def cheapest_edges(ends: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """One between each pair of ends."""
    order = np.argsort(costs, kind="stable")
    return order[np.unique(ends[order, 0] << 32 | ends[order, 1], return_index=True)[1]]


def _whole_weights(costs: np.ndarray, num_nodes: int) -> np.ndarray:
    """PyMatching never returns from a path whose weight passes 31 bits.

    It would stretch fractions to 25 bits an edge, but only doubles whole numbers.
    """
    longest = np.sort(costs)[-num_nodes:].sum()
    return np.ceil(costs * min((1 << 29) / (1 + longest), 255))


def _closed_parts(ends: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """A node of each part with no boundary. Given one, any events have a matching."""
    parts, nodes = np.unique(labels, return_index=True)
    return nodes[~np.isin(parts, labels[ends[ends[:, 0] == ends[:, 1], 0]])]


def _new_pairing(ends: np.ndarray, costs: np.ndarray, is_idle: np.ndarray, width: int) -> Pairing:
    """`is_idle` is whether each node's graph has no edge that flips an observable."""
    inner, to_boundary = ends[:, 0] != ends[:, 1], np.full(len(is_idle), np.inf)
    to_boundary[ends[~inner, 0]] = costs[~inner]
    columns = np.where(costs <= to_boundary[ends].sum(axis=1), np.arange(len(ends)), -1)[inner]
    nodes, others = ends[inner].T.ravel(), ends[inner, ::-1].T.ravel()
    return Pairing(
        mask=np.packbits(is_idle, bitorder="little"),
        neighbours=from_pairs(nodes, others, len(is_idle)),
        edges=from_pairs(nodes, np.tile(columns, 2), len(is_idle)).items,
        num_edges=width,
    )


class Pairing(Struct):
    """Spares PyMatching the plainest events of graphs that hold no logical operator.

    Two neighbours that fired, with no other event beside either, are taken to be one edge. There
    that cannot change the coset. Nodes are bits of a row of events.
    """

    mask: U8  # a row, with the nodes of those graphs
    neighbours: Ragged  # of each node
    edges: I32  # to each of those, or -1 if the boundary is a cheaper way
    num_edges: int


@inline
def _only_neighbour(pairing: Pairing, events: U8, first: int, node: int) -> int:
    """Its place among the neighbours, or -1 unless just one of them fired."""
    neighbours, count, place = pairing.neighbours, 0, -1
    for k in range(neighbours.starts[node], neighbours.starts[node + 1]):
        other = neighbours.items[k]
        fired = np.int64(events[first + (other >> 3)]) >> (other & 7) & 1
        count, place = count + fired, k if fired else place
    return place if count == 1 else -1


@jit
def take_pairs(pairing: Pairing, events: U8, places: I64) -> int:
    """Clears pairs from flat rows of events. Lists their edges' places in rows of `num_edges`."""
    width, count = len(pairing.mask), 0
    for row in range(len(events) // width):
        first = row * width
        for byte in range(width):
            bits = np.int64(events[first + byte]) & pairing.mask[byte]
            while bits:
                node, bits = 8 * byte + lowest_bit(bits), bits & bits - 1
                place = _only_neighbour(pairing, events, first, node)
                other = pairing.neighbours.items[place] if place >= 0 else -1
                is_pair = node < other and pairing.edges[place] >= 0
                if is_pair and _only_neighbour(pairing, events, first, other) >= 0:
                    events[first + byte] ^= 1 << (node & 7)
                    events[first + (other >> 3)] ^= 1 << (other & 7)
                    places[count], count = row * pairing.num_edges + pairing.edges[place], count + 1
    return count
