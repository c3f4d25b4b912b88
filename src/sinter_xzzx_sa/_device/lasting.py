"""Finds errors that last several rounds, such as leakage.

No single fault fires a check in two rounds that lie well apart. A leaked qubit makes its checks
fire at random for as long as it stays so, and then they do covary.
"""

import collections

import numpy as np
import scipy.sparse

from .channels import Channels
from .covariances import Estimate, Events, deviation_of_sum, deviations_needed
from .flaws import LastingError
from .wiring import Wiring

_LAGS = 2, 3, 4, 5  # rounds
_LONGEST = 20  # rounds that those lags can tell from no end at all
_MOST = 8


def find_lasting_errors(
    events: Events, edges: list[int], channels: Channels, wiring: Wiring, experiments: int
) -> list[LastingError]:
    low, high, lags = _pairs(wiring.sites, channels)
    if not len(low):
        return []
    parts, sites = events.covariances(low, high, edges), wiring.sites[low]
    footprints = _footprints(channels, wiring, set(sites.tolist()))
    needed, found = deviations_needed(experiments * len(footprints)), []
    members = [np.isin(sites, list(footprint)) for footprint in footprints]
    is_open, owners = np.ones(len(low), bool), list(footprints.values())
    for _ in range(_MOST):
        # A footprint is judged on the checks that no earlier error accounts for.
        masks = scipy.sparse.csr_array(np.array(members) & is_open, dtype=float)
        counts, sums = np.maximum(masks.sum(axis=1), 1), masks @ parts
        totals, deviations = sums.sum(axis=1), deviation_of_sum(sums)
        # With few events, the blocks may all lack the coincidences that chance would bring.
        by_chance = masks @ (events.rates[low] * events.rates[high] + 1 / events.shots)
        deviations = np.maximum(deviations, np.sqrt(by_chance / events.shots) / 2)
        gains = np.where(totals > needed * deviations, totals**2 / counts, 0)
        if not gains[best := int(gains.argmax())]:
            break
        chosen, qubits = members[best] & is_open, sorted(owners[best])
        covariance = Estimate(totals[best] / counts[best], deviations[best] / counts[best])
        # It scrambles its partners, and they hand that on to theirs.
        near = {*qubits}.union(*(wiring.partners[qubit] for qubit in qubits))
        reach = {wiring.spots[q] for q in near.union(*(wiring.partners[qubit] for qubit in near))}
        rounds = _duration(parts[chosen].sum(axis=1), low[chosen], lags[chosen])
        spots, is_everywhere = [wiring.spots[q] for q in qubits], bool(members[best].all())
        reach = set() if is_everywhere else reach
        checks = set() if is_everywhere else _scrambled(channels, wiring)[qubits[0]]
        found.append(LastingError(spots, is_everywhere, covariance, rounds, reach, checks))
        if not is_everywhere:
            is_open &= ~np.isin(sites, list(checks))
        else:  # What is everywhere is the level that a qubit must stand out from.
            for lag in np.unique(lags[chosen]):
                parts[lags == lag] -= parts[chosen & (lags == lag)].mean(axis=0)
    return found


def _pairs(sites: np.ndarray, channels: Channels) -> tuple[np.ndarray, ...]:
    order = np.argsort(sites, kind="stable")
    rows = [(order[:-lag], order[lag:], np.full(len(order[lag:]), lag)) for lag in _LAGS]
    low, high, lags = map(np.concatenate, zip(*rows, strict=True))
    kept = (sites[low] == sites[high]) & channels.are_strangers(low, high)
    return low[kept], high[kept], lags[kept]


def _scrambled(channels: Channels, wiring: Wiring, gates: bool = True) -> dict[int, set[int]]:
    """For each qubit, the checks that it would fire: at rest or when read, and perhaps in gates."""
    sites = collections.defaultdict(set)
    for fault, detectors, _ in channels.each_fault():
        if fault.kind in ("rest", "readout") or (gates and fault.kind != "product"):
            for qubit in fault.qubits:
                sites[qubit].update(wiring.sites[detectors].tolist())
    return sites


def _footprints(
    channels: Channels, wiring: Wiring, known: set[int]
) -> dict[frozenset[int], set[int]]:
    """The sets of checks that one qubit could scramble, with those qubits, and the whole chip."""
    footprints: dict[frozenset[int], set[int]] = {}
    for gates in False, True:
        found = collections.defaultdict(set)
        for qubit, sites in _scrambled(channels, wiring, gates).items():
            found[frozenset(sites & known)].add(qubit)
        footprints = found | footprints
        # Where one qubit's gates reach every check, that is no reason to name it.
        footprints.setdefault(frozenset(known), set())
    return {sites: qubits for sites, qubits in footprints.items() if sites}


def _duration(covariances: np.ndarray, firsts: np.ndarray, lags: np.ndarray) -> float | None:
    """If it ends with a chance of 1 / T a round, the covariance falls by that share a round.

    Leakage builds up during a shot, so only pairs that begin at one detector are compared.
    """
    keys = firsts * (_LAGS[-1] + 2) + lags
    before, after = (covariances[np.isin(keys + step, keys)].sum() for step in (1, -1))
    if before <= 0:
        return None
    rounds = before / (before - max(after, 0)) if after < before else np.inf
    return float(rounds) if rounds < _LONGEST else np.inf
