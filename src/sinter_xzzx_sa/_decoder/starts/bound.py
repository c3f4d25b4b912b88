"""Bounds on a correction's cost, which keep the code's distance where matching cannot.

Two corrections in different cosets add up to a logical operator. So one that costs less than half
of the cheapest such operator is safe. A dearer one is *suspect* if the events might have such a
light correction that BP missed, as it misses a chain that is longer than the model's loops.
"""

import numpy as np
import scipy.special

from ..._compiled.jit import inner
from ..._compiled.lanes import LANES, LOG_UNIT
from ..._compiled.structs import Struct
from ..._model.model import Model
from ..beliefs.view import View, prior
from ..tools.odds import cost_of, costs_of
from ..tools.rows import list_row
from ..tunables import Tunables
from .starts import CORRECTION, Starts

# Shares of the cheapest logical operator. A sum finds its cost within a tenth, so these lie about a
# half. Annealing only finds an upper bound, so then less is safe, and at most so many errors.
_SAFE, _HALF, _SAFE_IF_ANNEALED, _SAFE_ERRORS = 0.45, 0.55, 0.25, 1.5
_MOST_ERRORS = 12  # typical ones, in a light correction: enough for a distance of 25


class Bounds(Struct):
    """In BP's nats."""

    safe: float  # A correction that costs less is in the likeliest coset.
    half: float  # Half of the cheapest logical operator costs no more. 0 until it is needed.
    three_errors: float  # the least that a correction of over two errors costs
    crowded: float = np.inf  # BP's correction is not trusted if it costs more.


def bounds_from(
    logical: float, summed: bool, probabilities: np.ndarray, beta: float, heavy_share: float
) -> tuple[Bounds, float]:
    """Also returns, roughly, the share of shots that are suspect."""
    count, logical = max(probabilities.sum(), 1e-100), beta * logical
    each = max(beta * probabilities @ costs_of(probabilities) / count, 1e-3)
    safe = _SAFE * logical if summed else min(_SAFE_IF_ANNEALED * logical, _SAFE_ERRORS * each)
    half = min(_HALF * logical, _MOST_ERRORS * each)
    heavy = each * scipy.special.pdtrik(1 - heavy_share, count)
    fewest, most = min(safe / each, _MOST_ERRORS), 1.5 * half / each
    share = scipy.special.pdtr(most, count) - scipy.special.pdtr(fewest, count)
    crowded, three = max(safe, min(2 * half, heavy)), 3 * beta * costs_of(probabilities).min()
    return Bounds(safe=safe, half=half, three_errors=three, crowded=crowded), float(share)


@inner
def least_cost(view: View, enough: float) -> float:
    """No correction costs less, in BP's nats. Stops adding once it has `enough`.

    Each event pays the least share that any of its errors would ask of the events that it fires.
    """
    starts, detectors = view.model.detectors.starts, view.model.detectors.items
    touching, total = view.touching, 0.0
    for index in range(view.num_events):
        detector, share = view.events[index], np.inf
        for k in range(touching.starts[detector], touching.starts[detector + 1]):
            error, fired = touching.items[k], 0
            for edge in range(starts[error], starts[error + 1]):
                fired -= view.beliefs.events[detectors[edge] * LANES + view.lane]
            share = min(share, prior(view, error) / fired)
        total += share / LOG_UNIT
        if total >= enough:
            break
    return total


@inner
def _costs(view: View, starts: Starts) -> tuple[float, float]:
    """The correction's cost in BP's nats, under the shot's odds and under the model's."""
    own, usual = 0, 0.0
    for index in range(list_row(view.model, starts.rows, CORRECTION, starts.listed)):
        own += prior(view, starts.listed[index])
        usual += cost_of(view.odds.usual[starts.listed[index]]) if view.odds.varying else 0.0
    return own / LOG_UNIT, usual * view.odds.beta if view.odds.varying else own / LOG_UNIT


@inner
def is_small(model: Model, tunables: Tunables) -> bool:
    return model.num_errors - 2 * model.num_triples <= tunables.whole_sites


@inner
def is_safe(view: View, starts: Starts, bounds: Bounds, tunables: Tunables) -> bool:
    """Only in a small model, under its own odds, is the bound sure enough to end a search."""
    is_known = is_small(view.model, tunables) and not view.odds.varying
    return is_known and _costs(view, starts)[0] < bounds.safe


@inner
def is_crowded(view: View, starts: Starts, bounds: Bounds) -> bool:
    """Among so many errors BP can settle on a wrong set, and doubt none of it."""
    return _costs(view, starts)[0] > bounds.crowded


@inner
def is_suspect(view: View, starts: Starts, bounds: Bounds) -> bool:
    """Other odds are taken to scale a logical operator's cost as they scale the correction's."""
    cost, usual = _costs(view, starts)
    if usual <= bounds.safe:
        return False
    enough = min(cost - 1, bounds.half * cost / usual)
    # Each correction of one or two errors was among the starts.
    return bounds.three_errors * cost / usual < enough and least_cost(view, enough) < enough
