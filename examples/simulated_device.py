"""Simulates a chip with one bad qubit, and finds it: `python simulated_device.py [SHOTS]`.

It records each experiment in a folder, as Google's are published. The folders hold no word of the
noise: only the ideal circuit, the detection events and the true flips.
"""

import pathlib
import subprocess
import sys

import stim

BAD_QUBIT = [3, 3]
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


for distance in 3, 5:
    for rounds in 2, 4, 6:
        folder = ROOT / "experiments" / f"d{distance}_r{rounds}"
        folder.mkdir(parents=True, exist_ok=True)
        circuit = noisy_memory(distance, rounds)
        circuit.without_noise().to_file(folder / "circuit_ideal.stim")
        circuit.compile_detector_sampler(seed=rounds).sample_write(
            SHOTS,
            filepath=folder / "detection_events.b8",
            format="b8",
            obs_out_filepath=folder / "obs_flips_actual.01",
            obs_out_format="01",
        )

# The same as: xzzx-sa device simulated-device/experiments --out simulated-device/report --workers 1
command = "device", ROOT / "experiments", "--out", ROOT / "report", "--workers", "1"
sys.exit(subprocess.run([sys.executable, "-m", "sinter_xzzx_sa", *command]).returncode)
