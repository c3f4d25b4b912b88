"""Probabilities as odds and as costs. A cost is minus the logarithm of the odds, in nats."""

import numpy as np

from ..._compiled.jit import inline

# Of an error that can happen. Importing some libraries makes the CPU round any less to zero.
LEAST_ODDS = float(np.finfo(float).smallest_normal)


def odds_from(probabilities: np.ndarray) -> np.ndarray:
    return np.maximum(probabilities / (1 - probabilities), LEAST_ODDS) * (probabilities > 0)


def costs_of(probabilities: np.ndarray) -> np.ndarray:
    return -np.log(np.maximum(odds_from(probabilities), LEAST_ODDS))


@inline
def cost_of(odds: float) -> float:
    return -np.log(max(odds, LEAST_ODDS))
