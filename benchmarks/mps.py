"""How xzzx_mps converges with its bond dimension, and its time beside qecsim's planar decoder.

python benchmarks/mps.py convergence --distance 13 --p 0.23 --bias 1 10 1
python benchmarks/mps.py qecsim    # after: pip install --no-deps qecsim mpmath click
"""

import argparse
import time

import numpy as np
from scipy.special import softmax

from sinter_xzzx_sa._circuits.generate import xzzx_circuit
from sinter_xzzx_sa._paper.baselines.mps import MpsDecoder, contraction
from sinter_xzzx_sa._paper.lattice.compiled import to_syndromes
from sinter_xzzx_sa._paper.lattice.lattice import build_lattice


def convergence(args: argparse.Namespace) -> None:
    """Scores each bond dimension by the posteriors of the largest, on the same shots."""
    circuit = xzzx_circuit(distance=args.distance, p=args.p, bias=args.bias)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    lattice = build_lattice(dem, "xzzx_mps")
    syndromes = to_syndromes(lattice, dem.compile_sampler(seed=0).sample(args.shots)[0])
    print("bond dimension, failures over the largest's, same choice, mean posterior error, ms")
    best = None
    for bond_dimension in sorted(args.bond_dimensions, reverse=True):
        contract = contraction(lattice, bond_dimension)
        contract(syndromes[0])
        start = time.process_time()
        posteriors = softmax([contract(syndrome) for syndrome in syndromes], axis=1)
        milliseconds = (time.process_time() - start) / args.shots * 1e3
        best = posteriors if best is None else best
        chosen = best[np.arange(args.shots), posteriors.argmax(axis=1)]
        print(
            f"{bond_dimension:4}{(1 - chosen).sum() / (1 - best.max(axis=1)).sum():9.3f}"
            f"{np.mean(chosen == best.max(axis=1)):9.3f}"
            f"{np.abs(posteriors - best).sum(axis=1).mean() / 2:9.4f}{milliseconds:9.1f}",
            flush=True,
        )


def qecsim(args: argparse.Namespace) -> None:
    """Under depolarizing noise, qecsim's planar code is the XZZX code in another basis."""
    from qecsim.models.generic import DepolarizingErrorModel
    from qecsim.models.planar import PlanarCode, PlanarMPSDecoder
    from qecsim.paulitools import bsp

    code, noise = PlanarCode(args.distance, args.distance), DepolarizingErrorModel()
    random, peer = np.random.default_rng(0), PlanarMPSDecoder(chi=8)
    errors = [noise.generate(code, args.p, random) for _ in range(args.shots)]
    syndromes = [bsp(error, code.stabilizers.T) for error in errors]
    peer.decode(code, syndromes[0], error_model=noise, error_probability=args.p)
    start = time.process_time()
    for syndrome in syndromes:
        peer.decode(code, syndrome, error_model=noise, error_probability=args.p)
    theirs = (time.process_time() - start) / args.shots
    print(f"qecsim, bond dimension 8: {theirs * 1e3:.1f} ms a shot")

    circuit = xzzx_circuit(distance=args.distance, p=args.p)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    events = dem.compile_sampler(seed=0).sample(args.shots, bit_packed=True)[0]
    for bond_dimension in 8, None:
        compiled = MpsDecoder(bond_dimension=bond_dimension).compile_decoder_for_dem(dem=dem)
        start = time.process_time()
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        ours = (time.process_time() - start) / args.shots
        print(
            f"xzzx_mps, bond dimension {bond_dimension or 'default'}: {ours * 1e3:.1f} ms a shot, "
            f"{theirs / ours:.0f} times faster"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", choices=["convergence", "qecsim"])
    parser.add_argument("--distance", type=int, default=9)
    parser.add_argument("--p", type=float, default=0.15)
    parser.add_argument("--bias", type=float, nargs=3, default=(1, 10, 1), help="for convergence")
    parser.add_argument("--bond-dimensions", type=int, nargs="+", default=(8, 16, 24, 48))
    parser.add_argument("--shots", type=int, default=100)
    args = parser.parse_args()
    {"convergence": convergence, "qecsim": qecsim}[args.measure](args)
