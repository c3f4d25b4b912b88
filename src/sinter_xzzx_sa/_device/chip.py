"""The noise of each qubit and coupler, over all experiments, and the places that stand out."""

import collections
import math
from typing import NamedTuple

import numpy as np

from .covariances import Estimate, deviations_needed
from .sources import ANCILLA, ENDS, PRODUCT, Place
from .strengths import Solution, StrengthFit
from .survey import Survey
from .wiring import Spot

_DEAD = 0.8  # of the most errors that a channel can make


class Level(NamedTuple):
    """The chance a round of an error that fires a detector."""

    noise: float
    excess: float  # over the typical


class Standout(NamedTuple):
    place: Place
    excess: Estimate  # the chance of an error beyond the typical, a round or at the ends a shot
    is_dead: bool
    lookalikes: list[Place]  # which would explain the shots as well


class Chip(NamedTuple):
    qubits: dict[Spot, Level]
    ancillas: set[Spot]
    couplers: dict[tuple[Spot, ...], Level]
    standouts: list[Standout]  # the worst first


def map_chip(survey: Survey) -> Chip:
    if not survey.sources:
        return Chip({}, set(), {}, [])
    parity, total = survey.matrices()
    fit = StrengthFit(parity, total, survey.readings())
    solution = fit.select(np.array([source.place is None for source in survey.sources]))
    levels = _levels(survey, fit, solution)
    ancillas = {place.spots[0] for place in survey.sizes()[0] if place.part == ANCILLA}
    qubits = {spots[0]: level for spots, level in levels.items() if len(spots) == 1}
    couplers = {spots: level for spots, level in levels.items() if spots[1:]}
    qubits |= {spot: Level(0, 0) for pair in couplers for spot in pair if spot not in qubits}
    return Chip(qubits, ancillas, couplers, _standouts(survey, fit, solution))


def _chance(strength: float, ceiling: float) -> float:
    """That a channel errs, if its strength is spread evenly over a group of Pauli errors."""
    return -ceiling * math.expm1(-strength / ceiling)


def _standouts(survey: Survey, fit: StrengthFit, solution: Solution) -> list[Standout]:
    sources, (places, sizes) = list(survey.sources), survey.sizes()
    active = [sources[k] for k in solution.active]
    chosen = sorted({source.place for source in active if source.place})
    if not chosen:
        return []
    sums = sizes[[places.index(place) for place in chosen]][:, solution.active].toarray()
    sums *= [[source.place == place for source in active] for place in chosen]
    standouts, needed = [], deviations_needed(len(places))
    for place, row, deviation in zip(chosen, sums, fit.deviations(solution, sums), strict=True):
        strength, main = row @ solution.strengths, (row * solution.strengths).argmax()
        value = _chance(strength, ceiling := survey.ceilings[active[main]])
        # Near the ceiling the strength is loose, but the chance is known as well as a count is.
        slope = 1 - value / ceiling
        uncertainty = max(slope * deviation, (value * (1 - value) / survey.exposure(place)) ** 0.5)
        if value > needed * uncertainty:
            alike = fit.lookalikes(solution.active[main], solution.strengths[main])
            others = {sources[k].place for k in alike}
            lookalikes = sorted(other for other in others if other and other.spots != place.spots)
            excess = Estimate(value, uncertainty)
            standouts.append(Standout(place, excess, slope < 1 - _DEAD, lookalikes))

    def harm(standout: Standout) -> float:
        is_once = standout.place.part == ENDS
        return standout.excess.value / (survey.mean_rounds(standout.place) if is_once else 1)

    return sorted(standouts, key=harm, reverse=True)


def _levels(survey: Survey, fit: StrengthFit, solution: Solution) -> dict[tuple[Spot, ...], Level]:
    """Every place gets a correction here, significant or not, of up to about its typical noise."""
    sources, (places, sizes) = list(survey.sources), survey.sizes()
    strengths = np.bincount(solution.active, solution.strengths, len(sources))
    is_local = np.array([source.place is not None for source in sources])
    typical, local = sizes @ (strengths * ~is_local), np.flatnonzero(is_local)
    usual = dict(zip(places, typical.tolist(), strict=True))
    siblings = collections.Counter(source.place for source in sources)
    spreads = [usual[s.place] / math.sqrt(siblings[s.place]) for s in sources if s.place]
    strengths[local] += fit.refine(solution, local, spreads / sizes.sum(axis=0)[local])
    ceilings = {
        source.place: survey.ceilings[source]
        for source in sorted(sources, key=survey.ceilings.__getitem__)
    }
    sums: dict[tuple[Spot, ...], np.ndarray] = collections.defaultdict(lambda: np.zeros(2))
    for place, strength in zip(places, (sizes @ strengths).tolist(), strict=True):
        if place.part == PRODUCT:
            continue
        pair = max(strength, 0), usual[place]
        chances = np.array([_chance(each, ceilings[place]) for each in pair])
        sums[place.spots] += chances / (survey.mean_rounds(place) if place.part == ENDS else 1)
    capped = {spots: np.minimum(pair, 1).tolist() for spots, pair in sums.items()}
    return {spots: Level(noise, noise - typical) for spots, (noise, typical) in capped.items()}
