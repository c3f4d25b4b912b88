"""Anneals a region where that pays, and then sums what annealing leaves open."""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.random import stir
from ..._compiled.structs import Struct, scratch
from ..._model.model import Model
from ..regions.region import Region
from ..starts.starts import CORRECTION, OTHER
from ..tools.basis import Basis, clear_basis, offer
from ..tools.cosets import MAX_COSETS, SPARE, Cosets, enter, new_cosets, rank_cosets
from ..tools.rows import row_length
from .anneal.census import Census, new_census
from .anneal.cycles.cooling import Chains, anneal_region, new_chains
from .anneal.cycles.moves import enter_fresh_starts, enter_rivals, renew_moves
from .anneal.strips.tempering import Strips, anneal_lattice
from .sums.passes import Sums, is_exact, new_sums, sum_region, sum_what_was_lost
from .sums.plan import can_sum
from .trials import Trials


class Search(Struct):
    trials: Trials  # holds the result: the cosets, ranked
    strips: Strips
    chains: Chains
    census: Census
    sums: Sums


def new_search(model: Model, strips: Strips) -> Search:
    trials = scratch(Trials, MAX_COSETS, cosets=new_cosets(model.num_errors, model.num_detectors))
    chains, census = new_chains(model), new_census(model.num_errors)
    return Search(trials=trials, strips=strips, chains=chains, census=census, sums=new_sums(model))


@inner
def search_region(region: Region, search: Search, by_strips: bool) -> float:
    """Returns 0 if the search came to rest, and else the nats by which a gap may yet shrink."""
    enter_starts(region, search.trials.cosets)
    return search_cosets(region, search, by_strips)


@inner
def search_cosets(region: Region, search: Search, by_strips: bool) -> float:
    """Goes on from the cosets that are held."""
    view, model, trials, sums = region.shot, region.model, search.trials, search.sums
    cosets, cycles = trials.cosets, search.chains.cycles
    num_starts, is_settled, doubt = cosets.count, False, np.inf
    is_lattice = by_strips and model.num_errors == search.strips.num_errors
    if not (is_lattice or view.seeks_cheapest or _has_rival(model, cosets, cycles.basis)):
        return 0.0
    may_sum = view.policy.sums and can_sum(region, cosets)
    # A circuit's regions are mostly narrow, so that a first look at one costs least as a sum.
    anneals_first = view.is_thorough or not may_sum
    anneals_first |= is_lattice and not is_exact(view, model, region.most_open)
    if anneals_first:
        view.clock.annealed += 1
        if is_lattice:
            if not may_sum:  # The chains must then be put in each deep valley.
                for turn in range(int(view.policy.roughness / view.policy.size) - 2):
                    renew_moves(
                        region, cosets, cycles, 0, view.policy.jitter, stir(view.seed, turn)
                    )
                    enter_fresh_starts(region, cosets, cycles)
            renew_moves(region, cosets, cycles, 0, 0.0, trials.random)
            enter_rivals(region, cosets, cycles, MAX_COSETS // 2)
            is_settled = anneal_lattice(region, trials, search.strips, search.census, may_sum)
        else:
            is_settled = anneal_region(region, trials, search.chains, search.census, may_sum)
        doubt = trials.change / trials.agreeing
    if may_sum and (view.wants_rival or not is_settled):
        view.clock.summed += 1
        is_settled = sum_region(region, trials, sums)
        if not is_settled and not anneals_first:
            anneal_region(region, trials, search.chains, search.census, may_sum)
        sum_what_was_lost(region, trials, sums, num_starts, is_settled)
        # So narrow a beam in so wide a region loses the same rival in each pass.
        is_settled &= sums.plan.most_open <= view.policy.most_open
    lead, doubt = rank_cosets(cosets, True), min(doubt, trials.change / trials.agreeing) / view.beta
    # A search that has not come to rest may have missed a rival, so a long lead counts half.
    beyond = min(lead / 2, lead - view.policy.horizon / 2 / view.beta)
    return 0.0 if is_settled else max(doubt, beyond)


@inner
def enter_starts(region: Region, cosets: Cosets) -> None:
    model, length = region.model, row_length(region.model)
    cosets.count = cosets.ranking[0] = 0
    for error in range(model.num_errors):
        cosets.costs[error] = region.costs[error]
    for row in CORRECTION, OTHER:
        for error in range(length):
            cosets.rows[SPARE * length + error] = region.rows[row * length + error]
        enter(model, cosets, SPARE)


@inner
def _has_rival(model: Model, cosets: Cosets, basis: Basis) -> bool:
    clear_basis(basis)
    error, count = 0, model.num_errors
    while cosets.count == 1 and error < count and not offer(model, basis, error):
        error += 1
    return error < count
