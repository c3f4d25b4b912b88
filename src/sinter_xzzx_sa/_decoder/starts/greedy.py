"""A correction from a greedy basis of the errors that BP finds likely.

If no logical operator lies among the errors offered, all corrections made of them are in one coset.
An error that the basis refuses is a *chord*: it closes a cycle, which may be such an operator.
"""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.lanes import LANES, LOG_UNIT
from ..._compiled.random import advance
from ..._compiled.structs import I32, I64, Struct, scratch
from ..._model.model import Model
from ..beliefs.propagation import SUREST
from ..beliefs.view import View, belief, odds_of
from ..tools.basis import (
    Basis,
    ask,
    borders_unexplained,
    clear_basis,
    is_unexplained,
    new_basis,
    offer,
    solve,
    toggle_event,
)
from ..tools.clock import spend
from ..tools.ranking import Ranking, enlist, new_ranking, sort_enlisted

_NAT = int(LOG_UNIT)


class Greedy(Struct):
    basis: Basis
    ranking: Ranking
    num_chords: int
    chords: I32  # those that close logical operators
    stamp: int
    offered: I64  # for each error, the last `stamp` at which the basis was offered it


def new_greedy(model: Model) -> Greedy:
    count = model.num_errors
    return scratch(Greedy, count, basis=new_basis(model.num_detectors), ranking=new_ranking(count))


@inner
def offer_once(view: View, greedy: Greedy, error: int) -> None:
    if greedy.offered[error] != greedy.stamp and odds_of(view, error):
        greedy.offered[error] = greedy.stamp
        rank, signature = greedy.basis.rank, offer(view.model, greedy.basis, error)
        if signature or (view.seeks_cheapest and greedy.basis.rank == rank):
            greedy.chords[greedy.num_chords] = error
            greedy.num_chords += 1


@inner
def offer_likely(view: View, greedy: Greedy) -> None:
    """Starts a new basis for the shot's events."""
    greedy.stamp, greedy.num_chords, greedy.ranking.count = greedy.stamp + 1, 0, 0
    clear_basis(greedy.basis)
    for index in range(view.num_events):
        toggle_event(greedy.basis, view.events[index])
    for index in range(view.lane, view.num_likely[view.lane] * LANES, LANES):
        enlist(greedy.ranking, view.likely[index], belief(view, view.likely[index]))
    for index in range(min(sort_enlisted(greedy.ranking), int(view.budget / 4))):
        offer_once(view, greedy, greedy.ranking.errors[index])
    spend(view.clock, view.num_likely[view.lane])


@inner
def offer_unlikely(view: View, greedy: Greedy, level: int, most: int) -> None:
    """Offers `most` errors at most: up to a level, and on to a little past a logical operator."""
    rival = True
    for error in range(view.model.num_errors):
        if view.level <= belief(view, error):
            enlist(greedy.ranking, error, belief(view, error))
    spend(view.clock, view.model.num_errors)
    for index in range(min(most, sort_enlisted(greedy.ranking))):
        error = greedy.ranking.errors[index]
        if rival and greedy.num_chords:
            rival, level = (False, max(level, belief(view, greedy.chords[0]) + 2 * _NAT))
        if belief(view, error) > level and not rival and not greedy.basis.unexplained:
            break
        offer_once(view, greedy, error)
        spend(view.clock, 1 + greedy.basis.rank // 64)


@inner
def grow_clusters(view: View, greedy: Greedy) -> None:
    """Offers less and less likely errors, but only to the clusters that still need some."""
    basis, touching, level = greedy.basis, view.touching, view.level
    while basis.unexplained and level <= SUREST:
        level += _NAT + (level - view.level) // 4
        mark = -(greedy.stamp * SUREST * 2 + level)
        for index in range(basis.num_touched):
            detector = basis.touched[index]
            if is_unexplained(basis, detector):
                spend(view.clock, touching.starts[detector + 1] - touching.starts[detector])
                for k in range(touching.starts[detector], touching.starts[detector + 1]):
                    error = touching.items[k]
                    new = greedy.offered[error] != greedy.stamp and greedy.offered[error] != mark
                    if new and belief(view, error) <= level:
                        greedy.offered[error] = mark
                        enlist(greedy.ranking, error, belief(view, error))
        for index in range(sort_enlisted(greedy.ranking)):
            if borders_unexplained(view.model, basis, greedy.ranking.errors[index]):
                offer_once(view, greedy, greedy.ranking.errors[index])
    if basis.unexplained:
        offer_unlikely(view, greedy, 0, view.model.num_errors)


@inner
def solve_with_logicals(view: View, greedy: Greedy) -> None:
    """In the basis's answers, bit 0 is then the correction, and any other marks a logical operator.

    Each chord joins a random half of the other 63 questions, so one pass finds them all.
    """
    state = view.seed
    for index in range(view.num_events):
        greedy.basis.sides[view.events[index]] ^= np.uint64(1)
    for index in range(greedy.num_chords):
        state = advance(state)
        ask(view.model, greedy.basis, greedy.chords[index], state & ~np.uint64(1))
    solve(view.model, greedy.basis)
