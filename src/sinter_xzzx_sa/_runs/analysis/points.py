"""Sinter's counts as points to fit: the log-odds of failure, with their uncertainty."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import sinter
from scipy.special import expit, logit

from .rate import Pieces, Rate

_CEILING_MARGIN = 3.0  # Standard deviations. Nearer to random, a shot hides a round's rate.
_MOST_GUESSED = 24  # observables


class Points(NamedTuple):
    d: np.ndarray
    p: np.ndarray
    failures: np.ndarray
    log_odds: np.ndarray  # Of a logical error. Unlike the rate, it is nearly straight in log p.
    sigma: np.ndarray

    def where(self, mask: np.ndarray) -> Points:
        return Points(*(column[mask] for column in self))


def to_points(stats: Iterable[sinter.TaskStats], rate: Rate) -> Points:
    failures: Counter[tuple[float, float, Pieces]] = Counter()
    successes: Counter[tuple[float, float, Pieces]] = Counter()
    for stat in stats:
        key = stat.json_metadata["d"], stat.json_metadata["p"], rate.pieces(stat)
        failures[key] += stat.errors
        successes[key] += stat.shots - stat.discards - stat.errors
    rows = [
        (d, p, bad, *estimate)
        for (d, p, pieces), bad in failures.items()
        if p > 0 and (estimate := _log_odds(bad, successes[d, p, pieces], pieces))
    ]
    return Points(*np.array(rows, dtype=float).reshape(-1, len(Points._fields)).T)


def is_saturated(stat: sinter.TaskStats, rate: Rate) -> bool:
    """Whether its shots may fail as often as a blind guess, which hides the rate of a round."""
    return _is_saturated(stat.errors, stat.shots - stat.discards - stat.errors, rate.pieces(stat))


def fails_like_a_guess(points: Points) -> bool:
    """Whether these shots all fail as often as if the same number of observables were random.

    That number may be less than the circuit's, since pure noise spares some observables.
    """
    guesses = logit(1 - 0.5 ** np.arange(1, _MOST_GUESSED + 1))[:, None]
    is_near = abs(points.log_odds - guesses) <= _CEILING_MARGIN * points.sigma
    # With few shots, even a point that seldom fails cannot be told from a guess.
    return bool(is_near.all(axis=1).any() and (expit(points.log_odds) > 0.25).all())


def _is_saturated(failures: int, successes: int, pieces: Pieces) -> bool:
    log_odds, sigma = _shot_log_odds(failures, successes)
    return pieces.rounds > 1 and expit(log_odds + _CEILING_MARGIN * sigma) >= pieces.ceiling


def _shot_log_odds(failures: int, successes: int) -> tuple[float, float]:
    # Adding a half to each count keeps the log-odds finite (Haldane's correction).
    bad, good = failures + 0.5, successes + 0.5
    return math.log(bad / good), math.sqrt(1 / bad + 1 / good)


def _log_odds(failures: int, successes: int, pieces: Pieces) -> tuple[float, float] | None:
    if not failures + successes or _is_saturated(failures, successes, pieces):
        return None
    log_odds, sigma = _shot_log_odds(failures, successes)
    if pieces.rounds == 1:
        return log_odds, sigma
    low, middle, high = logit(pieces.rate(expit(log_odds + sigma * np.array([-1, 0, 1]))))
    return middle, (high - low) / 2
