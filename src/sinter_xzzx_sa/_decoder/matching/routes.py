"""Lays out graphs in which each logical operator holds a path from a source to a sink.

For one observable, the *cover* has each detector twice, once for each parity of the observable so
far. An operator that flips it either meets the boundary, or winds about a hole, as on a torus, and
then crosses a *seam*. Both are paths from one copy of the boundary or seam to the other. A path
need not end where it began on the seam, so the cheapest path is a lower bound on the operators.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from .edges import components

NO_EDGE = -1
_COLLAR = 2  # links


class Graph(NamedTuple):
    num_nodes: int
    ends: np.ndarray  # int (edges, 2). An edge to the boundary has the same end twice.
    costs: np.ndarray


class Route(NamedTuple):
    """Its nodes are the cover's: a detector, plus `num_nodes` if the parity is odd."""

    links: np.ndarray  # int (links, 3): two nodes and their edge
    sources: np.ndarray  # int (sources, 2): a node, and the edge that leads to it or NO_EDGE
    sinks: np.ndarray  # likewise
    depths: np.ndarray  # of each node, in links from a source, or inf if it is on no path
    length: float  # nats of the cheapest path
    fewest_edges: float  # on any path


def find_routes(graph: Graph, odd: np.ndarray) -> Iterator[Route]:
    """`odd` is whether each edge flips the observable."""
    count, (first, second) = graph.num_nodes, graph.ends.T
    inner, outer = np.flatnonzero(first != second), np.flatnonzero(first == second)
    even_side = np.c_[first, second + count * odd, np.arange(len(odd))][inner]
    links = np.vstack([even_side, _mirror(even_side, count)])
    labels = components(2 * count, links)
    mirrored = np.roll(labels, count)
    # Where no cycle is odd, the cover is two copies of the graph, and one is enough.
    entries = np.c_[first + count * odd, np.arange(len(odd))][outer]
    exits = _mirror(entries, count)
    kept = (labels <= mirrored) & np.isin(labels, labels[exits[:, 0]])
    if kept[entries[:, 0]].any():
        yield _route(graph, links, entries[kept[entries[:, 0]]], exits)
    wound = (labels == mirrored)[:count]
    if wound.any():
        # The observable's own edges may be scattered. Those farthest from one detector are not.
        roots = np.flatnonzero(wound)[np.unique(labels[:count][wound], return_index=True)[1]]
        far = _distances(2 * count, links, graph.costs[links[:, 2]], roots)
        tries = np.zeros(count, bool), far[count:] < far[:count]
        edges = inner[wound[first[inner]]]
        routes = (_across_seam(graph, odd, edges, links, parities) for parities in tries)
        yield max(routes, key=lambda route: route.length)


def _across_seam(
    graph: Graph, odd: np.ndarray, edges: np.ndarray, links: np.ndarray, parities: np.ndarray
) -> Route:
    """The cover leads both ways round. One way is enough, with a collar for paths that weave."""
    count, seam = graph.num_nodes, _seam(graph, odd, edges, parities)
    one_way = np.arange(count) + count * parities
    near = _distances(2 * count, links, 1.0, one_way) <= _COLLAR
    return _route(graph, links[near[links[:, :2]].all(axis=1)], seam, _mirror(seam, count))


def _mirror(rows: np.ndarray, count: int) -> np.ndarray:
    """The same at the other parity. Each row is nodes, and then an edge."""
    return np.c_[(rows[:, :-1] + count) % (2 * count), rows[:, -1]]


def _seam(graph: Graph, odd: np.ndarray, edges: np.ndarray, parities: np.ndarray) -> np.ndarray:
    """Sources that every odd cycle meets: an end of each edge that changes the given parities.

    The ends should lie on one side, so each is the one nearer to the first of them.
    """
    count, ends = graph.num_nodes, graph.ends[edges]
    crossing = odd[edges] ^ parities[ends[:, 0]] ^ parities[ends[:, 1]]
    pairs, labels = ends[crossing], components(count, ends)
    firsts = pairs[np.unique(labels[pairs[:, 0]], return_index=True)[1]]
    near, far = (_distances(count, ends[~crossing], 1.0, side) for side in firsts.T)
    lead = np.minimum(near, count) - np.minimum(far, count)
    nodes = np.unique(np.where(lead[pairs[:, 0]] <= lead[pairs[:, 1]], *pairs.T))
    return np.c_[nodes + count * parities[nodes], np.full(len(nodes), NO_EDGE)]


def _route(graph: Graph, links: np.ndarray, sources: np.ndarray, sinks: np.ndarray) -> Route:
    size, costs = 2 * graph.num_nodes, np.append(graph.costs, 0.0)
    depths = _distances(size, links, 1.0, sources[:, 0])
    entries = np.c_[sources[:, 0], np.full(len(sources), size), sources[:, 1]]
    links_in = np.vstack([links, entries])
    reach = _distances(size + 1, links_in, costs[links_in[:, 2]], np.array([size]))
    sinks = sinks[depths[sinks[:, 0]] < np.inf]
    length = (reach[sinks[:, 0]] + costs[sinks[:, 1]]).min()
    fewest = (depths[sinks[:, 0]] + 2 * (sinks[:, 1] != NO_EDGE)).min()
    return Route(links[depths[links[:, 0]] < np.inf], sources, sinks, depths, length, fewest)


def links_between(graph: Graph, most: float) -> np.ndarray:
    """For each pair of nodes, or inf past `most`."""
    shape = graph.num_nodes, graph.num_nodes
    matrix = scipy.sparse.csr_matrix((np.ones(len(graph.ends)), graph.ends.T), shape)
    return scipy.sparse.csgraph.dijkstra(matrix, False, unweighted=True, limit=most)


def _distances(
    size: int, links: np.ndarray, costs: np.ndarray | float, origins: np.ndarray
) -> np.ndarray:
    # A sparse matrix would add parallel links up, and drop those that cost nothing.
    weights = np.broadcast_to(costs, len(links)) + 1e-9
    order = np.argsort(weights, kind="stable")
    kept = order[np.unique(links[order, 0] * size + links[order, 1], return_index=True)[1]]
    matrix = scipy.sparse.csr_matrix((weights[kept], links[kept].T[:2]), (size, size))
    return scipy.sparse.csgraph.dijkstra(matrix, False, origins, min_only=True).round(6)
