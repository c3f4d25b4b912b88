"""Sets up the annealing by strips, for a model that it suits."""

import math

import numpy as np

from ....._compiled.lanes import LANES
from ....._compiled.ragged import lengths, ragged
from ....._compiled.random import exponential_table, logistic_table
from ....._compiled.structs import scratch
from ....._model.model import Model
from ....._model.sites import site_costs
from ....tools.odds import LEAST_ODDS, costs_of
from .bonds import FINEST_SCALE, Bonds, toggled_bonds
from .heat_bath import CONSTANTS, new_scratch
from .moves import Moves, find_moves
from .sweep_plan import PADDING, plan_sweep
from .tempering import RUNGS, Strips

_MOST_LOGICALS = 8
_THIN = 6  # errors for each detector, at most
_MOST_SITES = 2500  # The sweeps to rest grow with them.
# On the hottest rung, the odds of the errors that moves make add up to this at a typical detector.
# That is a little past where order melts.
_HOT_DENSITY = 0.77
_COLDEST_TOP_RUNG = 0.8  # β


def new_strips(model: Model, probabilities: np.ndarray, is_wanted: bool) -> Strips:
    """Strips serve a *lattice*: a thin model with few cosets, which short moves span."""
    costs, moves = _state_costs(model, probabilities), None
    is_thin = 0 < model.num_errors <= _THIN * model.num_detectors
    if is_wanted and is_thin and model.num_sites <= _MOST_SITES:
        moves = find_moves(model, costs)
    if not moves or not 0 < moves.num_logicals <= _MOST_LOGICALS:
        moves = Moves([], 0)
    count = model.num_errors if moves.cycles else 0
    toggled = toggled_bonds(model, moves.cycles)
    steps = plan_sweep(toggled, _rough_weights(model, costs)[:count])
    betas = np.geomspace(_hot_beta(model, costs, moves.cycles) if count else 1, 1, RUNGS)
    return scratch(
        Strips,
        CONSTANTS * LANES,
        num_errors=count,
        bonds=scratch(Bonds, count, moves=ragged(toggled)),
        steps=steps,
        values=(count + PADDING) * LANES,
        scratch=new_scratch(steps),
        logistic=logistic_table(),
        exponentials=exponential_table(),
        betas=betas,
    )


def _state_costs(model: Model, probabilities: np.ndarray) -> np.ndarray:
    """Each error's cost in nats, as a state of its site."""
    chances, costs = np.maximum(probabilities, LEAST_ODDS), costs_of(probabilities)
    members = np.insert(np.arange(3 * model.num_triples).reshape(-1, 3), 0, -1, axis=1)
    costs[: 3 * model.num_triples] = site_costs(chances, members)[:, 1:].ravel()
    return costs


def _rough_weights(model: Model, costs: np.ndarray) -> np.ndarray:
    """The bonds' usual weights, by which moves are linked into strips."""
    nats, end = costs.copy(), 3 * model.num_triples
    a, b, c = costs[:end].reshape(-1, 3).T
    nats[:end] = np.column_stack([a + c - b, b + c - a, a + b - c]).ravel() / 2
    return np.maximum(1, np.rint(np.abs(nats) * FINEST_SCALE)).astype(np.int64)


def _hot_beta(model: Model, costs: np.ndarray, moves: list[list[int]]) -> float:
    """The β at which the errors that moves make are common, and order melts."""
    longest = np.median([len(move) for move in moves]) + 2
    used = np.unique(np.concatenate([move for move in moves if len(move) <= longest]))
    touches = lengths(model.detectors)[used].sum() / max(1, model.num_detectors)
    # A long move comes all at once, so it counts as a few dear errors.
    cost = np.median([costs[move].sum() / min(len(move), 4) for move in moves])
    beta = math.log(max(touches, 2) / _HOT_DENSITY) / max(cost, 1e-9)
    return min(_COLDEST_TOP_RUNG, beta)
