"""Anneals a region where that pays, and sums what annealing leaves open."""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.structs import Struct
from ..._model.model import Model
from ..regions.region import Region
from ..starts.starts import CORRECTION, OTHER
from ..tools.basis import Basis, clear_basis, offer
from ..tools.clock import ANNEALING, SUMS, Clock, lap
from ..tools.cosets import SPARE, Cosets, enter, new_cosets, rank_cosets, score
from ..tools.rows import row_length
from ..tunables import Tunables
from .anneal.census import Census, new_census
from .anneal.cycles.rounds import Annealer, anneal_region, new_annealer, sample_region
from .anneal.strips.rounds import Strips, anneal_lattice
from .sums.plan import can_sum
from .sums.rounds import Sums, is_cheap_to_sum, new_sums, sum_about, sum_region

_ROUNDING = 1e-6  # nats
_CENSUS_ROUNDING = 0.2  # nats by which the chains' 16 bits may overstate a weight


class Search(Struct):
    cosets: Cosets  # the result, ranked
    unrest: float  # the result: the nats by which the gap may yet shrink
    strips: Strips
    annealer: Annealer
    census: Census
    sums: Sums


def new_search(model: Model, strips: Strips) -> Search:
    return Search(
        cosets=new_cosets(model.num_errors, model.num_detectors),
        strips=strips,
        annealer=new_annealer(model),
        census=new_census(model.num_errors),
        sums=new_sums(model),
    )


@inner
def search_region(
    region: Region, tunables: Tunables, seed: np.uint64, search: Search, clock: Clock
) -> None:
    model, cosets, strips = region.model, search.cosets, search.strips
    search.sums.random = search.annealer.chains.random = strips.ladders.random = seed
    _enter_starts(region, cosets)
    num_starts, search.unrest = cosets.count, 0.0
    is_lattice = model.num_errors == strips.num_errors and _is_for_strips(region, tunables)
    if is_lattice or num_starts > 1 or _has_logical(model, search.annealer.basis):
        clock.regions += 1
        is_sure = False
        if is_lattice:
            is_sure = anneal_lattice(region, cosets, strips, search.census, tunables, clock)
            search.unrest = strips.unrest
            clock.annealed += 1
            lap(clock, ANNEALING)
        if not is_sure and tunables.sums and can_sum(region, cosets):
            _sum(region, tunables, search, num_starts, is_lattice, clock)
        elif not is_lattice:
            _anneal(region, tunables, search, clock)
            if _needs_entropy(region, tunables, cosets):
                sample_region(region, cosets, search.annealer, search.census, tunables, clock)
            lap(clock, ANNEALING)
    rank_cosets(cosets, True)
    lap(clock, SUMS)


@inner
def _is_for_strips(region: Region, tunables: Tunables) -> bool:
    """Annealing is wasted where an exact sum is cheap. A large lattice's strips are for gaps."""
    sites = region.model.num_errors - 2 * region.model.num_triples
    is_wanted = tunables.most_sweeps > 0 and sites <= tunables.modest_sites
    is_wanted |= tunables.weighs_rival
    return not tunables.sums or (is_wanted and sites > tunables.exact_steps >> region.most_open)


@inner
def _enter_starts(region: Region, cosets: Cosets) -> None:
    model, length = region.model, row_length(region.model)
    cosets.count = 0
    for error in range(model.num_errors):
        cosets.costs[error] = region.costs[error]
    for row in CORRECTION, OTHER:
        for error in range(length):
            cosets.rows[SPARE * length + error] = region.rows[row * length + error]
        enter(model, cosets, SPARE)


@inner
def _has_logical(model: Model, basis: Basis) -> bool:
    clear_basis(basis)
    for error in range(model.num_errors):  # noqa: SIM110  Numba compiles no generator here.
        if offer(model, basis, error):
            return True
    return False


@inner
def _sum(
    region: Region,
    tunables: Tunables,
    search: Search,
    num_starts: int,
    has_census: bool,
    clock: Clock,
) -> None:
    """Turns to annealing by cycles where sums would be dear, or would follow BP's mistake."""
    cosets, sums, beam = search.cosets, search.sums, tunables.anchor_beam
    for coset in range(cosets.count if has_census else 0):
        cosets.totals[coset] += _CENSUS_ROUNDING
        cosets.support[coset] = tunables.census_votes
    annealed, agreed, is_open = has_census, False, True
    if tunables.seeks_rival and not annealed and not is_cheap_to_sum(region, sums, tunables):
        _anneal(region, tunables, search, clock)
        annealed, is_open = True, _lead(region, cosets) < tunables.close_gap
    if is_open:
        clock.summed += 1
        agreed, last_beam = sum_region(region, cosets, sums, tunables, clock)
        # Even an exact sum drops a rival that is hundreds of nats behind.
        agreed &= cosets.count > 1 or not tunables.weighs_rival
        beam = max(beam, last_beam)
    if agreed:
        search.unrest = 0.0
    else:
        if not annealed:
            _anneal(region, tunables, search, clock)
        if _needs_entropy(region, tunables, cosets):
            rank_cosets(cosets, False)
            for coset in cosets.ranking[0], cosets.ranking[min(1, cosets.count - 1)]:
                sum_about(region, cosets, sums, tunables, coset, beam, clock)
    # No start is left before the paths near it are summed.
    for coset in range(num_starts if num_starts > 1 else 0):
        if (
            cosets.totals[coset]
            > cosets.energies[coset] + _ROUNDING + has_census * _CENSUS_ROUNDING
        ):
            sum_about(region, cosets, sums, tunables, coset, beam, clock)


@inner
def _anneal(region: Region, tunables: Tunables, search: Search, clock: Clock) -> None:
    clock.annealed += 1
    lap(clock, SUMS)
    search.unrest = anneal_region(region, search.cosets, search.annealer, tunables, clock)
    lap(clock, ANNEALING)


@inner
def _lead(region: Region, cosets: Cosets) -> float:
    """Of the lowest energy, in BP's nats, or 0 if another coset is known to weigh more."""
    lead = np.inf
    for coset in range(cosets.count):
        if coset != cosets.lowest:
            is_heavier = score(cosets, coset) < score(cosets, cosets.lowest)
            own = cosets.energies[coset] - cosets.energies[cosets.lowest]
            lead = min(lead, 0.0 if is_heavier else own * region.beta)
    return lead


@inner
def _needs_entropy(region: Region, tunables: Tunables, cosets: Cosets) -> bool:
    return tunables.weighs_rival or _lead(region, cosets) < tunables.close_gap
