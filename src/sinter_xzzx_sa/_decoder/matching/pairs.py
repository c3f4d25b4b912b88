"""Spares PyMatching the plainest events of graphs that hold no logical operator.

Two neighbours that fired, with no other event beside either, are taken to be one edge. In such a
graph that cannot change the coset. Its correction only says which edges of the others are cheaper.
"""

import numpy as np

from ..._compiled.jit import inline, jit
from ..._compiled.lanes import lowest_bit
from ..._compiled.ragged import Ragged
from ..._compiled.structs import I32, I64, U8, Struct


class Pairing(Struct):
    """Nodes are bits of a row of events."""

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
