"""Each vector kernel beside a plain twin or enumeration. test_generic_cpu.py runs these again."""

import itertools

import numba
import numpy as np
import pytest
import stim
from lattices import dem_of
from oracles import error_matrix

from sinter_xzzx_sa._anneal import heat_bath, ladders
from sinter_xzzx_sa._anneal.bonds import read_chain, write_chain
from sinter_xzzx_sa._anneal.problem import build_problem
from sinter_xzzx_sa._compiled.lanes import LANES
from sinter_xzzx_sa._compiled.random import EXPONENTIAL_UNIT
from sinter_xzzx_sa._model.basis import tabulate_flips
from sinter_xzzx_sa._model.errors import read_errors
from sinter_xzzx_sa._model.model import build_model
from sinter_xzzx_sa._model.moves import find_moves
from sinter_xzzx_sa._paper.annealer.metropolis import metropolis_moves, metropolis_sweeps
from sinter_xzzx_sa._starts.beliefs import new_beliefs, propagate

BETAS = np.geomspace(0.4, 1, ladders.RUNGS)


class Chains:
    """All lanes in one random configuration of a model."""

    def __init__(self, dem, density=0.3):
        self.model = build_model(read_errors(dem))
        flips = tabulate_flips(self.model)
        moves = find_moves(flips)
        self.moves, self.problem = moves.cycles, build_problem(flips, moves)
        self.ladders = ladders.new_ladders(self.problem.bonds, self.problem.steps, BETAS)
        random = np.random.default_rng(0)
        choices = np.isfinite(self.model.costs).sum(axis=1)
        self.start = (random.integers(choices) * (random.random(len(choices)) < density)).astype(
            "u1"
        )
        for lane in range(LANES):
            self.energy = write_chain(self.problem.bonds, self.ladders.values, lane, self.start)

    def states(self, lane):
        states = np.zeros_like(self.start)
        read_chain(self.problem.bonds, self.ladders.values, lane, states)
        return states

    def energy_of(self, states):
        return self.problem.costs[4 * np.arange(len(self.start)) + states].sum(axis=-1)

    def coset_energies(self):
        group = self.start[None]
        for move in self.moves:
            group = np.unique(np.vstack([group, moved(group, move)]), axis=0)
        return self.energy_of(group)

    def metropolis(self, betas, energies, state):
        problem = self.problem
        table = metropolis_moves(problem.bonds, self.moves)
        temperatures = problem.bonds.scale / np.array(betas)
        values = self.ladders.values
        state = np.uint64(state)
        return metropolis_sweeps(values, table, temperatures, energies, problem.exponentials, state)


def moved(states, move):
    states = states.copy()
    for flip in move:
        states[..., flip >> 2] ^= flip & 3
    return states


def assert_boltzmann(sampled, energies, beta, scale, tolerance):
    levels, counts = np.unique(energies, return_counts=True)
    weights = counts * np.exp(-beta * (levels - levels[0]) / scale)
    assert np.isin(sampled, levels).all()
    observed = np.searchsorted(np.sort(sampled, axis=None), levels, side="right") / sampled.size
    assert np.abs(observed - weights.cumsum() / weights.sum()).max() < tolerance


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
            factor = round(chains.problem.bonds.scale / beta * 65536 / EXPONENTIAL_UNIT)
            threshold = int(chains.problem.exponentials[(state >> 52) + lane]) * factor >> 16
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
    scale = chains.problem.bonds.scale
    assert_boltzmann(np.array(sampled[100:]), chains.coset_energies(), beta, scale, 0.012)


@numba.njit
def temper(problem, rig, start, sweeps):
    """Returns energies (sweeps, ladders, rungs)."""
    rig.cosets.fill(-1)
    wanted = np.zeros(ladders.LADDERS, np.int64)
    ladders.deal_ladders(problem.bonds, rig, wanted, start.reshape(1, -1))
    energies = np.zeros((sweeps, ladders.LADDERS, ladders.RUNGS), np.int32)
    state, scale = np.uint64(1), problem.bonds.scale
    for sweep in range(sweeps):
        state = heat_bath.heat_bath_sweep(
            rig.values, problem.steps, rig.constants, rig.scratch, problem.logistic, state
        )
        ladders.survey(rig, problem.bonds.weights, problem.keys)
        for ladder, rung in np.ndindex(rig.lanes.shape):
            energies[sweep, ladder, rung] = rig.energies[rig.lanes[ladder, rung]]
        state = ladders.exchange(rig, BETAS, scale, sweep & 1, problem.exponentials, state)
    return energies


@pytest.mark.parametrize(
    "dem",
    [
        dem_of(3, p=0.2, bias=(1, 10, 1)),
        dem_of(3, p=0.2, bias=(1, 2, 10), spread=0.5),
        dem_of(3, p=0.2, bias=(1, 1, 1), layout="rotated"),
        dem_of(5, p=0.4, bias=(0, 1, 0)),  # Its long moves overflow a step's row.
    ],
    ids=["Y-biased", "Z-biased", "rotated", "pure Y"],
)
def test_each_rung_of_the_heat_bath_samples_its_boltzmann_distribution(dem):
    chains = Chains(dem)
    sampled = temper(chains.problem, chains.ladders, chains.start, 30_000)[100:]
    exact, scale = chains.coset_energies(), chains.problem.bonds.scale
    for rung, beta in enumerate(BETAS):
        assert_boltzmann(sampled[..., rung], exact, beta, scale, 0.012)


def test_survey_is_right_at_distance_51():
    chains = Chains(dem_of(51, p=0.01, bias=(1, 10, 1)), density=1)
    temper(chains.problem, chains.ladders, chains.start, 2)
    energies = [chains.energy_of(chains.states(lane)) for lane in range(LANES)]
    assert chains.ladders.energies.tolist() == energies
    assert 2**16 < min(energies) <= max(energies) < chains.energy
    assert len({tuple(pair) for pair in chains.ladders.hashes.reshape(2, LANES).T}) == LANES


@numba.njit
def run_beliefs(flips, beliefs, events):
    propagate(flips, beliefs, events)


def test_beliefs_are_exact_on_a_tree():
    dem = stim.DetectorErrorModel("""
        error(0.05) D0
        error(0.1) D1
        error(0.3) D0 D1
        error(0.2) D0 D2
        error(0.02) D1 D3
        error(0.15) D2 L0
        error(0.25) D3 D4
        error(0.01) D4 L1
    """)
    model = build_model(read_errors(dem))
    flips = tabulate_flips(model)
    assert np.isfinite(model.costs[:, 3]).any()
    syndromes = np.arange(32, dtype=np.uint8)[:, None]
    beliefs = new_beliefs(flips)
    run_beliefs(flips, beliefs, syndromes)

    states = np.array(list(itertools.product(*(np.flatnonzero(c < np.inf) for c in model.costs))))
    chosen = 4 * np.arange(model.num_sites) + states
    masks = np.array([sum(1 << d for d in symptom.detectors) for symptom in model.symptoms()])
    weights = np.exp(-flips.costs[chosen].sum(axis=1))
    weights = weights * (np.bitwise_xor.reduce(masks[chosen], axis=1) == syndromes)
    assert len(flips.columns) == len(error_matrix(dem)[0]) - 1
    for index, column in enumerate(flips.columns.tolist()):
        exact = weights @ (states[:, column >> 2] & column & 3 > 0) / weights.sum(axis=1)
        assert beliefs.chances.reshape(-1, LANES)[column] == pytest.approx(exact, rel=0.03)
        assert beliefs.doubts[:, index] == pytest.approx(-4 * np.log2(exact) + 0.7, abs=0.9)
