"""Splits the time of a shot among its steps: `python -m sinter_xzzx_sa._studies.profile`."""

import time

import numpy as np

from .._decoder.decoder import AnnealingDecoder
from .._decoder.tools.clock import STEPS, SUMS
from .cases import Case
from .circuits import build_circuit

_MEMORY = "surface_code:rotated_memory_x"
_CASES: dict[str, tuple[Case, int]] = {
    "d = 9, p = 0.02, 1:5:1": ({"d": 9, "p": 0.02, "bias": "1-5-1"}, 100_000),
    "d = 9, p = 0.15, 1:1:1": ({"d": 9, "p": 0.15, "bias": "1-1-1"}, 3000),
    "d = 9, p = 0.15, 1:10:1": ({"d": 9, "p": 0.15, "bias": "1-10-1"}, 3000),
    "d = 17, p = 0.2, 1:10:1": ({"d": 17, "p": 0.2, "bias": "1-10-1"}, 200),
    "circuit, d = 7, p = 0.003": ({"circuit": _MEMORY, "d": 7, "rounds": 7, "p": 0.003}, 10_000),
}


def profile(case: Case, shots: int) -> tuple[dict[str, float], float]:
    """Returns the microseconds a shot of each step, and the nanoseconds of a sum's step."""
    circuit = build_circuit(case)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    events = circuit.compile_detector_sampler(seed=0).sample(shots, bit_packed=True)
    compiled = AnnealingDecoder().compile_decoder_for_dem(dem=dem)
    clocks = [block.decoding.clock for block in compiled._usual.decoders]
    for clock in clocks:
        clock.profiling, clock.sum_steps = True, 0
    start = time.process_time()
    compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    seconds = time.process_time() - start
    ticks = np.sum([clock.ticks for clock in clocks], axis=0)
    shares = seconds * ticks / ticks.sum()
    steps = max(1, sum(clock.sum_steps for clock in clocks))
    by_step = {step: 1e6 * share / shots for step, share in zip(STEPS, shares, strict=True)}
    return by_step, 1e9 * shares[SUMS] / steps


def main() -> None:
    print("| Case | µs a shot |", " | ".join(STEPS), "| ns a step of a sum |")
    print("|---" * (len(STEPS) + 3) + "|")
    for name, (case, shots) in _CASES.items():
        by_step, step = profile(case, shots)
        total = sum(by_step.values())
        cells = " | ".join(f"{part / total:.0%}" for part in by_step.values())
        print(f"| {name} | {total:,.1f} | {cells} | {step:.0f} |", flush=True)


if __name__ == "__main__":
    main()
