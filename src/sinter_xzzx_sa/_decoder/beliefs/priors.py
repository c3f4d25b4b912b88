"""The odds of each error, which may differ from lane to lane, and BP's priors from them."""

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import (
    LANES,
    LOG_OF_ONE,
    Lanes,
    float_lane,
    load,
    minimum,
    multiply_high,
    narrow,
    rough_log,
    splat,
    store,
)
from ..._compiled.ragged import Ragged
from ..._compiled.structs import F64, Struct
from ..._model.model import Model
from ..tools.odds import LEAST_ODDS
from .propagation import SUREST, Beliefs


class Odds(Struct):
    """Of independent errors, at most 1."""

    varying: bool  # whether `by_lane` holds, or `usual`
    beta: float  # the β, at most 1, at which BP sees the model
    usual: F64
    by_lane: F64  # a row for each error, in the order of `float_lane`
    columns: Ragged  # each error's columns in a shot's row of probabilities


@inner
def read_probabilities(
    model: Model, odds: Odds, given: F64, first: int, lanes: int, width: int
) -> None:
    """Fills lanes from the rows of `given`, `width` long, from row `first` on. None passes 1/2."""
    starts, columns, by_lane = odds.columns.starts, odds.columns.items, odds.by_lane
    for place in range(model.num_errors * LANES):
        by_lane[place] = 0.0
    for error in range(model.num_errors):
        for k in range(starts[error], starts[error + 1]):
            column = first * width + columns[k]
            for lane in range(lanes):
                place = error * LANES + float_lane(lane)
                by_lane[place] += given[column + lane * width] * (1 - 2 * by_lane[place])
    for place in range(model.num_errors * LANES):  # apart, so that it is vectorised
        chance = by_lane[place]
        by_lane[place] = max(chance / (1 - chance), LEAST_ODDS) if chance else 0.0


@inline
def _row(odds: Odds, error: int) -> Lanes:
    if odds.varying:
        return narrow(load(odds.by_lane, error * LANES))
    return splat(odds.usual[error])


@inline
def _set_prior(beliefs: Beliefs, odds: Odds, error: int, value: Lanes) -> None:
    cost = splat(LOG_OF_ONE) - rough_log(value)
    cost = multiply_high(cost + cost, int(32767 * odds.beta))
    # A shared prior's row spills over those of later errors, which are set after it.
    store(beliefs.priors, error if beliefs.shared else error * LANES, minimum(cost, SUREST))


@inner
def set_priors(model: Model, odds: Odds, beliefs: Beliefs) -> None:
    beliefs.shared = not odds.varying
    for error in range(0, 3 * model.num_triples, 3):
        # Each state comes about in two ways: by its own error alone, or by the other two.
        a, b, c = _row(odds, error), _row(odds, error + 1), _row(odds, error + 2)
        nothing = a * b * c + 1.0
        _set_prior(beliefs, odds, error, (a + b * c) / nothing)
        _set_prior(beliefs, odds, error + 1, (b + a * c) / nothing)
        _set_prior(beliefs, odds, error + 2, (c + a * b) / nothing)
    for error in range(3 * model.num_triples, model.num_errors):
        _set_prior(beliefs, odds, error, _row(odds, error))
