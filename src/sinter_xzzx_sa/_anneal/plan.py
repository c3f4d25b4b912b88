"""Derives the temperatures, the rounds and the stopping rule from the model.

docs/how-it-works.md gives the reason for each formula, and says which constants are empirical.
"""

import math
from typing import NamedTuple

import numpy as np

from .._compiled.ragged import row_of_each_item
from .._model.basis import Flips
from .._model.moves import Moves
from .heat_bath import MAX_TEMPERATURE
from .ladders import RUNGS
from .problem import Problem

_HOT_ODDS = 0.75  # on the hottest rung, summed over the flips that moves make at a detector
_COLDEST_HOT_BETA = 0.8
_MAX_RUGGEDNESS, _HYPERGRAPH_RUGGEDNESS = 2.5, 1.5  # nats
_MAX_STEPS = 20_000_000  # of the kernel, for one shot at effort 1
_CHEAP_STEPS, _TINY_DETECTORS = 2_000, 16
_INDIFFERENCE = 0.6  # nats, at effort 1
_MEASURED_GAP = 25.0  # nats, below which a reported gap gets more sweeps than a decision needs


class Plan(NamedTuple):
    """The arrays after `quadrature` have an entry for each round. Round 0 makes no sweep."""

    indifference: float  # nats off each margin: to misorder cosets this close costs little
    betas: np.ndarray  # float64 (RUNGS,), rising to 1
    quadrature: np.ndarray  # float64 (RUNGS,): integrates over beta, from 0 to 1
    sweeps: np.ndarray  # int64
    bases: np.ndarray  # int64: greedy bases to make starts from
    # The gap in nats that ends the search is the larger of these, the first times the square root
    # of the share of weight that the census lacks.
    entropy_margins: np.ndarray
    valley_margins: np.ndarray
    measuring_margins: np.ndarray  # counts only if the caller wants the gap itself
    drop_margins: np.ndarray  # A coset this far behind gives up its ladder for the round.
    settling: np.ndarray  # see `rank`


def make_plan(problem: Problem, moves: Moves, effort: float, logical_cost: float) -> Plan:
    """`logical_cost` is the gap of the empty syndrome, in nats."""
    flips = problem.flips
    ruggedness = _ruggedness(flips)
    hot = max(_hot_beta(flips, moves), problem.bonds.scale / MAX_TEMPERATURE)
    betas = np.geomspace(hot, 1, RUNGS)

    steps = max(1, int(problem.steps.batches[-1]))
    # Sweeps to equilibrium grow faster than the model does.
    size = max(16, round(flips.num_detectors**1.5 / 12), flips.num_detectors)
    configurations = 2 ** min(len(moves.cycles), 30)
    most = min(8 * size, max(_MAX_STEPS // steps, 32), max(32, 4 * configurations))
    done = _checkpoints(max(2, round(effort * most)))
    sweeps = np.diff(done, prepend=0)

    age = np.maximum(done, 0.5) / effort
    maturity = age / (2 * size)
    width = math.sqrt(flips.num_detectors / 2)  # the distance, if the code is a plane
    entropy_margins = 0.45 * logical_cost * age**-0.3 / (1 + maturity)
    valley_margins = 7 * width * ruggedness * age**-0.5 / (1 + maturity) / (1 + maturity**2)
    bases = done * steps // _steps_a_basis(flips)
    if not flips.graphlike or flips.num_detectors <= _TINY_DETECTORS:
        # Among so many short loops, belief propagation can be sure and wrong. Take what is cheap.
        valley_margins[done < min(32, effort * _CHEAP_STEPS / steps)] = np.inf
        bases += np.minimum(done, int(effort * _CHEAP_STEPS / _steps_a_basis(flips)))
    # A leader in the wrong valley has rivals close by, which keeps the search going. Nothing like
    # that protects one coset that is stuck, so dropping it takes a much wider margin.
    drop_margins = np.where(done - sweeps < 8, np.inf, 2 * entropy_margins + 3 * valley_margins)
    measuring_margins = np.where(done < done[-1] / 4, _MEASURED_GAP, 0.0)
    measuring_margins[0] = np.inf
    return Plan(
        indifference=_INDIFFERENCE * effort**-0.2,
        betas=betas,
        # Hotter than the ladder the cosets soon weigh the same, so little of that range counts.
        quadrature=np.diff([0.9 * hot, *(betas[:-1] + betas[1:]) / 2, 1]),
        sweeps=sweeps,
        bases=np.diff(1 + bases, prepend=0),
        entropy_margins=entropy_margins,
        valley_margins=valley_margins,
        drop_margins=drop_margins,
        measuring_margins=measuring_margins,
        # The census needs two rounds to tell how much it holds.
        settling=np.where(done <= 2, np.inf, steps * (0.1 + ruggedness)),
    )


def _checkpoints(most: int) -> np.ndarray:
    totals = [0]
    while totals[-1] < most:
        totals.append(min(most, max(totals[-1] + 2, round(1.5 * totals[-1]))))
    return np.array(totals, np.int64)


def _steps_a_basis(flips: Flips) -> int:
    """Kernel steps between new starts: forests get an eighth of the time, eliminations half.

    Where errors do not split into edges, moves are slower to leave a poor start's valley.
    """
    if flips.graphlike:
        return 16 * len(flips.columns) + 64
    words = flips.num_detectors // 64 + 1
    return len(flips.columns) + flips.num_detectors**2 * (5 + words) // 100 + 64


def _hot_beta(flips: Flips, moves: Moves) -> float:
    """The inverse temperature at which the flips that moves make are common, and order melts."""
    if not moves.cycles:
        return _COLDEST_HOT_BETA
    longest = np.median([len(move) for move in moves.cycles]) + 2
    used = np.unique(np.concatenate([move for move in moves.cycles if len(move) <= longest]))
    touches = np.diff(flips.detectors.starts)[used].sum() / max(1, flips.num_detectors)
    # A long move comes all at once, so it counts as a few dear flips.
    cost = np.median([flips.costs[move].sum() / min(len(move), 4) for move in moves.cycles])
    return min(_COLDEST_HOT_BETA, math.log(max(touches, 2) / _HOT_ODDS) / max(cost, 1e-9))


def _ruggedness(flips: Flips) -> float:
    """By how many nats a typical error is likelier than the edges that the starts see it as."""
    if not flips.graphlike:
        return _HYPERGRAPH_RUGGEDNESS
    counts = np.diff(flips.parts.starts)
    real = counts > 0
    if not real.any():
        return 0.0
    sums = np.bincount(row_of_each_item(flips.parts), flips.costs[flips.parts.items], len(counts))
    costs = flips.costs[real]
    contrast = np.clip(sums[real] / counts[real] - costs, 0, _MAX_RUGGEDNESS)
    return float(np.average(contrast, weights=np.exp(costs.min() - costs)))
