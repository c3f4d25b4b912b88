"""Tests of a correction's cost, which keep the code's distance where matching cannot.

Two corrections in different cosets add up to a logical operator. So a wrong answer to under half of
the cheapest operator costs more than that half. A shot is *suspect* if its events leave room for so
light a correction, which BP misses if it is a chain longer than the model's loops.

The operator's cost is that of one that a search found. It can only be too high, and then more shots
are suspect.
"""

import numpy as np
import scipy.special

from ..._compiled.jit import inner
from ..._compiled.lanes import LANES, LOG_UNIT
from ..._compiled.structs import Struct
from ..beliefs.view import View, prior
from ..tools.odds import cost_of, costs_of
from ..tools.rows import list_row
from .starts import CORRECTION, Starts

_HALF = 0.55  # of an operator's cost, which a sum finds within a tenth
_USUAL = 0.98  # of the shots. A correction under an operator's cost is heavy only if it is unusual.


class Suspects(Struct):
    """Costs are in BP's nats, under the model's odds, but for `heavy`."""

    half: float  # of the cheapest logical operator. With 0, no shot is suspect.
    three_errors: float  # the least that a correction of over two errors costs
    care: float  # times the usual
    heavy: float = np.inf  # nats. BP may be sure of a wrong correction that costs more.


def new_suspects(logical: float, chances: np.ndarray, view: View) -> Suspects:
    """The rarer the shots between two errors and half an operator, the more care for each."""
    costs, count = costs_of(chances), max(chances.sum(), 1e-100)
    each = max(chances @ costs / count, 1e-9)
    share = np.diff(scipy.special.pdtr([2, logical / each], count))[0]
    # With no observables, only a thorough look reaches as far as a logical operator may lie.
    care = np.clip(max(2 * share * (logical < np.inf), 1e-9) ** -0.5, 1, view.policy.thorough)
    half, three_errors = _HALF * view.beta * logical, 3 * view.beta * costs.min()
    heavy = np.clip(each * scipy.special.pdtrik(_USUAL, count), (1 - _HALF) * logical, logical)
    return Suspects(half=half, three_errors=three_errors, care=care, heavy=heavy)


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
def is_suspect(view: View, starts: Starts, suspects: Suspects) -> bool:
    """Other odds are taken to scale an operator's cost as they scale the correction's."""
    cost = usual = 0.0
    for index in range(list_row(view.model, starts.rows, CORRECTION, starts.listed)):
        cost += prior(view, starts.listed[index]) / LOG_UNIT
        if view.odds.varying:
            usual += cost_of(view.odds.usual[starts.listed[index]]) * view.beta
    scale = cost / usual if usual else 1.0
    enough = min(cost - 1, suspects.half * scale)
    # Each correction of one or two errors was among the starts.
    return suspects.three_errors * scale < enough and least_cost(view, enough) < enough
