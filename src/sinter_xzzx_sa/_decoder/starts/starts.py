"""Sets the greedy correction beside matching's, and lists the errors that are in doubt."""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES, LOG_UNIT
from ..._compiled.structs import F64, I32, I64, U8, Struct, scratch
from ..._model.model import Model
from ..beliefs.view import View, belief, odds_of, prior
from ..tools.crossover import Clusters, new_clusters, split
from ..tools.few import NO_ERROR, Few, find_few, signature_of_pair
from ..tools.odds import cost_of
from ..tools.rows import clear_rows, copy_row, join_triple, list_row, row_length
from .greedy import (
    Greedy,
    grow_clusters,
    new_greedy,
    offer_likely,
    offer_once,
    offer_unlikely,
    solve_with_logicals,
)

CORRECTION, OTHER, WALKED = range(3)  # the rows of `Starts`


class Matched(Struct):
    """Matching's correction of the shot."""

    count: int  # -1 if it has none
    errors: I32
    excess: float  # of its margin over the level that would vouch for it, in nats
    rival_length: int
    rival: I32  # the errors on the path that gave the margin


class Starts(Struct):
    """The other start differs from the correction only in errors that are in doubt."""

    rows: U8
    num_doubts: int
    doubts: I32  # errors
    # Scratch space:
    doubted: I64  # for each error, the basis's stamp when it was last listed
    few: Few
    greedy: Greedy
    clusters: Clusters
    costs: F64
    listed: I32


def new_starts(model: Model, few: Few) -> Starts:
    count, greedy = model.num_errors, new_greedy(model)
    clusters, rows = new_clusters(count, model.num_detectors), 3 * (count + LANES)
    return scratch(Starts, count, rows=rows, few=few, greedy=greedy, clusters=clusters)


@inline
def add_doubt(starts: Starts, error: int) -> None:
    if starts.doubted[error] != starts.greedy.stamp:
        starts.doubts[starts.num_doubts] = error
        starts.num_doubts += 1
    starts.doubted[error] = starts.greedy.stamp


@inner
def find_starts(view: View, matched: Matched, starts: Starts) -> bool:
    """Returns False if no errors can explain the events."""
    model, greedy, basis, rows = view.model, starts.greedy, starts.greedy.basis, starts.rows
    policy = view.policy
    offer_likely(view, greedy)
    if view.is_thorough:
        most = model.num_errors if view.wants_rival else int(policy.most_offers * view.care)
        offer_unlikely(view, greedy, int(policy.doubt * view.wider * LOG_UNIT), most)
    if basis.unexplained:
        for index in range(matched.count):
            offer_once(view, greedy, matched.errors[index])
    grow_clusters(view, greedy)
    if basis.unexplained:
        return False
    solve_with_logicals(view, greedy)
    clear_rows(model, rows, CORRECTION, 2)
    starts.num_doubts = 0
    for index in range(greedy.num_chords):
        add_doubt(starts, greedy.chords[index])
    for step in range(basis.rank):
        rows[basis.errors[step]] = basis.answers[step] & np.uint64(1)
        if basis.answers[step] >> np.uint64(1):
            add_doubt(starts, basis.errors[step])
    _join_triples(view, starts, CORRECTION)
    _cross_with_few(view, starts, policy.horizon / view.beta)
    clear_rows(model, rows, OTHER, 1)
    for index in range(matched.count):
        rows[row_length(model) + matched.errors[index]] = 1
    if matched.count < 0:
        copy_row(model, rows, CORRECTION, OTHER)
    # Matching's is made of edges, and may cost far less once they are joined into wider errors.
    _cross_with_other(view, starts, np.inf)
    if view.wants_rival or matched.excess <= -policy.shortfall:
        for index in range(matched.rival_length):
            add_doubt(starts, matched.rival[index])
    for index in range(list_row(model, rows, CORRECTION, starts.listed)):
        error = starts.listed[index]
        if belief(view, error) > policy.surprise * max(prior(view, error), LOG_UNIT):
            add_doubt(starts, error)
    return True


@inner
def take_matched(view: View, matched: Matched, starts: Starts, unless_equivalent: bool) -> None:
    """Makes matching's the correction. One of its coset may stay, as it is likely to be cheaper."""
    signature = describe_correction(view, starts)[1]
    for index in range(matched.count):
        signature ^= view.model.signatures[matched.errors[index]]
    if signature or not unless_equivalent:
        clear_rows(view.model, starts.rows, CORRECTION, 1)
        for index in range(matched.count):
            starts.rows[matched.errors[index]] = 1


@inner
def _join_triples(view: View, starts: Starts, row: int) -> None:
    """A start is made of parts, so it has X and Z where Y would be likelier."""
    rows, first = starts.rows, row * row_length(view.model)
    for index in range(list_row(view.model, rows, row, starts.listed)):
        error = starts.listed[index] // 3 * 3
        if error >= 3 * view.model.num_triples:
            break
        odds = odds_of(view, error), odds_of(view, error + 1), odds_of(view, error + 2)
        join_triple(rows, first + error, odds)


@inner
def describe_correction(view: View, starts: Starts) -> tuple[float, np.uint64]:
    """Its cost in nats, and its signature."""
    cost, signature = 0.0, np.uint64(0)
    for index in range(list_row(view.model, starts.rows, CORRECTION, starts.listed)):
        cost += cost_of(odds_of(view, starts.listed[index]))
        signature ^= view.model.signatures[starts.listed[index]]
    return cost, signature


@inner
def _cross_with_few(view: View, starts: Starts, window: float) -> None:
    """Makes a start of each way in which one or two errors explain the shot."""
    model, few, other = view.model, starts.few, row_length(view.model)
    count = find_few(few, view.events, view.num_events)
    cost, signature = describe_correction(view, starts) if count else (0.0, np.uint64(0))
    for pair in range(count):
        first, second = few.found[2 * pair], few.found[2 * pair + 1]
        odds = odds_of(view, first), 1.0 if second == NO_ERROR else odds_of(view, second)
        slack = window if signature_of_pair(model, few, pair) != signature else 0.0
        if odds[0] and odds[1] and cost_of(odds[0]) + cost_of(odds[1]) < cost + slack:
            clear_rows(model, starts.rows, OTHER, 1)
            starts.rows[other + first] = 1
            starts.rows[other + (first if second == NO_ERROR else second)] = 1
            _cross_with_other(view, starts, window)
            cost, signature = describe_correction(view, starts)


@inner
def _cross_with_other(view: View, starts: Starts, window: float) -> None:
    """Takes each cycle of the rows' difference from the cheaper side, and the other's in a tie.

    One that flips observables stays in doubt and in the other row, unless a side leads by `window`.
    """
    model, rows, clusters, other = view.model, starts.rows, starts.clusters, row_length(view.model)
    _join_triples(view, starts, OTHER)
    for row in CORRECTION, OTHER:
        for index in range(list_row(model, rows, row, starts.listed)):
            error = starts.listed[index]
            if rows[error] != rows[other + error]:
                starts.costs[error] = cost_of(odds_of(view, error))
    split(model, starts.costs, clusters, rows, CORRECTION, OTHER)
    for entry in range(clusters.count):
        rows[clusters.errors[entry]] ^= clusters.changes[clusters.leaders[entry]] <= 0
    copy_row(model, rows, CORRECTION, OTHER)
    for entry in range(clusters.count):
        leader = clusters.leaders[entry]
        matters = clusters.signatures[leader] != 0 or view.seeks_cheapest
        if matters and abs(clusters.changes[leader]) < window:
            rows[other + clusters.errors[entry]] ^= 1
            add_doubt(starts, clusters.errors[entry])
