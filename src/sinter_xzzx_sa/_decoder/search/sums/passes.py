"""Sums a region by passes in turn, in four directions and ever wider, until they agree."""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.lanes import LANES
from ...._compiled.random import stir
from ...._compiled.structs import F64, Struct, scratch
from ...._model.model import Model, count_sites
from ...beliefs.view import View
from ...regions.order import AXES
from ...regions.region import Region
from ...tools.cosets import MAX_COSETS, SPARE, enter, rank_cosets, score
from ...tools.rows import join_triples, row_length
from ..trials import Trials, begin_trials, missing_trials, note_trial
from .beam import Beam, run_pass
from .plan import Plan, lay_out_pass, new_plan, set_reference
from .trellis import Trellis, log_weight, new_trellis, trace, weigh


class Sums(Struct):
    plan: Plan
    width: int  # of the last pass
    beam: Beam
    trellis: Trellis
    latest: F64  # the score that the last pass gave each coset


def new_sums(model: Model) -> Sums:
    plan, trellis = new_plan(model), new_trellis(model)
    return scratch(Sums, MAX_COSETS, plan=plan, beam=scratch(Beam, 0), trellis=trellis)


@inline
def is_exact(view: View, model: Model, most_open: int) -> bool:
    """Whether a pass can afford to keep all states."""
    steps = min(view.policy.exact_steps * view.care**3 / view.policy.care, view.budget / 4)
    return count_sites(model) * 2.0**most_open <= steps


@inner
def _sum_once(region: Region, trials: Trials, sums: Sums, width: int, anchored: bool) -> bool:
    """Enters the weight of each coset that the planned pass finds, and a heavy path.

    Returns whether those are exact.
    """
    view, model, cosets = region.shot, region.model, trials.cosets
    plan, trellis, exact = sums.plan, sums.trellis, is_exact(view, model, sums.plan.most_open)
    plan.window = np.inf if exact else view.policy.horizon * np.sqrt(view.care)
    # A clash of hashes can list a state twice.
    run_pass(region, plan, sums.beam, trellis, 4 << plan.most_open if exact else width, anchored)
    trials.random = stir(trials.random, width)
    weigh(model, trellis, plan.ratios, trials.random)
    rows, first = cosets.rows, SPARE * row_length(model)
    for label in range(trellis.num_labels):
        total = plan.base - log_weight(trellis, label)
        if total == np.inf:
            continue
        for error in range(row_length(model)):
            rows[first + error] = plan.held[error] if error < model.num_errors else 0
        trace(trellis, plan.ratios, label, rows, first)
        join_triples(model, rows, SPARE, region.odds)
        coset = enter(model, cosets, SPARE)
        if coset >= 0:
            cosets.totals[coset], sums.latest[coset] = min(total, cosets.totals[coset]), total
    return exact and not trellis.hashed


@inner
def sum_region(region: Region, trials: Trials, sums: Sums) -> bool:
    """Returns whether the passes came to agree."""
    view, policy, plan, cosets = region.shot, region.shot.policy, sums.plan, trials.cosets
    set_reference(region, plan, cosets.rows, cosets.lowest)
    lay_out_pass(region, plan, 0, False)
    # In a whole model BP is at a loss, and its look-ahead misleads more in a broader one.
    width = max(LANES, 3 * min(LANES, plan.most_open)) if region.is_whole else LANES
    widest = policy.most_beam if plan.most_open <= policy.most_open else 2 * LANES
    width = max(4, int(view.care * width))
    parts = max(1.0, plan.num_detectors / (policy.loss_length * max(1, plan.most_open)))
    turn, sums.width, trials.agreeing = 0, 0, 0.0
    while width * plan.count <= view.budget and (turn < 2 or width <= widest * view.care):
        sums.width = width
        for coset in range(MAX_COSETS):
            sums.latest[coset] = np.inf
        if turn:
            lay_out_pass(region, plan, turn % (2 * AXES), False)
        if _sum_once(region, trials, sums, width, False):
            return True
        lead, ranking = rank_cosets(cosets, True) * view.beta, cosets.ranking
        missed = sums.latest[ranking[0]] - score(cosets, ranking[0])
        if view.wants_rival and lead < policy.horizon:
            missed = max(missed, sums.latest[ranking[1]] - score(cosets, ranking[1]))
        if not turn:  # It has nothing to be compared with.
            begin_trials(trials, policy.caution * np.sqrt(view.care))
        note_trial(view, trials, np.exp(-missed / parts), parts, 0.0)
        # No pass is believed alone.
        if trials.agreeing >= 3 / 2 and missing_trials(view, trials, policy.horizon) <= 0:
            return True
        turn, width = turn + 1, width << turn % 2
    return False


@inner
def sum_what_was_lost(
    region: Region, trials: Trials, sums: Sums, num_starts: int, is_settled: bool
) -> None:
    """A pass may lose a coset that BP dismisses, whose rival would then win on entropy.

    So each start gets a pass about it if all have missed it, as do the lowest two if unsettled.
    """
    view, cosets, ranking, plan = region.shot, trials.cosets, trials.cosets.ranking, sums.plan
    width = int(min(max(sums.width, 4 * LANES), view.budget / plan.count))
    rank_cosets(cosets, False)
    for place in range(cosets.count):
        coset = ranking[place]
        behind = (cosets.energies[coset] - cosets.energies[ranking[0]]) * view.beta
        is_lost = coset < num_starts and cosets.totals[coset] > cosets.energies[coset] + 0.5
        is_wanted = is_lost or (place < 2 and not is_settled)
        if is_wanted and behind < view.policy.horizon and sums.width:
            set_reference(region, plan, cosets.rows, coset)
            lay_out_pass(region, plan, 0, True)
            _sum_once(region, trials, sums, width, True)
