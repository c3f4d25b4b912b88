"""What BP expects of the nodes that a sweep has yet to meet.

A split keeps what is large in the state, but what counts is large in its product with the rest of
the network. So each open detector is weighed by the odds that its later nodes flip it. That weight
is divided out again, and changes no exact sum.
"""

from ..._compiled.jit import inline, inner
from ..._compiled.structs import F64, I32, U8, Struct
from .network import Network

# Sharp beliefs are often wrong under Y bias, so these keep them soft.
_ROUNDS = 10
_TRUST = 0.97  # the most bias that a detector passes on
_POWER = 3 / 4  # of the odds


class Outlook(Struct):
    """States are changes to a reference correction. A *bias* is P(no flip) - P(flip)."""

    weights: F64  # of each node's four states
    to_detectors: F64  # a bias for each edge
    to_nodes: F64
    odds: F64  # for each edge, of the later ones at its detector


@inner
def weigh_states(network: Network, outlook: Outlook, odds: F64, reference: U8) -> None:
    members, weights = network.members, outlook.weights
    for node in range(len(members) // 3):
        held, a, b, c = 0, 0.0, 0.0, 0.0
        for state in range(1, 4):
            error = members[3 * node + state - 1]
            a, b, c = b, c, odds[error] if error >= 0 else 0.0
            held ^= state * (error >= 0 and reference[error] > 0)
        # Each state comes about in two ways, which differ in all three errors.
        weights[4 * node + held], weights[4 * node + (held ^ 1)] = 1 + a * b * c, a + b * c
        weights[4 * node + (held ^ 2)], weights[4 * node + (held ^ 3)] = b + a * c, c + a * b


@inline
def _hear(outlook: Outlook, first: int, stop: int) -> tuple[float, float]:
    stay = flip = 1.0
    for edge in range(first, stop):
        stay, flip = stay * (1 + outlook.to_nodes[edge]), flip * (1 - outlook.to_nodes[edge])
    return stay, flip


@inline
def _tell(outlook: Outlook, first: int, stop: int, stay: float, flip: float) -> None:
    for edge in range(first, stop):
        zero, one = stay * (1 - outlook.to_nodes[edge]), flip * (1 + outlook.to_nodes[edge])
        outlook.to_detectors[edge] = (zero - one) / (zero + one)


@inner
def propagate_biases(network: Network, outlook: Outlook) -> None:
    starts, edges, w = network.parts.starts, network.edges, outlook.weights
    to_nodes, to_detectors = outlook.to_nodes, outlook.to_detectors
    for edge in range(len(to_nodes)):
        to_nodes[edge] = 0
    for _ in range(_ROUNDS):
        for k in range(0, len(w), 4):
            first, middle, stop = starts[k // 2], starts[k // 2 + 1], starts[k // 2 + 2]
            (a0, a1), (b0, b1) = _hear(outlook, first, middle), _hear(outlook, middle, stop)
            none, a, b, both = (
                w[k] * a0 * b0,
                w[k + 1] * a1 * b0,
                w[k + 2] * a0 * b1,
                w[k + 3] * a1 * b1,
            )
            _tell(outlook, first, middle, none + b, a + both)
            _tell(outlook, middle, stop, none + a, b + both)
        for detector in range(len(edges.starts) - 1):
            before, after = _TRUST, 1.0
            for k in range(edges.starts[detector], edges.starts[detector + 1]):
                to_nodes[edges.items[k]] = before
                before *= to_detectors[edges.items[k]]
            for k in range(edges.starts[detector + 1] - 1, edges.starts[detector] - 1, -1):
                to_nodes[edges.items[k]] *= after
                after *= to_detectors[edges.items[k]]


@inner
def look_ahead(network: Network, outlook: Outlook, order: I32) -> None:
    """`order` is `network.edges.items`, with each detector's in the order of the sweep."""
    starts = network.edges.starts
    for detector in range(len(starts) - 1):
        bias = _TRUST
        for k in range(starts[detector + 1] - 1, starts[detector] - 1, -1):
            outlook.odds[order[k]] = ((1 - bias) / (1 + bias)) ** _POWER
            bias *= outlook.to_detectors[order[k]]
