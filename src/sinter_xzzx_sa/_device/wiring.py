"""What a circuit shows of its chip: the qubits, their roles and partners, and the checks."""

import collections
from collections.abc import Hashable

import numpy as np
import stim

Spot = tuple[float, ...]  # a qubit's two coordinates or, if it has none, its index alone


class Wiring:
    """
    Attributes:
        spots: Of each qubit. Experiments share a qubit where they give it the same spot.
        partners: For each qubit, those that it shares a gate with.
        measured: How often each qubit by itself, or each product of Paulis, is measured.
        ancillas: The qubits that measure a check.
        sites: For each detector, a number that it shares with those of its check in other rounds.
        checks_a_qubit: The most products that a qubit is in, of those that detectors use.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        self.spots = _spots(circuit)
        self.partners: dict[int, set[int]] = collections.defaultdict(set)
        records: list[Hashable] = []
        detectors: list[frozenset[Hashable]] = []
        for step in circuit.without_noise().flattened():
            gate = stim.gate_data(step.name)
            if step.name == "DETECTOR":
                detectors.append(frozenset(records[t.value] for t in step.targets_copy()))
            elif gate.produces_measurements:
                records += (_measured(step.name, group) for group in step.target_groups())
            elif gate.is_two_qubit_gate:
                for a, b in step.target_groups():
                    if a.is_qubit_target and b.is_qubit_target:
                        self.partners[a.value].add(b.value)
                        self.partners[b.value].add(a.value)
        self.measured = collections.Counter(each for each in records if each is not None)
        used = frozenset().union(*detectors)
        # With a single round, an ancilla is known by having a detector to itself, or none.
        checks = {each for each, n in self.measured.items() if n > 1 or each not in used}
        checks.update(*(each for each in detectors if len(each) == 1))
        self.ancillas = {each for each in checks if isinstance(each, int)}
        numbers: dict[frozenset[Hashable], int] = {}
        self.sites = np.array(
            [numbers.setdefault(d & checks or d, len(numbers)) for d in detectors]
        )
        products = (each for each in used if isinstance(each, frozenset))
        members = collections.Counter(qubit for product in products for _, qubit in product)
        self.checks_a_qubit = max(members.values(), default=0)


def name_of(spot: Spot, index: int | None) -> str:
    if len(spot) == 1:
        return f"qubit {spot[0]}"
    return f"qubit{'' if index is None else f' {index}'} at ({spot[0]:g}, {spot[1]:g})"


def _measured(gate: str, targets: list[stim.GateTarget]) -> Hashable:
    if gate == "MPAD":
        return None
    if stim.gate_data(gate).is_single_qubit_gate:
        return targets[0].value
    return frozenset((t.pauli_type if gate == "MPP" else gate, t.value) for t in targets)


def _spots(circuit: stim.Circuit) -> list[Spot]:
    given = circuit.get_final_qubit_coordinates()
    spots = [(*given[q], 0.0)[:2] if given.get(q) else (q,) for q in range(circuit.num_qubits)]
    counts = collections.Counter(spots)
    return [spot if counts[spot] == 1 else (q,) for q, spot in enumerate(spots)]
