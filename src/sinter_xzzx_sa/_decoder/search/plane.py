"""Weighs the cosets of a planar model by contractions, to and fro and ever finer, until two agree.

A contraction is an estimate, which may err either way. What a search finds is a floor under it.
"""

import numpy as np

from ..._compiled.addresses import call_address
from ..._compiled.jit import inner
from ..._compiled.structs import F64, Struct
from ..contraction.contraction import Contraction
from ..regions.region import Region
from ..tools.cosets import Cosets, rank_cosets, score
from .anneal.cycles.moves import enter_rivals, renew_moves
from .search import Search, enter_starts, search_cosets

# A split drops what is under the bond to this power. That saves time, and adds little to the loss.
_TOLERANCE = -10.0
_LEAP = 4.0  # nats. A larger change says only that a sweep had lost a coset.
_CLOSE = 0.25  # nats: to misorder cosets, or to misstate a gap, by so little costs little


class Plane(Struct):
    contraction: Contraction
    # For each coset, as scores:
    floors: F64
    earlier: F64  # after the sweep before


@inner
def search_plane(region: Region, search: Search, plane: Plane, wants_errors: bool) -> float:
    """Like `search_region`, for the whole of the model."""
    view, policy, cosets = region.shot, region.shot.policy, search.trials.cosets
    contraction, scale, is_searched = plane.contraction, np.sqrt(policy.care), False
    enter_starts(region, cosets)
    renew_moves(region, cosets, search.chains.cycles, 0, 0.0, search.trials.random)
    enter_rivals(region, cosets, search.chains.cycles, len(contraction.signatures))
    if cosets.count == 1 and not wants_errors:
        return 0.0
    _begin(region, cosets, plane)
    # Among rare errors a split can drop a light chain from both sides, so a suspect is searched.
    if view.is_thorough and not view.wants_rival:
        is_searched = True
        _raise_floors(region, search, plane)
    view.care, view.is_thorough, doubt = policy.care, False, np.inf
    for turn in range(policy.most_turns):
        contraction.turn = turn
        contraction.tape.most_bond = round(policy.first_bond * scale * 2 ** (turn / 2))
        contraction.tape.tolerance = float(contraction.tape.most_bond) ** _TOLERANCE
        call_address(contraction.kernel, contraction)
        view.clock.search_work += view.model.num_errors * contraction.tape.most_bond
        lead, change, doubt = _enter_sweep(cosets, plane)
        is_settled = turn > 0 and 2 * scale * change < 1 + _CLOSE - np.exp(-lead)
        # Near pure Y noise few configurations count, which suits a beam and defeats a contraction.
        wants_floors = turn > 1 and change * (turn - 1) ** 2 > policy.caution
        for place in range(min(1 + view.wants_rival, cosets.count)):
            coset = cosets.ranking[place]
            wants_floors |= score(cosets, coset) >= plane.floors[coset]
        if turn and wants_floors and not is_searched:
            is_searched = True
            _raise_floors(region, search, plane)
        elif is_settled and (doubt < _CLOSE or not view.wants_rival):
            break
    if wants_errors and not is_searched:  # It needs a cheap correction in the same coset.
        leader = cosets.ranking[0]
        _raise_floors(region, search, plane)
        cosets.ranking[0] = leader
    view.clock.summed += 1
    return doubt


@inner
def _begin(region: Region, cosets: Cosets, plane: Plane) -> None:
    contraction = plane.contraction
    for error in range(region.shot.model.num_errors):
        contraction.odds[error] = contraction.reference[error] = 0
    for index in range(region.model.num_errors):
        contraction.odds[region.errors[index]] = region.odds[index]
        contraction.reference[region.errors[index]] = cosets.rows[index]
    for coset in range(cosets.count):
        plane.floors[coset] = cosets.energies[coset]


@inner
def _enter_sweep(cosets: Cosets, plane: Plane) -> tuple[float, float, float]:
    """Returns the lead, a change of weight, and by how much the lead has changed.

    That is what any coset would gain, beside the leader's weight, if it moved as far again.
    """
    contraction, earlier = plane.contraction, plane.earlier
    for coset in range(cosets.count):
        earlier[coset] = score(cosets, coset)
        for label in range(len(contraction.signatures)):
            if contraction.signatures[label] == cosets.signatures[coset] ^ cosets.signatures[0]:
                cosets.totals[coset] = min(plane.floors[coset], contraction.scores[label])
    lead, change, least = rank_cosets(cosets, True), 0.0, np.inf
    best = score(cosets, cosets.ranking[0])
    # In a large code each sweep loses a little everywhere, and alike in all cosets.
    common = max(-_LEAP, min(best - earlier[cosets.ranking[0]], _LEAP))
    for place in range(cosets.count):
        coset = cosets.ranking[place]
        now, before = score(cosets, coset), earlier[coset] + common
        gain = np.exp(best - min(now, before)) * np.expm1(min(abs(now - before), _LEAP))
        change = max(change, gain)
        if place:
            least = min(least, earlier[coset] - earlier[cosets.ranking[0]])
    return lead, change, abs(lead - least) if cosets.count > 1 else 0.0


@inner
def _raise_floors(region: Region, search: Search, plane: Plane) -> None:
    cosets = search.trials.cosets
    for coset in range(cosets.count):
        plane.earlier[coset], cosets.totals[coset] = cosets.totals[coset], np.inf
    search_cosets(region, search, False)
    for coset in range(cosets.count):
        plane.floors[coset] = score(cosets, coset)
        cosets.totals[coset] = min(plane.floors[coset], plane.earlier[coset])
    rank_cosets(cosets, True)
