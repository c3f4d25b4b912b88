"""Every fault that a circuit's own steps could have, and the detectors that each fires."""

import functools
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse
import stim

from .._compiled.ragged import Ragged, lengths, take_rows
from .._learning.guess import Noise, with_noise
from .._learning.moments import incidence
from .._learning.unknowns import strength, targets_below
from .._model.errors import symptom_hashes
from .._model.instructions import read_instructions

AT_TICKS = "idle", "rest", "turn", "busy"
_PROBE = 1e-4  # Any would do, since strengths add up.
_PAULI_PAIRS = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)][1:]


class Fault(NamedTuple):
    """One Pauli error or wrong result at one place, each time that the circuit allows it."""

    kind: str  # as in `Noise`
    paulis: str  # one for each qubit, or "-" for the flip that matters there
    qubits: tuple[int, ...]


class Channels:
    """
    Attributes:
        faults: Those that fire a detector.
        chances: (symptoms, faults): how many of a fault's chances in a shot have that symptom.
        touching: (detectors, symptoms), with a 1 where the symptom has the detector.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        tags, strengths, fired = probe(circuit, _tagged_noise)
        names, fault = np.unique(tags, return_inverse=True)
        _, firsts, symptom = np.unique(symptom_hashes(fired), True, True)
        self.faults = [_fault(name) for name in names.tolist()]
        repeats = np.rint(strengths / strength(np.array(_PROBE)))
        self.chances = scipy.sparse.csr_array(
            (repeats, (symptom, fault)), (len(firsts), len(names))
        )
        self.touching = incidence(take_rows(fired, firsts), circuit.num_detectors).T.tocsr()

    @functools.cached_property
    def loads(self) -> scipy.sparse.csr_array:
        """(detectors, faults): how many of a fault's chances fire the detector."""
        return self.touching @ self.chances

    def each_fault(self) -> Iterator[tuple[Fault, np.ndarray, np.ndarray]]:
        """With the detectors that it fires, and its loads on them."""
        loads = self.loads.tocsc()
        for fault, ends in zip(self.faults, itertools.pairwise(loads.indptr), strict=True):
            yield fault, loads.indices[slice(*ends)], loads.data[slice(*ends)]

    def shared(self, low: np.ndarray, high: np.ndarray) -> scipy.sparse.csr_array:
        """(pairs, faults): how many of a fault's chances fire both detectors."""
        return self.touching[low].multiply(self.touching[high]) @ self.chances

    def are_strangers(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Whether faults fire each detector, but none both. Then the two should be independent."""
        is_known = np.diff(self.touching.indptr) > 0
        common = self.touching[low].multiply(self.touching[high]).sum(axis=1)
        return is_known[low] & is_known[high] & (common == 0)


def probe(circuit: stim.Circuit, noise: Noise) -> tuple[np.ndarray, np.ndarray, Ragged]:
    """The tag, strength and detectors of each tagged error that fires any.

    Stim hands a channel's tag on to its errors, and merges none whose tags differ.
    """
    dem = with_noise(circuit.without_tags(), noise).detector_error_model(flatten_loops=True)
    tags = np.array(re.findall(r"^error(?:\[(.*?)\])?", str(dem), re.M), str)
    probabilities, fired = fired_by_each(dem)
    kept = np.flatnonzero((lengths(fired) > 0) & (tags != ""))
    return tags[kept], strength(probabilities[kept]), take_rows(fired, kept)


def fired_by_each(dem: stim.DetectorErrorModel) -> tuple[np.ndarray, Ragged]:
    """Each instruction's probability and detectors."""
    num_detectors, _, probabilities, targets = read_instructions(dem)
    return probabilities, targets_below(targets, num_detectors)


def _tagged_noise(kind: str, channel: str, qubits: list[int]) -> str:
    if kind == "product":
        return f"{channel}[product,-,{','.join(map(str, qubits))}]({_PROBE})"
    if kind.startswith("gate"):
        lines = []
        for paulis in _PAULI_PAIRS:
            targets = " ".join(f"{p}{q}" for p, q in zip(paulis, qubits, strict=True) if p != "I")
            lines.append(f"E[{kind},{paulis},{qubits[0]},{qubits[1]}]({_PROBE}) {targets}")
        return "\n".join(lines)
    parts = {p: f"{p}_ERROR" for p in "XYZ"} if kind in AT_TICKS else {"-": channel}
    return "\n".join(
        f"{name}[{kind},{part},{qubit}]({_PROBE}) {qubit}"
        for part, name in parts.items()
        for qubit in qubits
    )


def _fault(tag: str) -> Fault:
    kind, paulis, *qubits = tag.split(",")
    return Fault(kind, paulis, tuple(map(int, qubits)))
