"""Trades shots for a lower error rate, by discarding those with a small gap.

Under sinter, `AnnealingDecoder(min_gap=...)` reports the same shots as discards, and
post_selection_curve.py gets every `min_gap` from one run.
"""

from sinter_xzzx_sa import AnnealingDecoder, xzzx_circuit

circuit = xzzx_circuit(distance=5, p=0.15, bias=(1, 10, 1))
dem = circuit.detector_error_model(approximate_disjoint_errors=True)
events, flips = circuit.compile_detector_sampler(seed=0).sample(3000, separate_observables=True)
predictions, gaps = AnnealingDecoder().compile_decoder_for_dem(dem=dem).decode_with_gaps(events)
failed = (predictions != flips).any(axis=1)

for min_gap in 0, 1, 2, 4:
    kept = gaps >= min_gap
    print(f"min_gap {min_gap}: {kept.mean():4.0%} kept, of which {failed[kept].mean():.2%} failed")
