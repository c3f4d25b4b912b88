"""Sets the margins up for a model."""

import numpy as np
import scipy.sparse

from ..._compiled.lanes import LANES
from ..._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item
from ..._compiled.structs import I16, I32, U8, zeros
from ..._model.model import Model
from ..policy import Policy, Traits, density_of
from ..tools.few import Few
from ..tools.odds import costs_of, odds_from
from .edges import components, ends_of
from .margin import FAR, Discounts, Margins
from .matcher import Matcher
from .routes import NO_EDGE, Graph, Route, find_routes, links_between

_MOST_LINKS = 16  # for each error. With more, as from many observables, BP would cost less.
_FINEST_UNIT = 64.0
_MOST_MEASURED = 3000  # detectors. In a larger graph, any two pieces may lie on one path.
_NO_ARC = -1


def new_margins(
    model: Model, chances: np.ndarray, matcher: Matcher, few: Few, policy: Policy, traits: Traits
) -> Margins | None:
    """Returns None if there is no matching, and for no observables or too many."""
    if not len(matcher.errors) or not model.signatures.any():
        return None
    pieces, edges = matcher.pieces, np.flatnonzero(matcher.is_edge)
    unsplit, costs = np.zeros(model.num_detectors), costs_of(matcher.chances[edges])
    shares = (lengths(pieces) == 0) / lengths(model.detectors).clip(1)
    np.maximum.at(unsplit, model.detectors.items, shares[row_of_each_item(model.detectors)])
    graph = Graph(model.num_detectors, ends_of(model, edges), costs)
    routes: list[Route] = []
    for bit in range(int(model.signatures.max()).bit_length()):
        routes += find_routes(graph, model.signatures[edges] >> np.uint64(bit) & np.uint64(1) > 0)
        if sum(len(route.links) for route in routes) > _MOST_LINKS * model.num_errors:
            return None
    links = min((route.fewest_edges for route in routes), default=1) - 1
    prices = np.minimum(costs, _least_shares(model, chances, matcher, graph, links)[edges])
    route_lengths = np.array([route.length for route in routes])
    unit = min(_FINEST_UNIT, FAR / 2 / (1 + np.append(route_lengths, costs).max()))
    levels = np.maximum(policy.least_margin, policy.margin_share * route_lengths)
    levels += policy.split_margin * density_of(model, odds_from(chances) * (lengths(pieces) > 1))
    if (route_lengths < levels).any():  # A seam can be so poor that no shot would pass.
        return None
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
    prices, costs = (np.append(each, 0)[order[:count]] for each in (prices, costs))
    flips, scales = np.append(matcher.chances[edges], 1)[order], unit * prices / (costs + 1e-9)
    arcs, visits = _number_nodes(routes, renumbered)
    return Margins(
        model=model,
        few=few,
        columns=matcher.errors,
        unit=unit,
        logical_cost=route_lengths.min(initial=np.inf),
        pieces=pieces,
        errors=edges[order[: count - 1]],
        unsplit=unsplit,
        usual=np.rint(unit * prices),
        refunds=np.rint(unit * (costs - prices)),
        pairs=_discounts(pieces, chances * (lengths(pieces) == 2), flips, scales),
        wider=_discounts(pieces, chances * (lengths(pieces) > 2), flips, scales),
        arcs=arcs,
        visits=visits,
        levels=levels * (1 + policy.correlated_margin * traits.correlated),
        costs=zeros(count * LANES, I16),
        arrivals=zeros(3 * (len(arcs.starts) - 1) * LANES, I16),
        matched=zeros(model.num_errors, I32),
        events=zeros(2 * model.num_errors, I32),
        fired=zeros(model.num_detectors, U8),
    )


def _least_shares(
    model: Model, probabilities: np.ndarray, matcher: Matcher, graph: Graph, links: float
) -> np.ndarray:
    """For each edge, the least that it adds to a path as a piece of an error.

    Pieces share their error's cost if one path can hold them: not if they lie in separate graphs,
    or have too many `links` between them for a route, as the halves of Y have on an odd torus.
    """
    pieces, ends = matcher.pieces, ends_of(model, matcher.pieces.items)
    owners, own = row_of_each_item(pieces), costs_of(matcher.chances)[pieces.items] + 1e-9
    labels = components(graph.num_nodes, graph.ends)[ends[:, 0]].astype(np.int64)
    firsts = pieces.starts[:-1][lengths(pieces) == 2]
    firsts = firsts[labels[firsts] == labels[firsts + 1]]
    if len(firsts) and graph.num_nodes <= _MOST_MEASURED:
        apart = links_between(graph, links)[ends[firsts, :, None], ends[firsts + 1, None]]
        labels[firsts[apart.min(axis=(1, 2)) >= links]] = graph.num_nodes
    groups = np.unique(owners + labels * model.num_errors, return_inverse=True)[1]
    shares = costs_of(probabilities)[owners] * own / np.bincount(groups, own)[groups]
    least = np.full(model.num_errors, np.inf)
    np.minimum.at(least, pieces.items, shares)
    return least


def _discounts(
    pieces: Ragged, probabilities: np.ndarray, chances: np.ndarray, scales: np.ndarray
) -> Discounts:
    """Only the first edges are partners: those that have `scales`, from nats to units."""
    weights, shape = probabilities[row_of_each_item(pieces)], (len(probabilities), len(chances))
    holds = scipy.sparse.csr_matrix((weights, pieces.items, pieces.starts), shape)
    both = (holds.sign().T @ holds).tocsr().tocoo()
    given = np.minimum(both.data / chances[both.row], 0.5)
    kept = (both.row != both.col) & (both.col < len(scales)) & (given > chances[both.col])
    partners = from_pairs(both.row[kept], both.col[kept], len(chances))
    return Discounts(
        partners=partners, costs=np.rint(costs_of(given[kept]) * scales[partners.items])
    )


def _number_nodes(routes: list[Route], renumbered: np.ndarray) -> tuple[Ragged, Ragged]:
    """Returns `arcs` and `visits`. A route's nodes are numbered by depth, and then its sink.

    Each layer is visited both ways, which finds the paths that never step back. A last visit lets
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
