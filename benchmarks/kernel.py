"""The vector kernel and a whole shot of xzzx_sa_paper, beside two scalar Numba loops.

Both loops use the kernel's generator and look up changes of energy in a table. The *standard* one
calls exp for an uphill move. The *tuned* one borrows the kernel's table of thresholds as well.
All times are CPU time on one core, the best of several alternating repeats.
"""

import argparse
import time
from collections.abc import Callable

import numba
import numpy as np

from sinter_xzzx_sa._anneal.bonds import write_chain
from sinter_xzzx_sa._circuits.generate import xzzx_circuit
from sinter_xzzx_sa._compiled.lanes import LANES, zero_rows
from sinter_xzzx_sa._compiled.random import advance, below, uniform
from sinter_xzzx_sa._paper.annealer.decoder import PaperDecoder, build_plan
from sinter_xzzx_sa._paper.annealer.metropolis import metropolis_sweeps
from sinter_xzzx_sa._paper.lattice.lattice import Lattice, build_lattice


@numba.njit(fastmath=True, error_model="numpy")
def standard_sweeps(states, qubits, parts, changes, betas, random):
    energy = lowest = np.float32(0)
    for beta in betas:
        for _ in range(len(qubits)):
            random = advance(random)
            move = np.uint64(below(random, len(qubits)))
            change = np.float32(0)
            for k in range(4):
                change += changes[move, k, states[qubits[move, k]]]
            random = advance(random)
            if change <= 0 or uniform(random) < np.exp(-beta * change):
                for k in range(4):
                    states[qubits[move, k]] ^= parts[move, k]
                energy += change
                lowest = min(lowest, energy)
    return lowest


@numba.njit(fastmath=True, error_model="numpy")
def tuned_sweeps(states, qubits, parts, changes, betas, exponentials, random):
    energy = lowest = np.float32(0)
    for beta in betas:
        temperature = np.float32(1 / beta)
        for _ in range(len(qubits)):
            random = advance(random)
            move = np.uint64(below(random, len(qubits)))
            change = np.float32(0)
            for k in range(4):
                change += changes[move, k, states[qubits[move, k]]]
            if change < temperature * exponentials[random >> np.uint64(52)]:
                for k in range(4):
                    states[qubits[move, k]] ^= parts[move, k]
                energy += change
                lowest = min(lowest, energy)
    return lowest


def scalar_tables(lattice: Lattice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each stabilizer's four qubits, what it does to each, and what that costs from each state."""
    grid = lattice.grid
    qubits = np.zeros((grid.num_faces, 4), np.uint32)
    parts = np.zeros((grid.num_faces, 4), np.uint8)
    for face in range(grid.num_faces):
        for k, (qubit, part) in enumerate(grid.stabilizer(face)):
            qubits[face, k], parts[face, k] = qubit, part
    after = lattice.costs[qubits[..., None], np.arange(4) ^ parts[..., None]]
    return qubits, parts, (after - lattice.costs[qubits]).astype(np.float32)


def best_seconds(jobs: list[Callable[[], object]], repeats: int) -> np.ndarray:
    seconds = np.empty((repeats + 1, len(jobs)))
    for repeat, index in np.ndindex(seconds.shape):
        start = time.process_time()
        jobs[index]()
        seconds[repeat, index] = time.process_time() - start
    return seconds[1:].min(axis=0)  # The first round compiles.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--distance", type=int, default=9)
    parser.add_argument("--p", type=float, default=0.15)
    parser.add_argument("--bias", type=float, nargs=3, default=(1, 1, 1))
    parser.add_argument("--shots", type=int, default=50)
    parser.add_argument("--repeats", type=int, default=7)
    args = parser.parse_args()

    circuit = xzzx_circuit(distance=args.distance, p=args.p, bias=args.bias)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    decoder, lattice = PaperDecoder(), build_lattice(dem, "This benchmark")
    compiled, plan = decoder.compile_decoder_for_dem(dem=dem), build_plan(decoder, lattice)
    events = dem.compile_sampler(seed=0).sample(args.shots, bit_packed=True)[0]

    # All loops start from sampled errors in each coset, so they accept as a decoder does.
    random = np.random.default_rng(0)
    weights = np.exp(-lattice.costs)
    errors = [random.choice(4, args.shots, p=each / each.sum()) for each in weights]
    starts = np.array(errors, np.uint8).T[:, None] ^ plan.logicals
    tables, betas = scalar_tables(lattice), plan.bonds.scale / plan.temperatures
    exponentials = random.exponential(size=1 << 12).astype(np.float32)
    values, energies = zero_rows(len(plan.bonds.weights)), np.zeros(2 * LANES, np.int32)
    chains = starts.reshape(4 * args.shots, -1).repeat(decoder.n_sa, axis=0)

    def standard() -> None:
        for index, states in enumerate(chains.copy()):
            standard_sweeps(states, *tables, betas, np.uint64(index))

    def tuned() -> None:
        for index, states in enumerate(chains.copy()):
            tuned_sweeps(states, *tables, betas, exponentials, np.uint64(index))

    def vector() -> None:
        for lane in range(LANES):
            write_chain(plan.bonds, values, lane, chains[lane * decoder.n_sa % len(chains)])
        temperatures = np.tile(plan.temperatures, args.shots)
        metropolis_sweeps(
            values, plan.moves, temperatures, energies, plan.exponentials, np.uint64(0)
        )

    def whole() -> None:
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)

    kernel, shot, *loops = best_seconds([vector, whole, standard, tuned], args.repeats) / args.shots
    steps = decoder.n_beta * lattice.grid.num_faces
    update = kernel / (LANES * steps)
    print(f"vector: {update * 1e9:.2f} ns an update, {shot * 1e6:.0f} us a whole shot")
    for name, loop in zip(("standard", "tuned"), loops, strict=True):
        loop_update = loop / (4 * decoder.n_sa * steps)
        print(
            f"{name} scalar: {loop_update * 1e9:.2f} ns an update ({loop_update / update:.1f} x, "
            f"target 30), {loop * 1e6:.0f} us a shot's sweeps ({loop / shot:.1f} x, target 15)"
        )


if __name__ == "__main__":
    main()
