"""Decodes a long memory as its rounds arrive, with the model of a short one."""

import time

import stim

from sinter_xzzx_sa import AnnealingDecoder

ROUNDS, CHECKS = 50_000, 24


def memory(rounds: int) -> stim.Circuit:
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=5,
        rounds=rounds,
        after_clifford_depolarization=0.0003,
        before_measure_flip_probability=0.0003,
    )


compiled = AnnealingDecoder().compile_decoder_for_dem(dem=memory(30).detector_error_model())
stream = compiled.stream(shots=1)

# This stands in for the device.
events, flips = memory(ROUNDS).compile_detector_sampler(seed=1).sample(1, separate_observables=True)

for first in range(0, events.shape[1], CHECKS):
    stream.feed(events[:, first : first + CHECKS])
last_round = time.perf_counter()
predictions = stream.finish()

print(f"After {ROUNDS:,} rounds: predicted {predictions[0, 0]}, and the truth is {flips[0, 0]}")
print(f"The answer came {1e3 * (time.perf_counter() - last_round):.1f} ms after the last round")
