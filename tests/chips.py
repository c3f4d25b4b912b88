"""Small simulated chips with one flaw each, and folders of their shots."""

import re

import numpy as np
import stim

from sinter_xzzx_sa._studies.codes import stim_circuit

SURFACE, REPETITION = "surface_code:rotated_memory_z", "repetition_code:memory"


def memory(rounds, bad_qubit=None, task=SURFACE, distance=3, p=0.004):
    circuit = stim_circuit(task, distance=distance, rounds=rounds, p=p)
    if bad_qubit is None:
        return circuit
    return stim.Circuit(str(circuit).replace("TICK", f"DEPOLARIZE1(0.005) {bad_qubit}\nTICK"))


def before_readout(circuit, noise):
    """Puts this noise before each round's measurement of the ancillas."""
    return stim.Circuit(str(circuit.flattened()).replace("\nMR ", f"\n{noise}\nMR "))


def with_bad_coupler(circuit, pair, p):
    noisy = stim.Circuit()
    for step in circuit.flattened():
        noisy.append(step)
        if step.name == "CX" and set(pair) in [{t.value for t in g} for g in step.target_groups()]:
            noisy.append("DEPOLARIZE2", pair, p)
    return noisy


def sample(circuit, shots, seed=0):
    return circuit.compile_detector_sampler(seed=seed).sample(shots)


def leaky_events(rounds, qubit, shots, lasts, in_gates=False, **settings):
    """In a sixth of the shots, the qubit is random from some round on, for `lasts` on average."""
    lines = str(memory(rounds, **settings).flattened()).split("\nMR ")
    leaked = [
        _with_scrambled_gates(line, qubit) if in_gates else f"{line}\nDEPOLARIZE1(0.75) {qubit}"
        for line in lines
    ]
    rng, parts = np.random.default_rng(0), []
    firsts = rng.integers(0, 6 * rounds, shots)
    spans = np.minimum([firsts, firsts + rng.geometric(1 / lasts, shots)], rounds)
    for seed, ((first, last), count) in enumerate(zip(*_tally(spans.T), strict=True)):
        circuit = stim.Circuit("\nMR ".join(lines[:first] + leaked[first:last] + lines[last:]))
        parts.append(sample(circuit, int(count), seed))
    return rng.permutation(np.vstack(parts))


def _with_scrambled_gates(text, qubit):
    def scrambled(layer):
        pairs = [pair for pair in re.findall(r"\d+ \d+", layer[0]) if str(qubit) in pair.split()]
        return f"{layer[0]}\nDEPOLARIZE2(0.9375) {' '.join(pairs)}"

    return re.sub(r"^CX .*", scrambled, text, flags=re.M)


def _tally(rows):
    return np.unique(rows, axis=0, return_counts=True)


def record(folder, circuit, shots=1000, raw=False):
    folder.mkdir(parents=True)
    circuit.without_noise().to_file(folder / "circuit_ideal.stim")
    if raw:
        sampler = circuit.compile_sampler(seed=0)
        sampler.sample_write(shots, filepath=str(folder / "measurements.b8"), format="b8")
        return
    circuit.compile_detector_sampler(seed=0).sample_write(
        shots,
        filepath=folder / "detection_events.b8",
        format="b8",
        obs_out_filepath=folder / "obs_flips_actual.01",
    )
    (folder / "obs_flips_predicted_by_zeros.01").write_text("0\n" * shots)
