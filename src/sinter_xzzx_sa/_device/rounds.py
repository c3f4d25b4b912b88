"""The logical error rate a round, as Google fits it, and the suppression factor Λ.

If a round flips an observable with probability ε, the fidelity 1 - 2P falls by 1 - 2ε a round. So
ε comes from the slope of a line through log(1 - 2P) against the rounds.
"""

import collections
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._runs.analysis.suppression import fit_factor
from .covariances import Estimate
from .diagnosis import Examined
from .halves import LEARNED

_SIGNIFICANCE = 3  # Below so many standard deviations, a fidelity has no logarithm to speak of.


class Decay(NamedTuple):
    """The experiments of one patch and basis, under one decoder."""

    rounds: np.ndarray
    fidelities: np.ndarray
    deviations: np.ndarray
    fitted: np.ndarray  # which of them the line goes through
    slope: Estimate | None  # of log(fidelity)
    intercept: float


def fit_decay(
    rounds: np.ndarray,
    failures: np.ndarray,
    shots: np.ndarray,
    count: int,
    drifts: np.ndarray | float = 0,
) -> Decay:
    """`count` observables flip independently. The fidelities are those of one of them.

    `drifts` are the shares of themselves by which the failure rates vary along their runs.
    """
    share, padded = failures / shots, (failures + 0.5) / (shots + 1)
    fidelities = 2 * (1 - share) ** (1 / count) - 1
    sensitivity = 2 * (1 - padded) ** (1 / count - 1) / count
    deviations = sensitivity * np.sqrt(padded * (1 - padded) / shots)
    fitted = fidelities > _SIGNIFICANCE * deviations
    if len(set(rounds[fitted & (rounds > 1)])) > 1:
        fitted &= rounds > 1  # A single round is all beginning and end, and unlike the others.
    if not failures[fitted].any():
        return Decay(rounds, fidelities, deviations, fitted, None, 0)
    x, y, sigma = (
        rounds[fitted],
        np.log(fidelities[fitted]),
        deviations[fitted] / fidelities[fitted],
    )
    has_intercept = len(set(x)) > 1
    centred = x - x.mean() * has_intercept
    weights = centred / (centred**2).sum()
    slope = float(weights @ y)
    intercept = float(y.mean() - slope * x.mean()) * has_intercept
    # Points that stray from the line by more than their counts allow widen the uncertainty.
    spare = len(x) - 1 - has_intercept
    scatter = (((y - intercept - slope * x) / sigma) ** 2).sum() / spare if spare else 1
    unsteady = weights * (sensitivity * share * drifts)[fitted] / fidelities[fitted]
    uncertainty = math.sqrt(max(1, scatter) * ((weights * sigma) ** 2).sum() + unsteady @ unsteady)
    return Decay(rounds, fidelities, deviations, fitted, Estimate(slope, uncertainty), intercept)


def drift_of(examined: Examined) -> float:
    """How far a shot's period is from the mean failure rate, beyond chance, as a share of it."""
    shots, failures = examined.periods.shots, examined.periods.failures
    if not (mean := examined.outcome.failures[LEARNED] / shots.sum()):
        return 0
    beyond = abs(failures / shots - mean) - np.sqrt(mean * (1 - mean) / shots)
    return float(shots @ np.maximum(beyond, 0) / shots.sum() / mean)


def families_of(experiments: Sequence[Examined]) -> dict[str, list[Examined]]:
    """By a name for each. Experiments that state no code join the one code of their shape."""
    stated = {e.outcome.experiment.family for e in experiments if e.outcome.experiment.family.name}
    groups = collections.defaultdict(list)
    for each in experiments:
        shape, name = each.outcome.experiment.family
        names = [family.name for family in stated if family.shape == shape]
        groups[name or (names[0] if len(names) == 1 else ""), shape].append(each)
    return {f"{name or 'code'} on {shape}": groups[name, shape] for name, shape in sorted(groups)}


def decays_by_distance(family: Sequence[Examined], decoder: str) -> dict[int, list[Decay]]:
    """Of the experiments that the decoder has a result for."""
    series: dict[tuple[Any, ...], list[tuple[float, ...]]] = collections.defaultdict(list)
    for each in family:
        outcome, experiment = each.outcome, each.outcome.experiment
        if decoder in outcome.failures:
            circuit, (distance, rounds, basis) = experiment.circuit, experiment.properties
            patch = sorted(map(tuple, circuit.get_final_qubit_coordinates().values()))
            row = rounds, outcome.failures[decoder], outcome.shots, drift_of(each)
            series[distance, basis, circuit.num_observables, *patch].append(row)
    decays = collections.defaultdict(list)
    for (distance, _, count, *_), rows in sorted(series.items()):
        lengths, failures, shots, drifts = np.array(sorted(rows)).T
        decays[distance].append(fit_decay(lengths, failures, shots, count, drifts))
    return dict(decays)


def rates_by_distance(family: Sequence[Examined], decoder: str) -> dict[int, Estimate]:
    """The mean over patches and bases, for each distance at which all have a slope."""
    rates = {}
    for distance, decays in decays_by_distance(family, decoder).items():
        slopes = [decay.slope for decay in decays if decay.slope]
        if len(slopes) == len(decays):
            values, deviations = np.array(slopes).T
            uncertainty = np.linalg.norm(np.exp(values) * deviations) / 2 / len(slopes)
            rates[distance] = Estimate(float(-np.expm1(values).mean() / 2), float(uncertainty))
    return rates


def suppression(rates: dict[int, Estimate]) -> Estimate | None:
    """Λ: the factor by which the rate falls when the distance grows by two."""
    rows = [(d, *rate) for d, rate in rates.items() if rate.value > 2 * rate.uncertainty]
    if len(rows) < 2:
        return None
    distances, values, deviations = np.array(rows).T
    return Estimate(*fit_factor(distances, np.log(values), deviations / values))
