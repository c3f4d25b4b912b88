"""Models of the paper's lattice, and slow exact answers for them."""

import itertools

import numpy as np
import scipy.special
import stim

from sinter_xzzx_sa._circuits.generate import xzzx_circuit
from sinter_xzzx_sa._paper.lattice.compiled import to_syndromes
from sinter_xzzx_sa._paper.lattice.lattice import build_lattice


def dem_of(distance=3, p=0.15, bias=(1, 5, 2), **settings):
    circuit = xzzx_circuit(distance=distance, p=p, bias=bias, **settings)
    return circuit.detector_error_model(approximate_disjoint_errors=True)


def lattice_and_syndromes(dem, shots):
    lattice = build_lattice(dem, "test")
    return lattice, to_syndromes(lattice, dem.compile_sampler(seed=1).sample(shots)[0])


def posteriors(summer, events):
    """The chance of each mask of two observables, for packed events."""
    flips, weights = summer.weigh(events)
    masks = np.packbits(flips, axis=2, bitorder="little")[..., 0]
    chances = scipy.special.softmax(weights, axis=1)
    return np.array([np.bincount(*row, 4) for row in zip(masks, chances, strict=True)])


def scrambled(dem, seed):
    """The same errors in another order, on renumbered detectors with no coordinates."""
    random = np.random.default_rng(seed)
    names = random.permutation(dem.num_detectors)
    lines = [f"detector D{dem.num_detectors - 1}", f"logical_observable L{dem.num_observables - 1}"]
    for error in dem.flattened():
        if error.type == "error":
            targets = [
                f"D{names[t.val]}" if t.is_relative_detector_id() else str(t)
                for t in error.targets_copy()
            ]
            lines.append(f"error({error.args_copy()[0]}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(random.permutation(lines)))


def syndrome_of(grid, states):
    syndrome = np.zeros(grid.num_faces, bool)
    for qubit, state in enumerate(states):
        syndrome[grid.flipped_faces(qubit, state)] ^= True
    return syndrome


def energy_of(lattice, states):
    return lattice.costs[np.arange(lattice.grid.num_qubits), states].sum(axis=-1)


def all_energies(lattice, reference):
    """(4, 2 ** faces): the energy of each configuration with the reference's syndrome, by coset."""
    grid = lattice.grid
    group = reference[None]
    for face in range(grid.num_faces):
        moved = group.copy()
        for qubit, state in grid.stabilizer(face):
            moved[:, qubit] ^= state
        group = np.vstack([group, moved])
    logicals = grid.logicals()[np.arange(4) ^ grid.coset(reference)]
    return np.array([energy_of(lattice, group ^ logical) for logical in logicals])


def sampled_configurations(lattice, count):
    random, weights = np.random.default_rng(0), np.exp(-lattice.costs)
    return np.array([random.choice(4, count, p=w / w.sum()) for w in weights], np.uint8).T


def joint_distribution(dem):
    """P[detector mask, observable mask], straight from the model's instructions."""
    count = dem.num_detectors
    joint = np.eye(1, 1 << count + dem.num_observables)[0]
    for error in dem.flattened():
        if error.type == "error":
            mask, p = 0, error.args_copy()[0]
            for target in itertools.chain(*error.target_groups()):
                mask ^= 1 << target.val + count * target.is_logical_observable_id()
            joint = (1 - p) * joint + p * joint[np.arange(len(joint)) ^ mask]
    return joint.reshape(-1, 1 << count).T


def predict(decoder, dem, events):
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def failures(decoder, dem, shots):
    events, observables, _ = dem.compile_sampler(seed=1).sample(shots, bit_packed=True)
    return int((predict(decoder, dem, events) != observables).any(axis=1).sum())
