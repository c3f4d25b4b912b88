"""Scores `xzzx_sa` against exact maximum likelihood at d = 9, and prints a Markdown table.

A prediction is charged the exact probability that it is wrong, which varies far less from one
sample to the next than a count of failures does.
"""

import argparse

import numpy as np
from scipy.special import softmax

from sinter_xzzx_sa import sinter_decoders, xzzx_circuit
from sinter_xzzx_sa._model.events import pack
from sinter_xzzx_sa._paper.baselines.mps import contraction
from sinter_xzzx_sa._paper.lattice.compiled import to_syndromes
from sinter_xzzx_sa._paper.lattice.lattice import build_lattice

DECODERS = "xzzx_sa_fast", "xzzx_sa", "xzzx_sa_paper"
CASES = [
    (0.15, (1, 1, 1)),
    (0.15, (1, 5, 1)),
    (0.15, (1, 10, 1)),
    (0.2, (1, 10, 1)),
    (0.25, (1, 100, 1)),
    (0.35, (0, 1, 0)),
    (0.12, (1, 1, 10)),
]


def exact_posteriors(dem, events):
    """float64 (shots, 4), indexed by the observables' mask."""
    lattice = build_lattice(dem, "accuracy.py")
    log_weights = contraction(lattice, None)
    posteriors = np.zeros((len(events), 4))
    for row, syndrome in zip(posteriors, to_syndromes(lattice, events), strict=True):
        for coset, weight in enumerate(softmax(log_weights(syndrome))):
            first, second = lattice.readout @ [coset & 1, coset >> 1, *syndrome] & 1
            row[first + 2 * second] += weight
    return posteriors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=3000)
    shots = parser.parse_args().shots
    print("| p | Bias | ML fails on |", " | ".join(f"`{name}`" for name in DECODERS), "|")
    print("|---" * (3 + len(DECODERS)) + "|")
    for p, bias in CASES:
        circuit = xzzx_circuit(distance=9, p=p, bias=bias)
        dem = circuit.detector_error_model(approximate_disjoint_errors=True)
        events = circuit.compile_detector_sampler(seed=2026).sample(shots)
        packed = pack(events)
        posteriors = exact_posteriors(dem, events)
        best = 1 - posteriors.max(axis=1)
        cells = [str(p), ":".join(map(str, bias)), f"{best.mean():.1%}"]
        for name in DECODERS:
            compiled = sinter_decoders()[name].compile_decoder_for_dem(dem=dem)
            masks = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)[:, 0]
            excess = (1 - posteriors[np.arange(shots), masks] - best) / best.mean()
            cells.append(f"{1 + excess.mean():.2f} ± {excess.std() / shots**0.5:.2f}")
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
