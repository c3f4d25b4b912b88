"""Improves a correction by walks in which an unexplained event is only a penalty.

Where errors fire many detectors they overlap heavily, so BP counts the same evidence many times,
and is sure and wrong. A walk needs no BP. It takes errors out of the correction, and then toggles
errors at the events that are left, by the heat-bath rule, until none is.
"""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LOG_UNIT
from ..._compiled.random import advance, below, quantile_table, uniform
from ..._compiled.structs import I16, I32, U8, Struct, scratch
from ..._model.model import Model
from ..beliefs.view import View, odds_of, prior
from ..tools.clock import spend
from ..tools.crossover import split
from ..tools.odds import cost_of
from ..tools.rows import copy_row, list_row, row_length
from .starts import CORRECTION, OTHER, WALKED, Starts, add_doubt

_REACH = int(3 * LOG_UNIT)  # Noise seldom brings a dearer toggle to the front.
_LOOKS = 3  # events, whose errors a step looks at
_GUMBEL = quantile_table(lambda level: LOG_UNIT * np.log(-np.log(level)))


class Penalty(Struct):
    """The walk's configuration is a row of the starts."""

    random: np.uint64
    ready: bool  # whether `terms` holds the usual costs, and no events
    terms: I16  # two for each error: the change of cost, and of events, that toggling it brings
    num_lit: int
    lit: I32  # the detectors that the configuration leaves unexplained
    places: I32  # of each detector in that list, plus one
    confirmed: U8  # for each error of the correction, the walks that have put it back
    is_open: U8  # for each entry of the clusters: whether its cluster leaves events
    noise: I16


def new_penalty(model: Model) -> Penalty:
    errors, count = model.num_errors, model.num_detectors
    return scratch(Penalty, errors, terms=2 * errors, lit=count, places=count, noise=_GUMBEL)


@inner
def _toggle(view: View, penalty: Penalty, rows: U8, error: int) -> int:
    """Returns the work."""
    detectors, touching = view.model.detectors, view.touching
    terms, lit = penalty.terms, penalty.lit
    rows[WALKED * row_length(view.model) + error] ^= 1
    terms[2 * error], work = -terms[2 * error], 0
    for edge in range(detectors.starts[error], detectors.starts[error + 1]):
        detector = detectors.items[edge]
        place, step = penalty.places[detector], -2
        if place:
            penalty.num_lit, step = penalty.num_lit - 1, 2
            lit[place - 1] = lit[penalty.num_lit]
            penalty.places[lit[place - 1]], penalty.places[detector] = place, 0
        else:
            lit[penalty.num_lit] = detector
            penalty.places[detector] = penalty.num_lit = penalty.num_lit + 1
        first, stop = touching.starts[detector], touching.starts[detector + 1]
        for k in range(first, stop):
            terms[2 * touching.items[k] + 1] += step
        work += stop - first
    return work


@inline
def _pick(view: View, penalty: Penalty, price: int, barred: int) -> int:
    """The cheapest toggle after Gumbel noise, which is a draw from the heat bath."""
    touching, terms, state = view.touching, penalty.terms, penalty.random
    pick, least = -1, np.iinfo(np.int32).max
    for _ in range(min(_LOOKS, penalty.num_lit)):
        state = advance(state)
        detector = penalty.lit[below(state, penalty.num_lit)]
        for k in range(touching.starts[detector], touching.starts[detector + 1]):
            error = touching.items[k]
            change = terms[2 * error] + price * terms[2 * error + 1]
            if change < least + _REACH and error != barred:
                state = advance(state)
                change += penalty.noise[below(state, len(penalty.noise))]
                if change < least and odds_of(view, error):
                    pick, least = error, change
    penalty.random = state
    return pick


@inner
def _keep_gains(view: View, starts: Starts, penalty: Penalty) -> int:
    """Takes the walk's cheaper cycles into the correction, and undoes the rest of the walk."""
    model, rows, clusters, length = view.model, starts.rows, starts.clusters, row_length(view.model)
    for row in CORRECTION, WALKED:
        for index in range(list_row(model, rows, row, starts.listed)):
            error = starts.listed[index]
            if rows[error] != rows[WALKED * length + error]:
                starts.costs[error], penalty.confirmed[error] = cost_of(odds_of(view, error)), 0
    split(model, starts.costs, clusters, rows, CORRECTION, WALKED)
    for entry in range(clusters.count):
        penalty.is_open[entry] = 0
    for entry in range(clusters.count):
        error = clusters.errors[entry]
        for edge in range(model.detectors.starts[error], model.detectors.starts[error + 1]):
            is_lit = penalty.places[model.detectors.items[edge]] > 0
            penalty.is_open[clusters.leaders[entry]] |= is_lit
    work, close = 0, view.policy.horizon / 2 * view.wider
    for entry in range(clusters.count):
        error, leader = clusters.errors[entry], clusters.leaders[entry]
        change = np.inf if penalty.is_open[leader] else clusters.changes[leader] * view.beta
        if (clusters.signatures[leader] or view.seeks_cheapest) and abs(change) < close:
            add_doubt(starts, error)
        if change < 0:
            rows[error] ^= 1
            rows[OTHER * length + error] ^= 1
        else:
            work += _toggle(view, penalty, rows, error)
    return work


@inner
def walk_with_penalty(view: View, starts: Starts, penalty: Penalty) -> None:
    """Each walk redoes the errors that too few walks in a row have put back."""
    model, rows, listed = view.model, starts.rows, starts.listed
    if view.odds.varying or not penalty.ready:
        for error in range(model.num_errors):
            width = model.detectors.starts[error + 1] - model.detectors.starts[error]
            penalty.terms[2 * error], penalty.terms[2 * error + 1] = prior(view, error), width
        for detector in range(model.num_detectors):
            penalty.places[detector] = penalty.num_lit = 0
    penalty.ready, penalty.random = False, view.seed
    copy_row(model, rows, CORRECTION, WALKED)
    for index in range(list_row(model, rows, CORRECTION, listed)):
        penalty.terms[2 * listed[index]] *= -1
        penalty.confirmed[listed[index]] = 0
    for _ in range(int(np.ceil(view.policy.most_walks * view.care))):
        work = 0
        for index in range(list_row(model, rows, CORRECTION, listed)):
            if penalty.confirmed[listed[index]] < view.care:
                penalty.confirmed[listed[index]] += 1
                work += _toggle(view, penalty, rows, listed[index])
        if not work:
            break
        penalty.random, pick = advance(penalty.random), -1
        price = 1 + (view.policy.highest_penalty - 1) * uniform(penalty.random)
        for _ in range(8 + penalty.num_lit):
            pick = _pick(view, penalty, int(price * LOG_UNIT), pick)
            if pick < 0:
                break
            work += _toggle(view, penalty, rows, pick)
        spend(view.clock, (work + _keep_gains(view, starts, penalty)) // 16)
    for index in range(list_row(model, rows, CORRECTION, listed)):
        penalty.terms[2 * listed[index]] *= -1
    penalty.ready = not view.odds.varying
