"""Sets up the annealing by strips, for a model that it suits."""

import math

import numpy as np

from ....._compiled.ragged import lengths, ragged
from ....._compiled.structs import F64, scratch, zeros
from ....._model.model import Model
from ....._model.sites import site_costs
from ....tools.cosets import MAX_COSETS
from ....tools.odds import LEAST_ODDS, costs_of
from ....tunables import Tunables
from .bonds import FINEST_SCALE, Bonds, toggled_bonds
from .ladders import RUNGS, new_ladders
from .moves import Moves, find_moves
from .rounds import Strips
from .starts import new_logicals
from .sweep_plan import plan_sweep

_MOST_LOGICALS = 8
_USUAL_DETECTORS = 144
_COLDEST_TOP_RUNG = 0.8  # β
_DEEPEST_VALLEY = 4.0  # nats. Past it, dominant moves join the valleys.


def new_strips(
    model: Model, probabilities: np.ndarray, beta: float, tunables: Tunables, most_sites: int
) -> Strips:
    """Strips serve a *lattice*: a thin model with few cosets, which short moves span."""
    costs, moves = _state_costs(model, probabilities), None
    is_thin = 0 < model.num_errors <= tunables.thin * model.num_detectors
    if is_thin and model.num_sites <= most_sites:
        moves = find_moves(model, costs)
    if not moves or not 0 < moves.num_logicals <= _MOST_LOGICALS:
        moves = Moves([], 0, 0)
    count = model.num_errors if moves.cycles else 0
    toggled = toggled_bonds(model, moves.cycles)
    steps = plan_sweep(toggled, _rough_weights(model, costs)[:count])
    betas = np.geomspace(_hot_beta(model, costs, moves.cycles, tunables), 1, RUNGS)
    return Strips(
        num_errors=count,
        ruggedness=_ruggedness(model, costs * beta, tunables) if count else 0.0,
        bonds=scratch(Bonds, count, moves=ragged(toggled)),
        steps=steps,
        ladders=new_ladders(count, steps, betas),
        size=model.num_detectors / _USUAL_DETECTORS,
        logicals=new_logicals(model if count else None, moves.num_logicals, moves.rank),
        earlier=zeros(2 * MAX_COSETS, F64),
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


def _hot_beta(model: Model, costs: np.ndarray, moves: list[list[int]], tunables: Tunables) -> float:
    """The β at which the errors that moves make are common, and order melts."""
    if not moves:
        return _COLDEST_TOP_RUNG
    longest = np.median([len(move) for move in moves]) + 2
    used = np.unique(np.concatenate([move for move in moves if len(move) <= longest]))
    touches = lengths(model.detectors)[used].sum() / max(1, model.num_detectors)
    # A long move comes all at once, so it counts as a few dear errors.
    cost = np.median([costs[move].sum() / min(len(move), 4) for move in moves])
    beta = math.log(max(touches, 2) / tunables.hot_load) / max(cost, 1e-9)
    return min(_COLDEST_TOP_RUNG, beta)


def _ruggedness(model: Model, costs: np.ndarray, tunables: Tunables) -> float:
    """By how many nats a typical error is likelier than its parts: the depth of the valleys.

    One of over two detectors that has no parts counts as `wide_ruggedness`.
    """
    depths, end = tunables.wide_ruggedness * (lengths(model.detectors) > 2), 3 * model.num_triples
    depths[2:end:3] = (costs[0:end:3] + costs[1:end:3]) / 2 - costs[2:end:3]
    mean = np.average(np.clip(depths, 0, _DEEPEST_VALLEY), weights=np.exp(costs.min() - costs))
    return float(mean) + tunables.least_ruggedness
