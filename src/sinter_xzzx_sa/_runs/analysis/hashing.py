"""The hashing bound, beside which thresholds at code capacity are drawn."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import entr


def hashing_bound_of(bias: Sequence[float]) -> float:
    """The error rate at which a qubit's error holds one bit of entropy, under px : py : pz."""
    shares = np.divide(bias, sum(bias))

    def excess(p: float) -> float:
        return (entr(1 - p) + entr(p * shares).sum()) / math.log(2) - 1

    return brentq(excess, 0.1, 0.5) if excess(0.5) > 0 else 0.5
