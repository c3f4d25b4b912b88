"""Measures an error rate that no plain sample could reach."""

from sinter_xzzx_sa import estimate_error_rate, xzzx_circuit

circuit = xzzx_circuit(distance=3, p=1e-7, layout="rotated", basis="x")
estimate = estimate_error_rate(circuit=circuit, decoder="pymatching")

print(estimate)  # Any doubts follow the interval.
print("The lightest failure:", ", ".join(estimate.lightest))
