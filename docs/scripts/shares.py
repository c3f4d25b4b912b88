"""Measures the shots that each step settles, and its time: `python shares.py how-it-works.md`."""

import sys
import time
from pathlib import Path

import numpy as np

from sinter_xzzx_sa import AnnealingDecoder
from sinter_xzzx_sa._decoder.tools.clock import ANNEALING, SUMS
from sinter_xzzx_sa._studies.circuits import build_circuit
from sinter_xzzx_sa._studies.pages import refresh_page

STEPS = "Matching", "Beliefs and starts", "Annealing", "Sums"
MEMORY = "surface_code:rotated_memory_x"
CASES = {
    "d = 9, p = 0.1, 1:1:1": ({"d": 9, "p": 0.1, "bias": "1-1-1"}, 20_000),
    "d = 9, p = 0.12, 1:1:10": ({"d": 9, "p": 0.12, "bias": "1-1-10"}, 20_000),
    "d = 9, p = 0.1, 1:10:1": ({"d": 9, "p": 0.1, "bias": "1-10-1"}, 10_000),
    "d = 9, p = 0.15, 1:10:1": ({"d": 9, "p": 0.15, "bias": "1-10-1"}, 5000),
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
    """For each of STEPS, the share of the shots that end there, and of the time."""
    circuit = build_circuit(case)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    events = circuit.compile_detector_sampler(seed=0).sample(shots, bit_packed=True)
    compiled = AnnealingDecoder().compile_decoder_for_dem(dem=dem)
    compiled._has_repeats, (block,) = False, compiled._usual.decoders
    compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[:1024])
    clock, run, kernel_seconds = block.decoding.clock, block._run, []
    clock.profiling, clock.shots, clock.annealed_shots, clock.summed_shots = True, 0, 0, 0

    def timed_run(batch):
        start = time.process_time()
        run(batch)
        kernel_seconds.append(time.process_time() - start)

    block._run, start = timed_run, time.process_time()
    for first in range(0, shots, 1024):
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[first:][:1024])
    in_kernel = sum(kernel_seconds) / (time.process_time() - start)
    ticks = in_kernel * clock.ticks / clock.ticks.sum()
    searched = [clock.annealed_shots, clock.summed_shots]
    settled = np.array([shots - clock.shots, clock.shots - sum(searched), *searched]) / shots
    return settled, [1 - in_kernel, ticks[:ANNEALING].sum(), ticks[ANNEALING], ticks[SUMS]]


def main(page):
    rows = ["| Case | " + " | ".join(STEPS) + " |", "| --- " * (1 + len(STEPS)) + "|"]
    for name, (case, shots) in CASES.items():
        cells = (f"{a:.0%} ({b:.0%})" for a, b in zip(*shares(case, shots), strict=True))
        rows.append(f"| {name} | {' | '.join(cells)} |")
    refresh_page(page, {"shares": "\n".join(rows)}, [])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
