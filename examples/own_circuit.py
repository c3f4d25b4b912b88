"""Decodes a circuit without sinter: `python own_circuit.py [FILE.stim]`."""

import sys

import stim

from sinter_xzzx_sa import AnnealingDecoder, read_circuit

if len(sys.argv) > 1:
    circuit = read_circuit(sys.argv[1])
else:
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=3, after_clifford_depolarization=0.01
    )
dem = circuit.detector_error_model(approximate_disjoint_errors=True)
decoder = AnnealingDecoder().compile_decoder_for_dem(dem=dem)

events, flips = circuit.compile_detector_sampler(seed=0).sample(1000, separate_observables=True)
predictions, gaps = decoder.decode_with_gaps(events)
print(f"{(predictions != flips).any(axis=1).sum()} of {len(events)} shots failed")

shot = events.sum(axis=1).argmax()
print(f"The busiest shot has a gap of {gaps[shot]:.1f} nats, and this correction:")
errors = [instruction for instruction in dem.flattened() if instruction.type == "error"]
for index in decoder.decode_to_errors(events[[shot]])[0].nonzero()[0]:
    print("   ", errors[index])
