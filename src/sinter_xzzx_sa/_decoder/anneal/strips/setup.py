"""Sets up the search by strips, for a model that it suits."""

import math

import numpy as np

from ...._compiled.ragged import lengths, ragged
from ...._compiled.structs import I32, U64, scratch, zeros
from ...._model.model import Model
from ...starts.rivals import MAX_LOGICALS
from ...state import Shot
from ...tunables import Tunables
from .bonds import MAX_SCALE, Bonds, toggled_bonds
from .bridge import new_bridge
from .census import new_census
from .ladders import RUNGS, new_ladders
from .moves import Moves, find_moves
from .search import Rounds, StripSearch
from .sweep_plan import plan_sweep

_MAX_ERRORS = 60_000  # d = 100. A sweep of more is too slow to be of use.


def new_strip_search(shot: Shot, costs: np.ndarray, compact: bool) -> StripSearch:
    """Strips serve a compact, thin model whose cosets are few and are joined by short moves."""
    model, tunables, found = shot.model, shot.tunables, None
    summable = model.num_errors - model.num_detectors <= tunables.exact_cycles
    tiny = summable or model.num_detectors < tunables.strip_detectors
    thin = model.num_errors <= min(tunables.thin * model.num_detectors, _MAX_ERRORS)
    thin &= bool(lengths(model.detectors).mean() <= tunables.strip_width)
    if compact and thin and not tiny:
        found = find_moves(model, costs, shot.basis)
    moves = found if found and _suit_strips(found, tunables) else Moves([], 0)
    count = model.num_errors if moves.cycles else 0
    toggled = toggled_bonds(model, moves.cycles)
    steps = plan_sweep(toggled, _rough_weights(model, costs)[:count])
    hot = _hot_beta(model, costs, moves.cycles, tunables)
    betas = np.geomspace(hot, 1, RUNGS)
    return StripSearch(
        serves=bool(moves.cycles),
        bonds=scratch(Bonds, count, moves=ragged(toggled)),
        steps=steps,
        ladders=new_ladders(count, steps, betas),
        census=new_census(betas, count),
        bridge=new_bridge(count),
        seen=zeros(count, I32),
        rounds=scratch(Rounds, 0),
        echelon=zeros(moves.num_logicals, U64),
    )


def _suit_strips(moves: Moves, tunables: Tunables) -> bool:
    length = np.median([len(move) for move in moves.cycles])
    return moves.num_logicals <= MAX_LOGICALS and bool(length <= tunables.strip_move)


def _rough_weights(model: Model, costs: np.ndarray) -> np.ndarray:
    """The bonds' usual weights, by which moves are linked into strips."""
    nats, end = costs.copy(), 3 * model.num_triples
    a, b, c = costs[:end].reshape(-1, 3).T
    nats[:end] = np.column_stack([a + c - b, b + c - a, a + b - c]).ravel() / 2
    return np.maximum(1, np.rint(np.abs(nats) * MAX_SCALE)).astype(np.int64)


def _hot_beta(model: Model, costs: np.ndarray, moves: list[list[int]], tunables: Tunables) -> float:
    """The inverse temperature at which the errors that moves make are common, and order melts."""
    if not moves:
        return tunables.coldest_hot_beta
    longest = np.median([len(move) for move in moves]) + 2
    used = np.unique(np.concatenate([move for move in moves if len(move) <= longest]))
    touches = lengths(model.detectors)[used].sum() / max(1, model.num_detectors)
    # A long move comes all at once, so it counts as a few dear errors.
    cost = np.median([costs[move].sum() / min(len(move), 4) for move in moves])
    beta = math.log(max(touches, 2) / tunables.hot_odds) / max(cost, 1e-9)
    return min(tunables.coldest_hot_beta, beta)
