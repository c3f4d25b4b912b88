"""Draws one shot on the lattice, in shot.png."""

from sinter_xzzx_sa import draw_shot, xzzx_circuit

circuit = xzzx_circuit(distance=7, p=0.15, bias=(1, 10, 1))
dem = circuit.detector_error_model(approximate_disjoint_errors=True)
draw_shot(dem=dem, path="shot.png", seed=2)
print("Wrote shot.png")
