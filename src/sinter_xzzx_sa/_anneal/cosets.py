"""What one shot's search knows of each coset, and the free energy that it makes of that."""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inner
from .._model.basis import Flips
from .crossover import Crossover, absorb

MAX_COSETS = 32  # held at once, however many observables there are
_ENOUGH_COVERAGE = 0.2  # from which the census alone is the better estimate


class Cosets(NamedTuple):
    """Energies are in the kernel's units. A sample is one sweep of one ladder."""

    held: np.ndarray  # int64 (1,): how many there are
    signatures: np.ndarray  # uint64
    states: np.ndarray  # uint8 (MAX_COSETS, sites): the best configuration
    energies: np.ndarray  # int64, of `states`
    weights: np.ndarray  # float64: of the distinct configurations seen, over that of the best
    samples: np.ndarray  # float64, with those of earlier rounds discounted
    repeats: np.ndarray  # float64: samples whose coldest chain the census knew
    integrals: np.ndarray  # float64: the sum over samples of the integral of energy over beta
    scores: np.ndarray  # float64, from `rank`: the free energy in nats, up to a constant
    ranking: np.ndarray  # int64, from `rank`: the cosets, best first


def new_cosets(num_sites: int) -> Cosets:
    integers, floats = np.zeros((3, MAX_COSETS), np.int64), np.zeros((5, MAX_COSETS))
    return Cosets(
        held=integers[0, :1],
        signatures=np.zeros(MAX_COSETS, np.uint64),
        states=np.zeros((MAX_COSETS, num_sites), np.uint8),
        energies=integers[1],
        weights=floats[0],
        samples=floats[1],
        repeats=floats[2],
        integrals=floats[3],
        scores=floats[4],
        ranking=integers[2],
    )


@inner
def improve(
    flips: Flips, work: Crossover, cosets: Cosets, coset: int, donor: np.ndarray, scale: float
) -> bool:
    """Takes into a coset's best configuration what is better in `donor`. Returns whether any is."""
    change = absorb(flips, work, cosets.states[coset], donor)
    if change:
        cosets.energies[coset] += change
        cosets.weights[coset] *= np.exp(change / scale)
    return change < 0


@inner
def find_or_add(
    cosets: Cosets, costs: np.ndarray, states: np.ndarray, signature: np.uint64, running: np.ndarray
) -> int:
    """Returns the index of a known coset. Adds a new one, in place of a worse, and returns -1."""
    count = cosets.held[0]
    for coset in range(count):
        if cosets.signatures[coset] == signature:
            return coset
    energy = 0
    for site in range(len(states)):
        energy += costs[np.uint64(4 * site + states[site])]
    place, worst = count, energy
    for coset in range(count if count == MAX_COSETS else 0):
        if cosets.energies[coset] > worst and coset not in running:
            place, worst = coset, cosets.energies[coset]
    if place < MAX_COSETS:
        cosets.held[0] = max(count, place + 1)
        cosets.signatures[place], cosets.energies[place] = signature, energy
        cosets.weights[place] = cosets.samples[place] = 0
        cosets.repeats[place] = cosets.integrals[place] = 0
        for site in range(len(states)):
            cosets.states[place, site] = states[site]
    return -1


@inner
def discount(cosets: Cosets) -> None:
    """Halves the weight of the samples so far, which were further from equilibrium."""
    for coset in range(cosets.held[0]):
        cosets.samples[coset] /= 2
        cosets.repeats[coset] /= 2
        cosets.integrals[coset] /= 2


@inner
def coverage(cosets: Cosets, coset: int) -> float:
    """Estimates the share of a coset's weight that the census holds."""
    return cosets.repeats[coset] / cosets.samples[coset] if cosets.samples[coset] else 0.0


@inner
def rank(cosets: Cosets, scale: float, settling: float) -> None:
    """Scores by the census and, where that holds little, by thermodynamic integration too.

    The two count equally after `settling` samples.
    """
    count, scores, ranking = cosets.held[0], cosets.scores, cosets.ranking
    anchor = 0  # The integral has an unknown constant, which the best-sampled coset fixes.
    for coset in range(count):
        scores[coset] = cosets.energies[coset] / scale - np.log(max(cosets.weights[coset], 1.0))
        if cosets.samples[coset] > cosets.samples[anchor]:
            anchor = coset
    need = 1 - coverage(cosets, anchor) / _ENOUGH_COVERAGE
    for coset in range(count):
        samples = cosets.samples[coset]
        if samples and need > 0 and coset != anchor:
            above = (
                cosets.integrals[coset] / samples
                - cosets.integrals[anchor] / cosets.samples[anchor]
            )
            trust = need * samples / (samples + settling)
            scores[coset] += trust * (scores[anchor] + above / scale - scores[coset])
        place = coset
        while place and scores[ranking[place - 1]] > scores[coset]:
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = coset
