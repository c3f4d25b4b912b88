"""Derives the rounds of the search by strips, and its stopping rule, from the model."""

import math

import numpy as np

from ...state import Shot
from .search import Rounds, StripSearch

_PROBE_SWEEPS = 64
_USUAL_DETECTORS = 144  # d = 9, at which `Tunables.valley_margin` holds as it stands
_FIRST_DROP = 8  # sweeps before any coset loses its ladder


def probing_rounds(shot: Shot, search: StripSearch) -> Rounds:
    """Rounds with no early end, to measure the empty syndrome's gap."""
    return _rounds(shot, search, 0.0, _checkpoints(_PROBE_SWEEPS), np.inf)


def plan_rounds(shot: Shot, search: StripSearch, ruggedness: float, logical_cost: float) -> Rounds:
    """`logical_cost` is the empty syndrome's gap, in nats."""
    tunables, count = shot.tunables, shot.model.num_detectors
    most = min(
        tunables.most_sweeps * _size(count), max(tunables.most_steps // _num_steps(search), 32)
    )
    done = _checkpoints(max(2, round(shot.effort * most)))
    return _rounds(shot, search, ruggedness, done, logical_cost)


def heavy_on_lattice(shot: Shot, ruggedness: float, logical_cost: float) -> float:
    """The nats past which a correction is in doubt, whatever BP says."""
    growth = math.sqrt(max(1, shot.model.num_detectors / _USUAL_DETECTORS))
    return shot.tunables.heavy * logical_cost * growth / ruggedness if ruggedness > 0.1 else np.inf


def _num_steps(search: StripSearch) -> int:
    return int(search.steps.batches[-1])


def _size(num_detectors: int) -> float:
    """In sweeps. Those to equilibrium grow faster than the model does."""
    return max(16, round(num_detectors**1.5 / 12), num_detectors)


def _checkpoints(most: int) -> np.ndarray:
    totals = [0]
    while totals[-1] < most:
        totals.append(min(most, max(totals[-1] + 2, round(1.5 * totals[-1]))))
    return np.array(totals, np.int64)


def _rounds(
    shot: Shot, search: StripSearch, ruggedness: float, done: np.ndarray, logical_cost: float
) -> Rounds:
    """`done` is the sweeps by the end of each round."""
    tunables, model = shot.tunables, shot.model
    sweeps = np.diff(done, prepend=0)
    age = np.maximum(done, 0.5) / shot.effort
    maturity = age / (tunables.maturity * _size(model.num_detectors))
    size = model.num_detectors / _USUAL_DETECTORS
    entropy = (
        tunables.entropy_margin
        * math.sqrt(logical_cost)
        * size**tunables.entropy_growth
        * age**-tunables.entropy_decay
        / (1 + maturity)
    )
    valley = (
        tunables.valley_margin
        * max(size, size**tunables.valley_growth)
        * (ruggedness + tunables.plain_valleys * size**tunables.valley_growth)
        * age**-tunables.valley_decay
    )
    valley /= (1 + maturity) * (1 + maturity**2)
    valley[(done + 1) * _num_steps(search) < tunables.least_steps * shot.effort] = np.inf
    measuring = np.where(done < done[-1] / 4, tunables.measured_gap, 0.0)
    measuring[0] = np.inf
    return Rounds(
        indifference=tunables.indifference * shot.effort**-0.2,
        settling=_num_steps(search) * (tunables.settling + tunables.rugged_settling * ruggedness),
        merge_period=round(tunables.merge_period / min(1, ruggedness + tunables.plain_merges)),
        sweeps=sweeps,
        bases=np.diff(1 + np.floor(tunables.starts * done**0.5), prepend=0),
        entropy_margins=entropy,
        valley_margins=valley,
        measuring_margins=measuring,
        # A leader in the wrong valley has rivals close by, which keeps the search going. Nothing
        # like that protects one coset that is stuck, so dropping it takes a much wider margin.
        drop_margins=np.where(done - sweeps < _FIRST_DROP, np.inf, 2 * entropy + 3 * valley),
        bridge_sweeps=np.rint(sweeps * tunables.bridge_share / (1 + ruggedness) ** 2),
    )
