"""Measures the shots that each step settles: `python shares.py how-it-works.md`."""

import sys
from pathlib import Path

import numpy as np

from sinter_xzzx_sa import AnnealingDecoder
from sinter_xzzx_sa._studies.circuits import build_circuit
from sinter_xzzx_sa._studies.pages import refresh_page

STEPS = "Matching", "Beliefs and starts", "Annealing", "Sums"
MEMORY = "surface_code:rotated_memory_x"
CASES = {
    "d = 9, p = 0.1, 1:1:1": ({"d": 9, "p": 0.1, "bias": "1-1-1"}, 20_000),
    "d = 9, p = 0.12, 1:1:10": ({"d": 9, "p": 0.12, "bias": "1-1-10"}, 20_000),
    "d = 9, p = 0.1, 1:10:1": ({"d": 9, "p": 0.1, "bias": "1-10-1"}, 10_000),
    "d = 9, p = 0.15, 1:10:1": ({"d": 9, "p": 0.15, "bias": "1-10-1"}, 5000),
    "d = 25, p = 0.05, 1:10:1": ({"d": 25, "p": 0.05, "bias": "1-10-1"}, 2000),
    "d = 25, p = 0.21, 1:10:1": ({"d": 25, "p": 0.21, "bias": "1-10-1"}, 200),
    "Circuit noise, d = 7, p = 0.004": (
        {"circuit": MEMORY, "d": 7, "rounds": 7, "p": 0.004},
        30_000,
    ),
    "Transversal CNOTs, d = 3, p = 0.003": (
        {"circuit": "transversal CNOTs", "d": 3, "rounds": 3, "p": 0.003},
        2000,
    ),
}


def shares(case, shots):
    """For each of STEPS, the share of the shots that end there."""
    circuit = build_circuit(case)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    events = circuit.compile_detector_sampler(seed=0).sample(shots, bit_packed=True)
    compiled = AnnealingDecoder().compile_decoder_for_dem(dem=dem)
    compiled._has_repeats, (block,) = False, compiled._usual.decoders
    clock = block.decoding.lane_view.clock
    clock.shots, clock.annealed_shots, clock.summed_shots = 0, 0, 0
    compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    searched = [clock.annealed_shots, clock.summed_shots]
    return np.array([shots - clock.shots, clock.shots - sum(searched), *searched]) / shots


def main(page):
    rows = ["| Case | " + " | ".join(STEPS) + " |", "| --- " * (1 + len(STEPS)) + "|"]
    for name, (case, shots) in CASES.items():
        cells = (f"{share:.0%}" for share in shares(case, shots))
        rows.append(f"| {name} | {' | '.join(cells)} |")
    refresh_page(page, {"shares": "\n".join(rows)}, [])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
