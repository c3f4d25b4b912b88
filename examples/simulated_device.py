"""Simulates a chip with two flaws, and finds them: `python simulated_device.py [SHOTS]`.

One qubit is bad throughout, and one coupler goes bad during the last experiment.
It records each experiment in a folder, as Google's are published. The folders hold no word of the
noise: only the ideal circuit, the detection events and the true flips.
"""

import pathlib
import subprocess
import sys

import numpy as np
import stim

BAD_QUBIT = [3, 3]
FAILING_COUPLER = [7, 7], [8, 8]
SHOTS = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
ROOT = pathlib.Path("simulated-device")


def noisy_memory(distance, rounds):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=0.004,
        before_measure_flip_probability=0.01,
    )
    (bad,) = (q for q, xy in circuit.get_final_qubit_coordinates().items() if xy == BAD_QUBIT)
    return stim.Circuit(str(circuit).replace("TICK", f"Y_ERROR(0.005) {bad}\nTICK"))


def with_failed_coupler(circuit):
    pair = [q for q, xy in circuit.get_final_qubit_coordinates().items() if xy in FAILING_COUPLER]
    failed = stim.Circuit()
    for step in circuit.flattened():
        failed.append(step)
        if step.name == "CX" and pair in [sorted(t.value for t in g) for g in step.target_groups()]:
            failed.append("DEPOLARIZE2", pair, 0.2)
    return failed


for distance in 3, 5:
    for rounds in 2, 4, 6:
        folder = ROOT / "experiments" / f"d{distance}_r{rounds}"
        folder.mkdir(parents=True, exist_ok=True)
        circuit = noisy_memory(distance, rounds)
        circuit.without_noise().to_file(folder / "circuit_ideal.stim")
        later = with_failed_coupler(circuit) if (distance, rounds) == (5, 6) else circuit
        parts = (circuit, SHOTS - SHOTS // 4), (later, SHOTS // 4)
        shots = np.vstack(
            [
                each.compile_detector_sampler(seed=count + rounds).sample(
                    count, append_observables=True
                )
                for each, count in parts
            ]
        )
        np.packbits(shots[:, :-1], axis=1, bitorder="little").tofile(folder / "detection_events.b8")
        np.savetxt(folder / "obs_flips_actual.01", shots[:, -1], "%d")

# The same as: xzzx-sa device simulated-device/experiments --out simulated-device/report --workers 1
command = "device", ROOT / "experiments", "--out", ROOT / "report", "--workers", "1"
sys.exit(subprocess.run([sys.executable, "-m", "sinter_xzzx_sa", *command]).returncode)
