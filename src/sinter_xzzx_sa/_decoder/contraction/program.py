"""Plans a sweep, as the steps of a head that runs to and fro along a tape, once for each layer.

The tape has a tensor for each *bit*: an open detector or a label. The head holds a few bits as one
dense tensor, the *window*, on which the nodes act. Any order of the nodes gives the right sum, and
a planar one keeps the window small.
"""

import collections

import numpy as np

from ..._compiled.ragged import lengths, row_of_each_item, rows_of
from .layers import Layout
from .network import Network, NotPlanarError

TAKE, LEAVE, TURN, ACT = range(4)
NONE = -1  # for a node or an edge
_MOST_BITS = 10  # in the window


class Program:
    """A detector's bit is its number, and a label's is negative. The window ends with the labels.

    TAKE adds the next tensor of the tape as the window's lowest bit, and LEAVE splits off its
    highest. ACT is followed by a node and its two parts as masks, where the bits that it opens lie
    above the old. Then come each old bit's last edge, and each new bit's old place and last edge.
    """

    def __init__(self, network: Network, labels: np.ndarray, layout: Layout) -> None:
        self.steps: list[list[int]] = []
        self.longest = self.widest = self.work = 1  # tape, window, and the sum of windows split
        self._parts = [
            row + [~bit for bit in range(label.bit_length()) if label >> bit & 1]
            for row, label in zip(rows_of(network.parts), labels.tolist(), strict=True)
        ]
        self._firsts = network.parts.starts.tolist()
        self._layers, self._places = layout.layers.tolist(), layout.places.tolist()
        owners = layout.places[row_of_each_item(network.parts) // 2]
        sums = np.bincount(network.parts.items, owners, len(lengths(network.edges)))
        self._middles = (sums / lengths(network.edges).clip(1)).tolist()  # of the detectors
        self.nodes = np.lexsort((layout.places * (-1) ** layout.layers, layout.layers))
        self._users = collections.defaultdict(list)  # each bit's nodes to come, the next one last
        for node in self.nodes[::-1].tolist():
            for bit in self._bits(node):
                self._users[bit].append(node)
        self._last_edges: dict[int, int] = {}  # of each bit that has been opened
        self._window: list[int] = []  # the highest bit first
        self._ahead: list[int] = []
        self._behind: list[int] = []
        for layer, nodes in enumerate(
            np.split(self.nodes, np.bincount(layout.layers).cumsum()[:-1])
        ):
            self._run_layer(layer, nodes.tolist())
        while self._ahead:
            self._take()
        self._act(NONE, sorted(self._window))

    def _bits(self, node: int) -> set[int]:
        return {*self._parts[2 * node], *self._parts[2 * node + 1]} if node != NONE else set()

    def _run_layer(self, layer: int, nodes: list[int]) -> None:
        for node in nodes:
            while self._last_edges.keys() & self._bits(node).difference(self._window):
                self._take()
                self._advance(NONE, layer, self._places[node])
            self._advance(node, layer, self._places[node])
        while self._ahead:
            self._take()
            self._advance(NONE, layer, (-1) ** layer * np.inf)
        self.steps.append([TURN])
        self.longest = max(self.longest, len(self._behind) + 1)
        self._ahead, self._behind = self._behind, []
        self._act(NONE, self._window[::-1])

    def _take(self) -> None:
        self.steps.append([TAKE])
        self._window.append(self._ahead.pop())

    def _advance(self, node: int, layer: int, place: float) -> None:
        """Acts, and leaves the bits that the layer has done with, in the order of their places."""
        own, sign = self._bits(node), (-1) ** layer
        for bit in own:
            self._users[bit].pop()
        turns = {}
        for bit in self._window + sorted(own.difference(self._window)):
            user = self._users[bit][-1] if self._users[bit] else NONE
            is_wanted = user != NONE and self._layers[user] == layer
            if bit < 0:  # A label travels to where it is next wanted, and lies outside the rest.
                is_wanted |= user != NONE and sign * self._places[user] > sign * place
                turns[bit] = is_wanted, np.inf if self._behind else -np.inf
            elif user != NONE:
                turns[bit] = is_wanted, sign * self._middles[bit]
        bits = sorted(turns, key=turns.__getitem__)
        if node != NONE or bits != self._window:
            self._act(node, bits)
        while len(self._window) > 1 and not turns[self._window[0]][0]:
            self.steps.append([LEAVE])
            self.work += 1 << len(self._window)
            self._behind.append(self._window.pop(0))

    def _act(self, node: int, bits: list[int]) -> None:
        parts = self._parts[2 * node : 2 * node + 2] if node != NONE else [[], []]
        places = self._window[::-1] + sorted(self._bits(node).difference(self._window))
        self.widest = max(self.widest, len(bits) + 1, len(self._window))
        if self.widest > _MOST_BITS:
            raise NotPlanarError
        step = [ACT, node, *(sum(1 << places.index(bit) for bit in part) for part in parts)]
        step += [self._last_edges[bit] for bit in self._window[::-1]]
        for part, own in enumerate(parts, 2 * node):
            for edge, bit in enumerate(own, self._firsts[part]):
                self._last_edges[bit] = edge if bit >= 0 else NONE
        for bit in bits[::-1]:
            step += places.index(bit), self._last_edges[bit]
        self.steps.append(step)
        self._window = bits
