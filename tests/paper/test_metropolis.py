"""The paper's vector kernel beside a plain twin and enumeration."""

import itertools

import numpy as np
import pytest
from kernels import assert_boltzmann
from lattices import dem_of

from sinter_xzzx_sa._compiled.lanes import LANES, zero_rows
from sinter_xzzx_sa._compiled.random import EXPONENTIAL_UNIT, exponential_table
from sinter_xzzx_sa._paper.annealer.bonds import build_bonds, write_chain
from sinter_xzzx_sa._paper.annealer.metropolis import metropolis_moves, metropolis_sweeps
from sinter_xzzx_sa._paper.lattice.lattice import build_lattice


class Chains:
    """All lanes in one random configuration of a lattice."""

    def __init__(self, dem):
        lattice = build_lattice(dem, "test")
        grid, random = lattice.grid, np.random.default_rng(0)
        self.moves = [[4 * q + s for q, s in grid.stabilizer(f)] for f in range(grid.num_faces)]
        self.bonds = build_bonds(lattice.costs, self.moves)
        # A state's cost is the weight of its two bits, and of their parity.
        a, b, c = self.bonds.weights[:-1].reshape(-1, 3).T.astype(int)
        self.costs = np.column_stack([0 * a, a + c, b + c, a + b])
        assert self.costs == pytest.approx(lattice.costs * self.bonds.scale, abs=2)
        self.values = zero_rows(len(self.bonds.weights))
        start = random.integers(4, size=grid.num_qubits) * (random.random(grid.num_qubits) < 0.3)
        self.start = start.astype(np.uint8)
        for lane in range(LANES):
            self.energy = write_chain(self.bonds, self.values, lane, self.start)

    def states(self, lane):
        """A bond's value is its weight until its bit is set."""
        is_set = (self.values[lane::LANES] != self.bonds.weights)[:-1].reshape(-1, 3)
        return (is_set[:, :2] @ [1, 2]).astype(np.uint8)

    def energy_of(self, states):
        return self.costs[np.arange(len(self.start)), states].sum(axis=-1)

    def coset_energies(self):
        group = self.start[None]
        for move in self.moves:
            group = np.vstack([group, moved(group, move)])
        return self.energy_of(group)

    def metropolis(self, betas, energies, state):
        table = metropolis_moves(self.bonds, self.moves)
        temperatures = self.bonds.scale / np.array(betas)
        return metropolis_sweeps(
            self.values, table, temperatures, energies, exponential_table(), np.uint64(state)
        )


def moved(states, move):
    states = states.copy()
    for flip in move:
        states[..., flip >> 2] ^= flip & 3
    return states


def test_metropolis_equals_its_scalar_twin():
    chains = Chains(dem_of(4, spread=0.5))
    betas, seed = [0.3, 0.5, 1.0], 7
    energies = np.full(2 * LANES, chains.energy, np.int32)
    chains.metropolis(betas, energies, seed)
    for lane in range(LANES):
        states, state, lowest = chains.start, seed, chains.energy
        for beta, _ in itertools.product(betas, chains.moves):
            state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
            offered = moved(states, chains.moves[(state >> 20) % 2**32 * len(chains.moves) >> 32])
            factor = round(chains.bonds.scale / beta * 65536 / EXPONENTIAL_UNIT)
            threshold = int(exponential_table()[(state >> 52) + lane]) * factor >> 16
            if chains.energy_of(offered) - chains.energy_of(states) <= threshold:
                states = offered
            lowest = min(lowest, chains.energy_of(states))
        assert np.array_equal(chains.states(lane), states)
        assert (energies[lane], energies[LANES + lane]) == (chains.energy_of(states), lowest)
    assert len(set(energies[:LANES])) > 8


@pytest.mark.parametrize("beta", [0.4, 0.8])
def test_metropolis_samples_the_boltzmann_distribution(beta):
    chains = Chains(dem_of(3, p=0.25))
    energies, state, sampled = np.full(2 * LANES, chains.energy, np.int32), 1, []
    for _ in range(2000):
        state = chains.metropolis([beta] * 10, energies, state)
        sampled.append(energies[:LANES].copy())
    scale = chains.bonds.scale
    assert_boltzmann(np.array(sampled[100:]), chains.coset_energies(), beta, scale, 0.012)
