"""Finds pairs of qubits that flip together, among the errors that learning added."""

import collections
import itertools
import math

import numpy as np
import stim

from .._compiled.ragged import rows_of, transposed
from .._model.errors import random_keys, symptom_hashes
from .channels import AT_TICKS, Channels, probe
from .covariances import Estimate, Events, deviation_of_sum, deviations_needed
from .flaws import Crosstalk
from .wiring import Wiring

Symptom = tuple[int, ...]
Pair = tuple[int, ...]


def find_crosstalk(
    events: Events,
    edges: list[int],
    channels: Channels,
    wiring: Wiring,
    explained: dict[Pair, collections.Counter[Symptom]],
    rounds: int,
    experiments: int,
) -> list[Crosstalk]:
    """`explained` is from `pairs_that_explain`. The chances are measured on the shots."""
    needed = deviations_needed(experiments * events.count**2 / 2)  # These shots chose the pairs.
    found, taken = [], set[Symptom]()
    ranked = sorted(explained, key=lambda pair: (-len(explained[pair]), -explained[pair].total()))
    for pair in ranked:
        if taken & explained[pair].keys():
            continue
        parts = sum(_strength(events, edges, channels, each) for each in explained[pair]) / rounds
        strength, deviation = float(np.sum(parts)), float(deviation_of_sum(np.array(parts)))
        if strength > needed * deviation > 0:
            taken.update(explained[pair])
            alike = [other for other in ranked if explained[other] == explained[pair]]
            pairs = sorted(tuple(sorted(wiring.spots[qubit] for qubit in each)) for each in alike)
            chance = Estimate(-math.expm1(-2 * strength) / 2, deviation * math.exp(-2 * strength))
            are_coupled = pair[1] in wiring.partners[pair[0]]
            found.append(Crosstalk(pairs, chance, are_coupled, list(explained[pair])))
    return sorted(found, key=lambda each: -each.chance.value)


def pairs_that_explain(
    circuit: stim.Circuit, symptoms: set[Symptom]
) -> dict[Pair, collections.Counter[Symptom]]:
    """For pairs of qubits, the symptoms that both erring at once could give, and at how many ticks.

    An ancilla can mimic a data qubit for a moment, so the pair with the most ticks is likeliest.
    """
    explained: dict[Pair, collections.Counter[Symptom]] = {}
    if not symptoms:
        return explained
    tags, _, fired = probe(circuit, _TickedNoise())
    faults = [tuple(map(int, tag.split(",")[:2])) for tag in tags.tolist()]
    hashes, keys = symptom_hashes(fired).tolist(), random_keys(circuit.num_detectors)
    qubits = collections.defaultdict(list)
    for (tick, qubit), key in zip(faults, hashes, strict=True):
        qubits[tick, key].append(qubit)
    touching = rows_of(transposed(fired, circuit.num_detectors))
    for symptom in sorted(symptoms):
        key, matches = int(np.bitwise_xor.reduce(keys[list(symptom)])), set()
        for fault in touching[symptom[0]]:
            tick, qubit = faults[fault]
            others = qubits.get((tick, key ^ hashes[fault]), [])
            matches |= {(tick, *sorted((qubit, other))) for other in others if other != qubit}
        for _, *pair in sorted(matches):
            explained.setdefault(tuple(pair), collections.Counter())[symptom] += 1
    return explained


def _strength(events: Events, edges: list[int], channels: Channels, symptom: Symptom) -> np.ndarray:
    """Each block's part of an error's strength, by its detectors that nothing else links."""
    low, high = np.array(list(itertools.combinations(symptom, 2)), int).reshape(-1, 2).T
    kept = channels.are_strangers(low, high) & events.is_clear[low] & events.is_clear[high]
    parts = events.covariances(low[kept], high[kept], edges).sum(axis=0)
    biases = 1 - 2 * events.rates
    if not (scale := biases[low[kept]] @ biases[high[kept]]):
        return parts
    # An error of strength s gives a covariance of (exp(4s) - 1) / 4, times both biases.
    growth = max(4 * parts.sum() / scale, 1e-12)
    return parts / scale * math.log1p(growth) / growth


class _TickedNoise:
    def __init__(self) -> None:
        self._tick = 0

    def __call__(self, kind: str, channel: str, qubits: list[int]) -> str:
        if kind == "product":
            return channel
        if kind == "misread":
            return f"{channel} {' '.join(map(str, qubits))}"
        if kind not in AT_TICKS:
            return ""
        self._tick += kind in ("idle", "rest")  # One of these comes first at each tick.
        tagged = ((p, q, f"{self._tick},{q},{p}") for p in "XYZ" for q in qubits)
        return "\n".join(f"{pauli}_ERROR[{tag}](0.001) {qubit}" for pauli, qubit, tag in tagged)
