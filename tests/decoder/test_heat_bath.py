"""The strips' chains beside enumeration."""

import numba
import numpy as np
import pytest
from kernels import assert_boltzmann, blank, error_costs, from_python, model_of, site_members
from lattices import dem_of

from sinter_xzzx_sa._compiled.lanes import LANES
from sinter_xzzx_sa._compiled.ragged import ragged
from sinter_xzzx_sa._compiled.random import exponential_table, logistic_table
from sinter_xzzx_sa._decoder.search.anneal import census as counting
from sinter_xzzx_sa._decoder.search.anneal.strips import bonds, heat_bath, tempering
from sinter_xzzx_sa._decoder.search.anneal.strips.moves import find_moves
from sinter_xzzx_sa._decoder.search.anneal.strips.sweep_plan import PADDING, plan_sweep
from sinter_xzzx_sa._decoder.tools.cosets import SPARE, new_cosets

BETAS = np.geomspace(0.4, 1, tempering.RUNGS)


class Chains:
    """All lanes in one random configuration of a model."""

    def __init__(self, dem, density=0.3):
        self.model, probabilities = model, _ = model_of(dem)
        self.members, count = site_members(model), model.num_errors
        self.nats = error_costs(model, probabilities)
        self.moves = find_moves(model, self.nats).cycles
        self.toggled = bonds.toggled_bonds(model, self.moves)
        self.bonds = blank(bonds.Bonds, count, moves=ragged(self.toggled))
        self.cosets, self.census = (
            new_cosets(count, model.num_detectors),
            counting.new_census(count),
        )
        odds = probabilities / (1 - probabilities)
        from_python(bonds.weigh_bonds)(
            model, odds, self.bonds, heat_bath.MAX_TEMPERATURE * BETAS[0]
        )
        self.steps = plan_sweep(self.toggled, self.bonds.weights.astype(int))
        self.ladders = blank(
            tempering.Strips,
            heat_bath.CONSTANTS * LANES,
            bonds=self.bonds,
            steps=self.steps,
            values=(count + PADDING) * LANES,
            scratch=heat_bath.new_scratch(self.steps),
            logistic=logistic_table(),
            exponentials=exponential_table(),
            betas=BETAS,
        )
        random = np.random.default_rng(0)
        start = random.integers(1 + (self.members >= 0).sum(axis=1))
        self.start = start * (random.random(len(start)) < density)
        errors = self.members[np.arange(len(start)), self.start]
        self.cosets.rows[errors[errors >= 0]], self.cosets.count = 1, 1
        # A triple's error sets two of its three bonds.
        self.costs, end = self.bonds.weights.astype(int), 3 * model.num_triples
        self.costs[:end] = (
            self.costs[:end].reshape(-1, 3) @ [[1, 0, 1], [0, 1, 1], [1, 1, 0]]
        ).ravel()

    def temper(self, sweeps):
        """Returns energies (sweeps, ladders, rungs)."""
        energies = np.zeros((sweeps, tempering.LADDERS, tempering.RUNGS), np.int32)
        temper(self.model, self.cosets, self.bonds, self.steps, self.ladders, self.census, energies)
        return energies

    def states(self, lane):
        read_lane(self.model, self.cosets, self.bonds, self.ladders, lane)
        row = self.cosets.rows[SPARE * -(-self.model.num_errors // LANES) * LANES :]
        return np.bitwise_xor.reduce(row[self.members] * (self.members >= 0) * np.arange(4), axis=1)

    def energy_of(self, states):
        errors = self.members[np.arange(len(self.start)), states]
        return np.append(self.costs, 0)[errors].sum(axis=-1)

    def coset_energies(self):
        group = self.start[None]
        for move in self.moves:
            toggles = np.isin(self.members, move).argmax(axis=1)
            group = np.unique(np.vstack([group, group ^ toggles]), axis=0)
        return self.energy_of(group)


@numba.njit
def read_lane(model, cosets, weights, rig, lane):
    bonds.read_lane(model, weights, rig.values, lane, cosets.rows, SPARE)


@numba.njit
def temper(model, cosets, weights, steps, rig, census, energies):
    for rung in range(tempering.RUNGS):
        heat_bath.set_temperature(rig.rung_constants, rung, weights.scale / rig.betas[rung])
    tempering._deal_ladders(model, cosets, rig, 0)
    counting.start_census(census, weights.scale, len(energies))
    for sweep in range(len(energies)):
        rig.random = heat_bath.heat_bath_sweep(
            rig.values, steps, rig.constants, rig.scratch, rig.logistic, rig.random
        )
        counting.survey(census, rig.values, model.num_errors, weights.total, weights.heaviest)
        for place in range(LANES):
            ladder, rung = divmod(place, tempering.RUNGS)
            energies[sweep, ladder, rung] = census.energies[rig.lanes[place]]
            counting.lower_floor(census, 0, census.energies[place])
            counting.count_lane(census, place, 0, True)
        tempering._exchange(rig, census.energies, weights.scale, sweep & 1)


MODELS = {
    "Y-biased": lambda: dem_of(3, p=0.2, bias=(1, 10, 1)),
    "Z-biased": lambda: dem_of(3, p=0.2, bias=(1, 2, 10), spread=0.5),
    "rotated": lambda: dem_of(3, p=0.2, bias=(1, 1, 1), layout="rotated"),
    "long moves": lambda: dem_of(3, p=0.4, bias=(1, 1000, 1)),  # They overflow a step's row.
}


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_each_rung_samples_its_boltzmann_distribution_and_the_census_adds_up(build):
    chains = Chains(build())
    scale = chains.bonds.scale
    assert chains.costs == pytest.approx(chains.nats * scale, abs=2)
    sampled, exact = chains.temper(30_000)[100:], chains.coset_energies()
    for rung, beta in enumerate(BETAS):
        assert_boltzmann(sampled[..., rung], exact, beta, scale, 0.012)
    found = chains.census.weights[0] * np.exp((exact.min() - chains.census.floors[0]) / scale)
    assert 0.99 < found / np.exp((exact.min() - exact) / scale).sum() < 1 + 1e-9


@pytest.fixture(scope="module")
def large():
    return Chains(dem_of(51, p=0.001, bias=(1, 1000, 1)), density=1)


def test_the_longest_moves_fit_in_16_bits_at_distance_51(large):
    spans = [np.abs(large.bonds.weights[row].astype(int)).sum() for row in large.toggled]
    assert max(map(len, large.moves)) >= 200
    assert max(spans) <= heat_bath.ROOM
    assert large.bonds.scale > 4


def test_survey_is_right_at_distance_51(large):
    large.temper(2)
    energies = [large.energy_of(large.states(lane)) for lane in range(LANES)]
    assert large.census.energies.tolist() == energies
    assert 2**16 < min(energies) <= max(energies) < large.energy_of(large.start)
    assert len(set(large.census.hashes)) == LANES
