"""How far matching's correction is from any other coset, for 32 shots at once.

The *margin* is the cost of the cheapest path along a route, where an edge of the correction counts
as negative, and an edge that often comes with one of those is cheaper. Each node keeps its two best
arrivals, so that no path turns straight back over a negative edge.
"""

import numpy as np

from ..._compiled.interrupts import check_signals
from ..._compiled.jit import inline, inner, jit
from ..._compiled.lanes import LANES, load, maximum, minimum, saturating_add, splat, store, where
from ..._compiled.ragged import Ragged
from ..._compiled.structs import F64, I16, I32, U8, Struct
from ..._model.model import Model
from ..tools.few import Few, find_few, signature_of_pair
from ..tools.rows import toggle_effects
from .matcher import list_matched

FAR = 32767  # the cost of a node that no path has reached
RIVAL_ROOM = 64  # edges of a rival that are noted


class Discounts(Struct):
    partners: Ragged  # the edges that are cheaper if each edge is in the correction
    costs: I16  # theirs, then


class Margins(Struct):
    """Costs are int16, in `unit`s a nat. Node 0 is the source of each route."""

    model: Model
    few: Few
    columns: I32  # `Matcher.errors`
    unit: float
    logical_cost: float  # nats of the cheapest route
    pieces: Ragged  # the edges that each error splits into
    errors: I32  # of each edge on a route
    unsplit: F64  # for each detector, 1 over the width of its narrowest error that does not split
    usual: I16  # the cost of each of those, and then 0 for a step that is no edge
    refunds: I16  # what each of those costs a correction more than it may cost a path
    pairs: Discounts  # by errors of two pieces
    wider: Discounts  # by errors of more. Two of those pieces do not make a correction cheaper.
    arcs: Ragged  # into each node, in threes: from where, by which edge, and the arc back
    visits: Ragged  # of each route, in twos: a node, and the end of its arcs from reached nodes
    levels: F64  # for each route: the nats of margin that vouch for a correction
    # Scratch space, first in rows of lanes:
    costs: I16  # of each edge
    arrivals: I16  # three for each node: the best cost, the second best, and the best's arc
    matched: I32
    events: I32
    fired: U8  # for each detector


@jit
def measure_margins(
    margins: Margins,
    used: U8,
    effects: Ragged,
    results: U8,
    excesses: F64,
    rivals: I32,
    wanted: float,
) -> None:
    """Judges matching's corrections, `used`, and fills three flat arrays with a row for each shot.

    Args:
        effects: The bits of a result that each error toggles.
        results: The effects of the correction.
        excesses: The least by which a margin passes its level, in nats.
        rivals: If that is under `wanted`, the errors on its path, and then -1.
    """
    arrivals, visits, count = margins.arrivals, margins.visits, len(excesses)
    for first in range(0, count, LANES):
        check_signals()
        lanes = min(LANES, count - first)
        for edge in range(len(margins.usual)):
            store(margins.costs, edge * LANES, splat(margins.usual[edge]))
        for row in range(first, first + lanes):
            found = list_matched(margins.columns, used, row, margins.matched)
            toggle_effects(effects, margins.matched, found, results, len(results) // count * row)
            _charge_correction(margins, found, row - first)
            excesses[row] = -np.inf if found < 0 or _is_overpriced(margins, found) else np.inf
            rivals[row * RIVAL_ROOM] = -1
        for route in range(len(margins.levels)):
            _follow(margins, route)
            sink = visits.items[visits.starts[route + 1] - 2]
            for lane in range(lanes):
                excess = arrivals[3 * LANES * sink + lane] / margins.unit - margins.levels[route]
                if excess < excesses[first + lane]:
                    excesses[first + lane] = excess
                    if excess < wanted:
                        _note_rival(margins, sink, lane, rivals, first + lane)


@inner
def _charge_correction(margins: Margins, count: int, lane: int) -> None:
    costs, pieces = margins.costs, margins.pieces
    _discount(margins, margins.pairs, count, lane)
    for index in range(count):
        error = margins.matched[index]
        for piece in range(pieces.starts[error], pieces.starts[error + 1]):
            edge = pieces.items[piece]
            if edge < len(margins.usual):
                costs[edge * LANES + lane] = -costs[edge * LANES + lane] - margins.refunds[edge]
    _discount(margins, margins.wider, count, lane)


@inner
def _discount(margins: Margins, discounts: Discounts, count: int, lane: int) -> None:
    costs, pieces, partners = margins.costs, margins.pieces, discounts.partners
    for index in range(count if len(partners.items) else 0):
        error = margins.matched[index]
        for piece in range(pieces.starts[error], pieces.starts[error + 1]):
            edge = pieces.items[piece]
            for k in range(partners.starts[edge], partners.starts[edge + 1]):
                place = partners.items[k] * LANES + lane
                costs[place] = min(costs[place], discounts.costs[k])


@inner
def _is_overpriced(margins: Margins, count: int) -> bool:
    """Whether errors that are no edges may explain the shot far better, in another coset.

    They may if one or two fire all its events, or if the correction may touch a third of the
    detectors of one that does not split.
    """
    model, events, fired = margins.model, margins.events, margins.fired
    starts, detectors = model.detectors.starts, model.detectors.items
    signature, num_ends, num_events = np.uint64(0), 0, 0
    for index in range(count):
        error = margins.matched[index]
        signature ^= model.signatures[error]
        for edge in range(starts[error], starts[error + 1]):
            events[num_ends], num_ends = detectors[edge], num_ends + 1
            fired[detectors[edge]] ^= 1
    found, share, unsplit = False, 0.0, margins.unsplit
    for index in range(num_ends):
        detector = events[num_events] = events[index]
        share += unsplit[detector]
        num_events, fired[detector] = num_events + fired[detector], 0
    for pair in range(find_few(margins.few, events, num_events)):
        found |= signature_of_pair(model, margins.few, pair) != signature
    return found or 3 * share >= 1


@inline
def _follow(margins: Margins, route: int) -> None:
    arrivals, starts, arcs, visits = (
        margins.arrivals,
        margins.arcs.starts,
        margins.arcs.items,
        margins.visits,
    )
    first, stop, costs = visits.starts[route], visits.starts[route + 1], margins.costs
    for visit in range(first, stop, 2):
        node = visits.items[visit]
        best = second = last = splat(FAR)
        for arc in range(starts[node], visits.items[visit + 1], 3):
            row = 3 * LANES * arcs[arc]
            turns_back = load(arrivals, row + 2 * LANES) == arcs[arc + 2]
            cost = where(turns_back, load(arrivals, row + LANES), load(arrivals, row))
            cost = saturating_add(cost, load(costs, arcs[arc + 1] * LANES))
            last = where(cost < best, splat(arc - starts[node]), last)
            best, second = minimum(best, cost), minimum(second, maximum(best, cost))
        store(arrivals, 3 * LANES * node, best)
        store(arrivals, 3 * LANES * node + LANES, second)
        store(arrivals, 3 * LANES * node + 2 * LANES, last)


@inner
def _note_rival(margins: Margins, node: int, lane: int, rivals: I32, row: int) -> None:
    """Goes back from a sink by the cheapest arcs."""
    arrivals, starts, arcs = margins.arrivals, margins.arcs.starts, margins.arcs.items
    count, barred = 0, -1
    while node and count < RIVAL_ROOM - 1:
        least, chosen = 2 * FAR, -1
        for arc in range(starts[node], starts[node + 1], 3):
            place = 3 * LANES * arcs[arc] + lane
            cost = arrivals[place + LANES * (arrivals[place + 2 * LANES] == arcs[arc + 2])]
            cost += margins.costs[arcs[arc + 1] * LANES + lane]
            if cost < least and arc - starts[node] != barred:
                least, chosen = cost, arc
        if chosen < 0:
            break
        node, edge, barred = arcs[chosen], arcs[chosen + 1], arcs[chosen + 2]
        if edge < len(margins.errors):
            rivals[row * RIVAL_ROOM + count], count = margins.errors[edge], count + 1
    rivals[row * RIVAL_ROOM + count] = -1
