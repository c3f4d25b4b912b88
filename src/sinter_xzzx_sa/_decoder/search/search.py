"""Sums a region if that is cheap, and anneals it if not."""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.structs import Struct
from ..._model.model import Model
from ..regions.region import Region
from ..starts.starts import CORRECTION, OTHER
from ..tools.basis import Basis, clear_basis, offer
from ..tools.clock import ANNEALING, SUMS, Clock, lap
from ..tools.cosets import SPARE, Cosets, enter, new_cosets, rank_cosets
from ..tools.rows import row_length
from ..tunables import Tunables
from .anneal.rounds import Annealer, anneal_region, new_annealer
from .sums.rounds import Sums, new_sums, sum_about, sum_region

_ROUNDING = 1e-6  # nats


class Search(Struct):
    cosets: Cosets  # the result, ranked
    sums: Sums
    annealer: Annealer


def new_search(model: Model) -> Search:
    return Search(
        cosets=new_cosets(model.num_errors, model.num_detectors),
        sums=new_sums(model),
        annealer=new_annealer(model),
    )


@inner
def _has_logical(model: Model, basis: Basis) -> bool:
    clear_basis(basis)
    for error in range(model.num_errors):  # noqa: SIM110  Numba compiles no generator here.
        if offer(model, basis, error):
            return True
    return False


@inner
def search_region(
    region: Region, tunables: Tunables, seed: np.uint64, search: Search, clock: Clock
) -> None:
    model, cosets, length = region.model, search.cosets, row_length(region.model)
    search.sums.width = 0
    cosets.count, search.sums.random, search.annealer.chains.random = 0, seed, seed
    for error in range(model.num_errors):
        cosets.costs[error] = -np.log(region.odds[error])
    for row in CORRECTION, OTHER:
        for error in range(length):
            cosets.rows[SPARE * length + error] = region.rows[row * length + error]
        enter(model, cosets, SPARE)
    disputed = cosets.count > 1
    if disputed or _has_logical(model, search.annealer.basis):
        clock.regions += 1
        # Sweeps that prune follow BP, so they would confirm its mistake.
        prunes = model.num_errors > tunables.exact_steps >> min(model.num_detectors, 63)
        annealed = tunables.wary and prunes
        if annealed:
            _anneal(region, tunables, search, clock)
        is_open = not annealed or _is_close(region, tunables, cosets)
        if is_open and not sum_region(region, cosets, search.sums, tunables, clock):
            if not annealed:
                _anneal(region, tunables, search, clock)
            if _is_close(region, tunables, cosets):
                _add_entropy(region, tunables, search, clock)
        for coset in range(2 * disputed):  # No start is left before the paths near it are summed.
            if cosets.totals[coset] > cosets.energies[coset] + _ROUNDING:
                sum_about(region, cosets, search.sums, tunables, coset, clock)
    rank_cosets(cosets, True)
    lap(clock, SUMS)


@inner
def _anneal(region: Region, tunables: Tunables, search: Search, clock: Clock) -> None:
    clock.annealed += 1
    lap(clock, SUMS)
    anneal_region(region, search.cosets, search.annealer, tunables, clock)
    lap(clock, ANNEALING)


@inner
def _is_close(region: Region, tunables: Tunables, cosets: Cosets) -> bool:
    """Whether entropy could yet change the answer. Leaves the cosets ranked by energy."""
    rank_cosets(cosets, True)
    heaviest, gap = cosets.ranking[0], rank_cosets(cosets, False)
    close = heaviest != cosets.ranking[0] or gap * region.warmth < tunables.window / 2
    return close or tunables.weigh_rival


@inner
def _add_entropy(region: Region, tunables: Tunables, search: Search, clock: Clock) -> None:
    cosets = search.cosets
    for coset in cosets.ranking[0], cosets.ranking[min(1, cosets.count - 1)]:
        sum_about(region, cosets, search.sums, tunables, coset, clock)
