"""Proposes errors that a model lacks: two of its errors that happen together.

Were the model right, the errors that the chains hold would be independent, as its own are. A pair
that is held too often stands in for one error with both symptoms. That settles the new error's
observables too, which events alone could not.
"""

from typing import NamedTuple

import numpy as np

from .._model.errors import random_keys, symptom_hashes
from .counts import Columns, pairs_in_reach, surprise, surprise_needed
from .unknowns import MOST_LIKELY, Unknowns

_RISK = 0.5  # of a false proposal. It costs only time, since other shots judge it.
_SEEDS_AN_ERROR = 4  # pairs whose copies in time are counted as well


class Proposals(NamedTuple):
    targets: list[str]  # as in an `error` instruction
    probabilities: np.ndarray
    families: np.ndarray  # the same for copies in time

    def only(self, kept: np.ndarray) -> Proposals:
        targets = [self.targets[k] for k in np.flatnonzero(kept)]
        return Proposals(targets, self.probabilities[kept], self.families[kept])

    def joined(self, other: Proposals) -> Proposals:
        families = other.families + self.families.max(initial=-1) + 1
        probabilities = np.append(self.probabilities, other.probabilities)
        targets = self.targets + other.targets
        return Proposals(targets, probabilities, np.append(self.families, families))


NO_PROPOSALS = Proposals([], np.zeros(0), np.zeros(0, int))


def lone_errors(unknowns: Unknowns, chances: dict[int, float]) -> Proposals:
    """An error of its own for each of these detectors that has none, as if it were misrecorded."""
    keys = random_keys(unknowns.num_detectors)[list(chances)]
    proposals = Proposals(
        [f"D{detector}" for detector in chances],
        np.minimum(list(chances.values()), MOST_LIKELY),
        np.arange(len(chances)),
    )
    return proposals.only(~np.isin(keys, symptom_hashes(unknowns.symptoms)))


def paired_errors(unknowns: Unknowns, kinds: np.ndarray, held: Columns) -> Proposals:
    """At most as many errors as the model has, with symptoms that it lacks, the surest first.

    `kinds` labels the unknowns' copies in time.
    """
    hashes = symptom_hashes(unknowns.symptoms)
    taken, rows = {0, *hashes.tolist()}, list[tuple[str, float, int]]()
    for family, (left, right, excess) in enumerate(_frequent_pairs(unknowns, kinds, held)):
        if len(rows) + len(left) > len(kinds):
            break
        for a, b in zip(left.tolist(), right.tolist(), strict=True):
            if (key := int(hashes[a] ^ hashes[b])) not in taken:
                taken.add(key)
                rows.append((unknowns.product(a, b), excess, family))
    if not (rows := [row for row in rows if "D" in row[0]]):
        return NO_PROPOSALS
    targets, chances, families = zip(*rows, strict=True)
    labels = np.unique(families, return_inverse=True)[1]
    return Proposals(list(targets), np.minimum(chances, MOST_LIKELY / 2), labels)


def _frequent_pairs(
    unknowns: Unknowns, kinds: np.ndarray, held: Columns
) -> list[tuple[np.ndarray, np.ndarray, float]]:
    """Each is a pair alone, or a pair and its copies in time, with its excess probability."""
    rates, tests = held.ones / held.shots, pairs_in_reach(len(kinds))
    left, right, alone = _seeds(held, unknowns.herald < 0, tests)
    order, sizes = np.argsort(kinds, kind="stable"), np.bincount(kinds)
    firsts = np.cumsum(sizes) - sizes
    times = np.argsort(order) - firsts[kinds]
    level, found, pooled = surprise_needed(tests, _RISK), [], {}
    for a, b, own in zip(left.tolist(), right.tolist(), alone.tolist(), strict=True):
        key = kinds[a], kinds[b], times[b] - times[a]
        if is_first := key not in pooled:
            later = min(sizes[kinds[a]] - times[a], sizes[kinds[b]] - times[b])
            shifts = np.arange(-min(times[a], times[b]), later)
            copies = [order[firsts[kinds[k]] + times[k] + shifts] for k in (a, b)]
            pooled[key] = _evidence(held, rates, *copies)
        # The surest pair of a family comes first, and says whether its copies add anything.
        if is_first and own <= pooled[key][0] > level:
            found.append(pooled[key])
        elif own > max(level, pooled[key][0]) or pooled[key][0] <= level < own:
            found.append(_evidence(held, rates, np.array([a]), np.array([b])))
    return [row[1:] for row in sorted(found, key=lambda row: -row[0])]


def _seeds(held: Columns, is_free: np.ndarray, tests: int) -> tuple[np.ndarray, ...]:
    """The pairs that are held most surprisingly often, and their surprises, in falling order."""
    most, rates = _SEEDS_AN_ERROR * len(is_free), held.ones / held.shots
    pairs, surprises = np.zeros((2, 0), int), np.zeros(0)
    for low, high, counts in held.dependent_pairs(max(1, float(np.log(1 + tests / most)))):
        chances = rates[low] * rates[high]
        kept = (counts > held.shots * chances) & is_free[low] & is_free[high]
        pairs = np.hstack([pairs, [low[kept], high[kept]]])
        surprises = np.append(surprises, surprise(counts[kept], held.shots, chances[kept]))
        best = np.argsort(-surprises, kind="stable")[:most]
        pairs, surprises = pairs[:, best], surprises[best]
    return pairs[0], pairs[1], surprises


def _evidence(
    held: Columns, rates: np.ndarray, left: np.ndarray, right: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, float]:
    count, trials = held.together(left, right).sum(), held.shots * len(left)
    chance = (rates[left] * rates[right]).mean()
    excess = float(count / trials - chance)
    return float(surprise(count, trials, chance)) * (excess > 0), left, right, excess
