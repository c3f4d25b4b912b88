"""Sets the margin's walk up for a model."""

import numpy as np
import scipy.sparse

from ..._compiled.lanes import LANES
from ..._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item
from ..._compiled.structs import I16, I32, U8, zeros
from ..._model.model import Model
from ..tools.few import Few
from ..tools.odds import costs_of, odds_from
from ..tools.traits import Traits, load_of
from ..tunables import Tunables
from .edges import ends_of
from .margin import FAR, Walk
from .matcher import Matcher
from .routes import NO_EDGE, Graph, Route, find_routes

_MOST_LINKS = 16  # for each error. With more, as from many observables, BP would cost less.
_FINEST_UNIT = 64.0
_NO_ARC = -1


def new_walk(
    model: Model, probabilities: np.ndarray, matcher: Matcher, few: Few, traits: Traits
) -> Walk | None:
    """Returns None if there is no matching, or there are too many observables."""
    if not len(matcher.errors):
        return None
    tunables, pieces, edges = Tunables(), matcher.pieces, np.flatnonzero(matcher.is_edge)
    owners, chances = row_of_each_item(model.detectors), matcher.chances[edges]
    unsplit = lengths(pieces)[owners] == 0
    graph = Graph(model.num_detectors, ends_of(model, edges), costs_of(chances))
    routes: list[Route] = []
    for bit in range(int(model.signatures.max()).bit_length()):
        routes += find_routes(graph, model.signatures[edges] >> np.uint64(bit) & np.uint64(1) > 0)
        if sum(len(route.links) for route in routes) > _MOST_LINKS * model.num_errors:
            return None
    route_lengths = np.array([route.length for route in routes])
    unit = min(_FINEST_UNIT, FAR / 2 / (1 + np.append(route_lengths, graph.costs).max()))
    levels = np.maximum(tunables.least_margin, tunables.margin_share * route_lengths)
    levels += tunables.load_margin * load_of(
        model, odds_from(probabilities) * (lengths(pieces) > 1)
    )
    # Only the edges on routes get costs, so they come first. A step that is no edge is the last.
    on_route = np.zeros(len(edges) + 1, bool)
    for route in routes:
        on_route[np.r_[route.links[:, 2], route.sources[:, 1], route.sinks[:, 1]]] = True
    on_route[NO_EDGE] = True
    order = np.argsort(~on_route, kind="stable")
    renumbered, count = np.argsort(order), int(on_route.sum())
    edge_of = np.zeros(model.num_errors, np.int64)
    edge_of[edges] = renumbered[:-1]
    pieces = Ragged(starts=pieces.starts, items=edge_of[pieces.items])
    partners, given = _partners(pieces, probabilities, np.append(chances, 1)[order], count)
    arcs, visits = _number_nodes(routes, renumbered)
    return Walk(
        model=model,
        few=few,
        columns=matcher.errors,
        unit=unit,
        pieces=pieces,
        errors=edges[order[: count - 1]],
        unsplit=from_pairs(model.detectors.items[unsplit], owners[unsplit], model.num_detectors),
        usual=np.rint(unit * np.append(graph.costs, 0)[order[:count]]),
        partners=partners,
        discounted=np.rint(unit * costs_of(given)),
        arcs=arcs,
        visits=visits,
        levels=levels * (1 + tunables.joint_margin * traits.joint),
        costs=zeros(count * LANES, I16),
        arrivals=zeros(3 * (len(arcs.starts) - 1) * LANES, I16),
        matched=zeros(model.num_errors, I32),
        events=zeros(2 * model.num_errors, I32),
        fired=zeros(model.num_detectors, U8),
    )


def _partners(
    pieces: Ragged, probabilities: np.ndarray, chances: np.ndarray, count: int
) -> tuple[Ragged, np.ndarray]:
    """For each edge, those of the first `count` that it makes likelier, and their chances then."""
    shape = len(probabilities), len(chances)
    holds = scipy.sparse.csr_matrix(
        (np.ones(len(pieces.items)), pieces.items, pieces.starts), shape
    )
    weighted = holds.copy()
    weighted.data = probabilities[row_of_each_item(pieces)]
    joint = (holds.T @ weighted).tocsr().tocoo()
    given = np.minimum(joint.data / chances[joint.row], 0.5)
    kept = (joint.row != joint.col) & (joint.col < count) & (given > chances[joint.col])
    return from_pairs(joint.row[kept], joint.col[kept], len(chances)), given[kept]


def _number_nodes(routes: list[Route], renumbered: np.ndarray) -> tuple[Ragged, Ragged]:
    """Returns `Walk.arcs` and `Walk.visits`. A route's nodes are numbered by depth, then its sink.

    Each layer is visited both ways, which finds the paths that never step back. A second pass lets
    them do that once.
    """
    tables: list[np.ndarray] = [np.zeros((0, 4), np.int64)]
    visits: list[np.ndarray] = [np.zeros((0, 2), np.int64)]
    count = 1
    for route in routes:
        nodes = np.flatnonzero(route.depths < np.inf)
        nodes = nodes[np.argsort(route.depths[nodes], kind="stable")]
        numbers, sink = np.zeros(len(route.depths), np.int64), count + len(nodes)
        numbers[nodes] = np.arange(count, sink)
        # A row of a table is an arc: to where, from where, its edge, and the row of the arc back.
        links = np.c_[numbers[route.links[:, :2]], route.links[:, 2]]
        rows = sum(map(len, tables)) + np.arange(len(links))
        tables += np.c_[links, rows + len(links)], np.c_[links[:, [1, 0, 2]], rows]
        for ends, to_sink in (route.sources, False), (route.sinks, True):
            table = np.tile([sink, 0, 0, _NO_ARC], (len(ends), 1))
            table[:, int(to_sink)], table[:, 2] = numbers[ends[:, 0]], ends[:, 1]
            tables.append(table)
        # A visit is a node, and the last node that has been reached by then.
        turns: list[np.ndarray] = []
        for layer in np.split(numbers[nodes], np.flatnonzero(np.diff(route.depths[nodes])) + 1):
            turns += np.c_[layer, layer], np.c_[layer, np.full(len(layer), layer[-1])][-2::-1]
        again = np.arange(count, sink + 1)
        visits.append(np.vstack([*turns, np.c_[again, np.full(len(again), sink)]]))
        count = sink + 1
    table, steps = np.vstack(tables), np.vstack(visits)
    keys = table[:, 0] * count + table[:, 1]
    order = np.argsort(keys, kind="stable")
    starts = np.searchsorted(keys[order], np.arange(count + 1) * count)
    places = 3 * (np.argsort(order) - starts[table[:, 0]])
    table[:, 2] = renumbered[table[:, 2]]
    table[:, 3] = np.where(table[:, 3] == _NO_ARC, _NO_ARC, places[table[:, 3]])
    steps[:, 1] = 3 * np.searchsorted(keys[order], steps @ [count, 1], side="right")
    return (
        Ragged(starts=3 * starts, items=table[order, 1:].ravel()),
        Ragged(starts=np.cumsum([2 * len(own) for own in visits]), items=steps.ravel()),
    )
