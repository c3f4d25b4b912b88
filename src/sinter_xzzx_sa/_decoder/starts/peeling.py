"""Settles a shot of few events at once, by the errors that fire nothing but its events.

Two corrections in different cosets add up to a logical operator. So one that costs less than half
of the cheapest such operator is in the best coset, however it was found.
"""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LOG_UNIT
from ..._compiled.ragged import Ragged, from_pairs, lengths
from ..._compiled.structs import F32, U8, Struct, zeros
from ..._model.model import Model
from ..state import Shot, clear_correction, set_error
from .ranking import enlist, sort_enlisted


class Peeling(Struct):
    limit: float  # nats that a correction may cost
    by_first: Ragged  # the errors whose first detector is each
    costs: F32  # of each error, in nats
    shares: F32  # for each detector, the least cost of an error there over that error's width
    lit: U8


def new_peeling(model: Model, odds: np.ndarray) -> Peeling:
    with np.errstate(divide="ignore"):
        costs, widths = -np.log(odds), lengths(model.detectors)
    shares = np.full(model.num_detectors, np.inf, np.float32)
    each = (costs / np.maximum(widths, 1)).astype(np.float32)
    np.minimum.at(shares, model.detectors.items, np.repeat(each, widths))
    usable = np.flatnonzero((widths > 0) & (odds > 0))
    firsts = model.detectors.items[model.detectors.starts[usable]]
    return Peeling(
        limit=-1.0,
        by_first=from_pairs(firsts, usable, model.num_detectors),
        costs=costs,
        shares=shares,
        lit=zeros(model.num_detectors, U8),
    )


@inline
def _all_lit(model: Model, peeling: Peeling, error: int) -> bool:
    for edge in range(model.detectors.starts[error + 1] - 1, model.detectors.starts[error] - 1, -1):
        if not peeling.lit[model.detectors.items[edge]]:
            return False
    return True


@inner
def peel(shot: Shot, peeling: Peeling) -> bool:
    """Returns whether it found a correction within the limit, which is then the shot's."""
    model, by_first, starts = shot.model, peeling.by_first, shot.model.detectors.starts
    least = 0.0
    for index in range(shot.num_events):
        least += peeling.shares[shot.events[index]]
    if shot.odds.varying or least > peeling.limit:
        return False
    for index in range(shot.num_events):
        peeling.lit[shot.events[index]] = 1
    for index in range(shot.num_events):
        detector = shot.events[index]
        for k in range(by_first.starts[detector], by_first.starts[detector + 1]):
            error = by_first.items[k]
            if _all_lit(model, peeling, error):
                share = peeling.costs[error] / (starts[error + 1] - starts[error])
                enlist(shot.ranking, error, int(share * LOG_UNIT) - 1024)
    count, left, total = sort_enlisted(shot.ranking), shot.num_events, 0.0
    taken, kept = shot.ranking.errors, 0
    for index in range(count):
        error = taken[index]
        if _all_lit(model, peeling, error):
            for edge in range(starts[error], starts[error + 1]):
                peeling.lit[model.detectors.items[edge]] = 0
            left, total = left - (starts[error + 1] - starts[error]), total + peeling.costs[error]
            taken[kept], kept = error, kept + 1
    for index in range(shot.num_events):
        peeling.lit[shot.events[index]] = 0
    shot.clock.search_work += shot.num_events
    if left or total > peeling.limit:
        return False
    clear_correction(shot)
    for index in range(kept):
        set_error(shot, taken[index], 1)
    return True
