"""Sums a region by sweeps in turn, in four directions and ever wider, until they agree."""

import numpy as np

from ...._compiled.jit import inner
from ...._compiled.random import stir
from ...._compiled.structs import Struct
from ...._model.model import Model
from ...regions.order import AXES
from ...regions.region import Region
from ...tools.clock import Clock
from ...tools.cosets import SPARE, Cosets, enter, rank_cosets, score
from ...tools.rows import join_triple, row_length
from ...tunables import Tunables
from .plan import Plan, look_ahead, new_plan, order_sites, set_reference
from .sweep import Beam, new_beam, sweep
from .trellis import Trellis, log_weight, new_trellis, trace, weigh

_FREE = -100.0  # nats: an `anchor_cost` that holds nothing back
_WIDEST_WINDOW = 300.0  # nats that a cost has room for


class Sums(Struct):
    plan: Plan
    beam: Beam
    trellis: Trellis
    random: np.uint64


def new_sums(model: Model) -> Sums:
    return Sums(plan=new_plan(model), beam=new_beam(), trellis=new_trellis(model))


@inner
def _sum_once(
    region: Region,
    cosets: Cosets,
    sums: Sums,
    tunables: Tunables,
    direction: int,
    width: int,
    anchored: bool,
    clock: Clock,
) -> bool:
    """Enters the weight of each coset that one sweep finds, and a heavy path.

    Returns whether those are exact: where all states cost few steps, it prunes none.
    """
    model, plan, trellis, rows = region.model, sums.plan, sums.trellis, cosets.rows
    order_sites(region, plan, direction)
    cap = tunables.whole_look_ahead if region.is_whole else tunables.look_ahead
    look_ahead(region, plan, cap, tunables.anchor_cost if anchored else _FREE)
    window, exact = tunables.window, _is_exact(plan, tunables)
    if exact:  # A clash of hashes can list a state twice.
        width, window = 4 << plan.most_open, _WIDEST_WINDOW
    sweep(model, plan, sums.beam, trellis, width, window, anchored, clock)
    sums.random = stir(sums.random, direction)
    weigh(model, trellis, plan.ratios, sums.random)
    first, leniency, odds = SPARE * row_length(model), _leniency(plan, tunables), region.odds
    for label in range(trellis.num_labels):
        total = plan.base - log_weight(trellis, label)
        if total == np.inf:
            continue
        for error in range(row_length(model)):
            rows[first + error] = plan.held[error] if error < model.num_errors else 0
        trace(trellis, plan.ratios, label, rows, first)
        for site in range(0, 3 * model.num_triples, 3):
            join_triple(rows, first + site, (odds[site], odds[site + 1], odds[site + 2]))
        coset = enter(model, cosets, SPARE)
        if coset >= 0:
            best = min(total, cosets.totals[coset])
            cosets.support[coset] *= np.exp((best - cosets.totals[coset]) / leniency)
            cosets.support[coset] += np.exp((best - total) / leniency)
            cosets.totals[coset] = best
    return exact and not trellis.hashed


@inner
def _is_exact(plan: Plan, tunables: Tunables) -> bool:
    return plan.count <= tunables.exact_steps >> min(plan.most_open, 63)


@inner
def is_cheap_to_sum(region: Region, sums: Sums, tunables: Tunables) -> bool:
    """Whether the first sweep would keep all states, and all cosets."""
    order_sites(region, sums.plan, 0)
    look_ahead(region, sums.plan, tunables.look_ahead, _FREE)
    return _is_exact(sums.plan, tunables) and not sums.trellis.hashed


@inner
def _leniency(plan: Plan, tunables: Tunables) -> float:
    """A long region loses weight all along, but only a loss near the rival can mislead."""
    return max(1.0, plan.num_detectors / (tunables.loss_length * max(1, plan.most_open)))


@inner
def _confirmations(cosets: Cosets, coset: int) -> float:
    """How many sweeps, beside one, found the weight that a coset is known to have."""
    return cosets.support[coset] * np.exp(score(cosets, coset) - cosets.totals[coset]) - 1


@inner
def sum_region(
    region: Region, cosets: Cosets, sums: Sums, tunables: Tunables, clock: Clock
) -> tuple[bool, int]:
    """Returns whether the sweeps came to agree, and the width of the last.

    The closer the rival, the more of them must agree.
    """
    set_reference(region, sums.plan, cosets.rows, cosets.lowest * row_length(region.model))
    width, turn = tunables.first_beam, 0
    if region.is_whole:  # BP is then at a loss, and its look-ahead misleads more in a larger model.
        sites = region.model.num_errors - 2 * region.model.num_triples
        width = max(width, min(tunables.whole_beam, int(tunables.beam_share * sites)))
    while True:
        if _sum_once(region, cosets, sums, tunables, turn % (2 * AXES), width, False, clock):
            return True, width
        turn, gap = turn + 1, rank_cosets(cosets, True)
        votes = _confirmations(cosets, cosets.ranking[0])
        if tunables.weighs_rival:
            votes = min(votes, _confirmations(cosets, cosets.ranking[1])) if gap < np.inf else 0.0
        if votes * (min(gap, tunables.telling_gap) + tunables.tie) >= tunables.agreement:
            return True, width
        if turn % 2 == 0:
            wider = 2 * width
            dear = wider > tunables.most_beam or wider * sums.plan.count > tunables.most_steps
            # A wider sweep would hardly keep a rival that is so far behind.
            far = tunables.weighs_rival and gap * region.beta > tunables.telling_gap
            if dear or far or sums.plan.most_open > tunables.most_open:
                return False, width
            width = wider


@inner
def sum_about(
    region: Region,
    cosets: Cosets,
    sums: Sums,
    tunables: Tunables,
    coset: int,
    width: int,
    clock: Clock,
) -> None:
    """Sums the paths near a coset's best configuration, whatever BP thinks of it."""
    set_reference(region, sums.plan, cosets.rows, coset * row_length(region.model))
    _sum_once(region, cosets, sums, tunables, 0, width, True, clock)
