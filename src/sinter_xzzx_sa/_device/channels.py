"""Shares out a model's errors among the qubits and couplers that could have caused them.

Each place gets a few channels, each with one strength for the whole circuit. Those strengths are
fitted to the model, by the likelihood of Poisson counts.
"""

import re
from typing import NamedTuple

import numpy as np
import scipy.sparse
import stim

from .._compiled.ragged import from_pairs, lengths, row_of_each_item
from .._learning.guess import with_noise
from .._learning.unknowns import MOST_LIKELY, strength
from .._model.errors import symptom_hashes
from .._model.instructions import read_instructions

_PROBE = 1e-4  # Weak enough that a channel's errors add up.
_FITTING_ROUNDS = 300


class Blame(NamedTuple):
    cause: str  # "idle", "readout" or "gate"
    qubits: tuple[int, ...]
    errors: float  # a shot, of those that fire a detector


def blame_places(circuit: stim.Circuit, model: stim.DetectorErrorModel) -> list[Blame]:
    probed = with_noise(circuit.without_tags(), _tagged_noise).detector_error_model(
        flatten_loops=True
    )
    tags = np.array(re.findall(r"^error(?:\[(.*?)\])?", str(probed), re.M))
    hashes, strengths, visible = _symptoms(probed)
    kept = visible & (tags != "")
    channels, channel = np.unique(tags[kept], return_inverse=True)
    symptoms, symptom = np.unique(hashes[kept], return_inverse=True)
    if not len(channels):
        return []
    shapes = scipy.sparse.csr_array((strengths[kept], (symptom, channel)))
    hashes, strengths, _ = _symptoms(model)
    found = np.searchsorted(symptoms, hashes) % len(symptoms)
    seen = np.bincount(found, strengths * (symptoms[found] == hashes), len(symptoms))
    sizes, scales = shapes.sum(axis=0), np.ones(len(channels))
    for _ in range(_FITTING_ROUNDS):  # Richardson and Lucy's rule
        scales *= shapes.T @ (seen / np.maximum(shapes @ scales, 1e-300)) / sizes
    totals: dict[tuple[str, tuple[int, ...]], float] = {}
    for tag, errors in zip(channels.tolist(), (scales * sizes).tolist(), strict=True):
        cause, _, *qubits = tag.split()
        place = "idle" if cause == "rest" else cause, tuple(map(int, qubits))
        totals[place] = totals.get(place, 0) + errors
    return [Blame(*place, errors) for place, errors in totals.items()]


def _tagged_noise(kind: str, channel: str, qubits: list[int]) -> str:
    """Stim hands a channel's tag on to its errors, and merges none whose tags differ."""
    if not qubits:
        return f"{channel}({_PROBE})"
    if kind == "gate":
        return f"{channel}[gate - {min(qubits)} {max(qubits)}]({_PROBE}) {qubits[0]} {qubits[1]}"
    parts = {"-": channel} if kind == "readout" else {p: f"{p}_ERROR" for p in "XYZ"}
    return "\n".join(
        f"{name}[{kind} {part} {qubit}]({_PROBE}) {qubit}"
        for part, name in parts.items()
        for qubit in qubits
    )


def _symptoms(dem: stim.DetectorErrorModel) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each instruction: a hash of its detectors, its strength, and whether it fires any."""
    num_detectors, _, probabilities, targets = read_instructions(dem)
    fired = targets.items < num_detectors
    rows = row_of_each_item(targets)[fired]
    detectors = from_pairs(rows, targets.items[fired], len(probabilities))
    strengths = strength(np.minimum(probabilities, MOST_LIKELY))
    return symptom_hashes(detectors), strengths, lengths(detectors) > 0
