"""The noise of each qubit and coupler, over all experiments, and which qubits are worst."""

import collections
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import stim

from .halves import Outcome
from .properties import measurements_of_qubits

Spot = tuple[float, ...]  # a qubit's two coordinates or, if it has none, its index alone


class Qubit(NamedTuple):
    """Noise is in errors a round that fire a detector."""

    spot: Spot
    name: str
    is_ancilla: bool
    noise: float  # its own, without its couplers'
    excess: float  # over that of a typical qubit of its role, with half of its couplers'
    cause: str  # of most of the excess


class Chip(NamedTuple):
    qubits: list[Qubit]  # the worst first
    couplers: dict[tuple[Spot, ...], float]


def survey_chip(outcomes: Sequence[Outcome]) -> Chip:
    """Experiments share a qubit if they give it the same coordinates."""
    errors: dict[tuple[str, tuple[Spot, ...]], float] = collections.defaultdict(float)
    exposure = errors.copy()
    indices, ancillas = collections.defaultdict(set), set()
    for outcome in outcomes:
        circuit, rounds = outcome.experiment.circuit, outcome.experiment.properties.rounds
        spots = _spots(circuit)
        ancillas |= {spots[q] for q, count in measurements_of_qubits(circuit).items() if count > 1}
        places = set()
        for cause, qubits, amount in outcome.blames:
            places.add(place := (cause, tuple(sorted(spots[qubit] for qubit in qubits))))
            errors[place] += outcome.shots * amount
            for qubit in qubits:
                indices[spots[qubit]].add(qubit)
        for place in places:
            exposure[place] += outcome.shots * rounds
    noise = {place: errors[place] / exposure[place] for place in errors}
    agree = all(len(each) == 1 for each in indices.values())
    names = {spot: _name(spot, min(indices[spot]), agree) for spot in sorted(indices)}
    causes = _excess_by_cause(noise, ancillas, names)
    ranked = [
        Qubit(
            spot=spot,
            name=name,
            is_ancilla=spot in ancillas,
            noise=sum(noise.get((cause, (spot,)), 0) for cause in ("idle", "readout")),
            excess=sum(causes[spot].values()),
            cause=max(causes[spot], key=causes[spot].__getitem__),
        )
        for spot, name in names.items()
    ]
    couplers = {spots: value for (cause, spots), value in noise.items() if cause == "gate"}
    return Chip(sorted(ranked, key=lambda qubit: -qubit.excess), couplers)


def _excess_by_cause(
    noise: dict[tuple[str, tuple[Spot, ...]], float], ancillas: set[Spot], names: dict[Spot, str]
) -> dict[Spot, dict[str, float]]:
    """For each qubit, its noise above the median of like places."""
    # An ancilla's idling and its wrong readouts fire the same detectors, so they count as one.
    own: dict[Spot, float] = collections.defaultdict(float)
    gates = {}
    for (cause, spots), value in noise.items():
        if cause == "gate":
            gates[spots] = value
        else:
            own[spots[0]] += value
    causes: dict[Spot, dict[str, float]] = {spot: {} for spot in names}
    for is_ancilla in False, True:
        alike = [spot for spot in names if (spot in ancillas) == is_ancilla]
        typical = statistics.median([own[spot] for spot in alike] or [0])
        for spot in alike:
            is_read = noise.get(("readout", (spot,)), 0) > own[spot] / 2
            data = "its preparation or final readout" if is_read else "idling or one-qubit gates"
            words = "its readout, reset or one-qubit gates" if is_ancilla else data
            causes[spot][words] = own[spot] - typical
    typical = statistics.median(gates.values() or [0])
    for spots, value in gates.items():
        for spot, other in spots, spots[::-1]:
            causes[spot][f"its gate with {names[other]}"] = (value - typical) / 2
    return causes


def _spots(circuit: stim.Circuit) -> list[Spot]:
    given = circuit.get_final_qubit_coordinates()
    spots = [(*given[q], 0.0)[:2] if given.get(q) else (q,) for q in range(circuit.num_qubits)]
    counts = collections.Counter(spots)
    return [spot if counts[spot] == 1 else (q,) for q, spot in enumerate(spots)]


def _name(spot: Spot, index: int, circuits_agree: bool) -> str:
    if len(spot) == 1:
        return f"qubit {index}"
    return f"qubit{f' {index}' * circuits_agree} at ({spot[0]:g}, {spot[1]:g})"


def positions(chip: Chip) -> dict[Spot, tuple[float, float]]:
    """Qubits with no coordinates go in rows, below the rest."""
    placed = {q.spot: (q.spot[0], q.spot[1]) for q in chip.qubits if len(q.spot) == 2}
    others = sorted(qubit.spot for qubit in chip.qubits if len(qubit.spot) == 1)
    left = min((x for x, _ in placed.values()), default=0)
    top = max((y + 2 for _, y in placed.values()), default=0)
    width = math.isqrt(len(chip.qubits)) + 1
    return placed | {spot: (left + k % width, top + k // width) for k, spot in enumerate(others)}
