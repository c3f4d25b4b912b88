"""Inequalities that every configuration obeys, but a given fractional one breaks.

If some bits have a fixed parity, then a point lies at least 1 away, in the sum of distances, from
each corner of the wrong parity (Feldman's inequalities). The checks of single faces are too weak,
above all under Y bias. Sums of checks are far stronger when Gaussian elimination has left each
with few fractional bits (Zhang and Siegel's redundant parity checks).
"""

import numpy as np

from ..._compiled.jit import jit

TOLERANCE = 1e-6
_MIN_VIOLATION = 1e-3


@jit
def eliminated(checks: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """Adds checks to one another, so that as many of `bits` as can, in order, are in one alone."""
    checks = checks.copy()
    unused = np.ones(len(checks), np.bool_)
    for bit in bits:
        rows = np.flatnonzero(checks[:, bit])
        pivots = rows[unused[rows]]
        if len(pivots):
            unused[pivots[0]] = False
            pivot = checks[pivots[0]].copy()
            for row in rows[rows != pivots[0]]:
                check = checks[row]
                for column in range(len(pivot)):
                    check[column] ^= pivot[column]
    return checks


@jit
def broken_cuts(checks: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Returns int8 rows of signs, each for the inequality `row @ bits <= (row > 0).sum() - 1`.

    Args:
        checks: uint8 (checks, bits + 1): which bits each check holds, then their parity.
        point: float64 (bits,), from 0 to 1.
    """
    cuts = np.zeros((len(checks), len(point)), np.int8)
    broken = np.zeros(len(checks), np.bool_)
    slack = np.minimum(point, 1 - point)
    for row in range(len(checks)):
        distance, parity, loosest = 0.0, checks[row, -1], -1
        for bit in range(len(point)):
            if checks[row, bit]:
                cuts[row, bit] = 1 if point[bit] > 0.5 else -1
                parity ^= point[bit] > 0.5
                distance += slack[bit]
                if loosest < 0 or slack[bit] > slack[loosest]:
                    loosest = bit
                if distance > 1:
                    break
        if not parity:
            cuts[row, loosest] *= -1
            distance += 1 - 2 * slack[loosest]
        broken[row] = distance < 1 - _MIN_VIOLATION
    return cuts[broken]


def find_cuts(checks: np.ndarray, point: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """The deepest cuts of the checks and of their sums. None are left once a point is valid."""
    slack = np.minimum(point, 1 - point)
    loose = np.flatnonzero(slack > TOLERANCE)
    found = [broken_cuts(checks, point)]
    for noise in (0.0, 0.7, 0.7, 0.7) if len(loose) else ():
        priority = slack[loose] * random.normal(1, noise, len(loose)).clip(min=0.05)
        order = loose[np.argsort(-priority, kind="stable")]
        found.append(broken_cuts(eliminated(checks, order), point))
    distinct = b"".join({cut.tobytes(): None for cut in np.vstack(found)})
    cuts = np.frombuffer(distinct, np.int8).reshape(-1, len(point))
    depth = (cuts @ point - limits(cuts)) / np.sqrt(np.count_nonzero(cuts, axis=1))
    return cuts[np.argsort(-depth, kind="stable")[: max(100, len(point) // 4)]]


def limits(cuts: np.ndarray) -> np.ndarray:
    return (cuts > 0).sum(axis=1) - 1
