"""Sinter's counts, drawn from failure rates whose crossings are known."""

import math

import numpy as np
import sinter
from scipy.special import expit
from scipy.stats import binom


def point(d, p, errors, shots, discards=0, decoder="a", **metadata):
    metadata |= {"d": d, "p": p}
    counts = {"shots": shots, "errors": errors, "discards": discards}
    return sinter.TaskStats(
        strong_id=f"{decoder}{metadata}", decoder=decoder, json_metadata=metadata, **counts
    )


def sampled(seed, failure_rate, distances, rates, shots=100_000, **metadata):
    rng = np.random.default_rng(seed)
    grid = [(d, p) for d in distances for p in rates]
    return [
        point(d, p, int(rng.binomial(shots, failure_rate(d, p))), shots, **metadata)
        for d, p in grid
    ]


def drifting(rise, crossing=0.17):
    """Sizes next to d cross at `crossing` + `rise` log(d / 9)."""

    def failure_rate(d, p):
        own = crossing + rise * (math.log(d / 9) - 1 / 0.8)
        return 0.75 * expit(1.2 * (p - own) / crossing * d**0.8 - 0.6 - 9 * rise / crossing)

    return failure_rate


def pure_noise(d, p):
    """That of a repetition code, whose threshold is 0.5."""
    return binom.sf(d // 2, d, min(p, 1 - p))
