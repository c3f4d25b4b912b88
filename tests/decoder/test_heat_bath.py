"""The strips' chains beside enumeration."""

import numba
import numpy as np
import pytest
from kernels import assert_boltzmann, blank, error_costs, from_python, model_of, site_members
from lattices import dem_of

from sinter_xzzx_sa._compiled.lanes import LANES
from sinter_xzzx_sa._compiled.ragged import ragged
from sinter_xzzx_sa._decoder.anneal.strips import bonds, heat_bath, ladders
from sinter_xzzx_sa._decoder.anneal.strips.moves import find_moves
from sinter_xzzx_sa._decoder.anneal.strips.sweep_plan import plan_sweep
from sinter_xzzx_sa._decoder.beliefs.priors import Odds
from sinter_xzzx_sa._decoder.score.cosets import SPARE, new_cosets
from sinter_xzzx_sa._decoder.starts.basis import new_basis
from sinter_xzzx_sa._decoder.state import Shot

BETAS = np.geomspace(0.4, 1, ladders.RUNGS)


class Chains:
    """All lanes in one random configuration of a model."""

    def __init__(self, dem, density=0.3):
        self.model, probabilities = model, _ = model_of(dem)
        self.members, count = site_members(model), model.num_errors
        self.nats = error_costs(model, probabilities)
        self.moves = find_moves(model, self.nats, new_basis(model.num_detectors)).cycles
        self.toggled = bonds.toggled_bonds(model, self.moves)
        self.bonds = blank(bonds.Bonds, count, moves=ragged(self.toggled))
        self.cosets = new_cosets(count, model.num_detectors)
        odds = blank(Odds, 0, usual=probabilities / (1 - probabilities))
        shot = blank(Shot, 0, model=model, odds=odds, cosets=self.cosets)
        from_python(bonds.weigh_bonds)(shot, self.bonds, heat_bath.MAX_TEMPERATURE * BETAS[0])
        self.steps = plan_sweep(self.toggled, self.bonds.weights.astype(int))
        self.ladders = ladders.new_ladders(count, self.steps, BETAS)
        random = np.random.default_rng(0)
        start = random.integers(1 + (self.members >= 0).sum(axis=1))
        self.start = start * (random.random(len(start)) < density)
        self.cosets.states[: len(start)], self.cosets.count = self.start, 1

    def temper(self, sweeps):
        """Returns energies (sweeps, ladders, rungs)."""
        energies = np.zeros((sweeps, ladders.LADDERS, ladders.RUNGS), np.int32)
        temper(self.model, self.cosets, self.bonds, self.steps, self.ladders, energies)
        return energies

    def states(self, lane):
        read_lane(self.model, self.cosets, self.bonds, self.ladders, lane)
        first = SPARE * -(-len(self.start) // LANES) * LANES
        return self.cosets.states[first : first + len(self.start)].copy()

    def energy_of(self, states):
        errors = self.members[np.arange(len(self.start)), states]
        return np.append(self.cosets.costs, 0)[errors].sum(axis=-1)

    def coset_energies(self):
        group = self.start[None]
        for move in self.moves:
            toggles = np.isin(self.members, move).argmax(axis=1)
            group = np.unique(np.vstack([group, group ^ toggles]), axis=0)
        return self.energy_of(group)


@numba.njit
def read_lane(model, cosets, weights, rig, lane):
    bonds.read_lane(model, cosets, weights, rig.values, lane, SPARE)


@numba.njit
def temper(model, cosets, weights, steps, rig, energies):
    ladders.reset_ladders(rig, cosets.scale)
    ladders.deal_ladders(model, cosets, weights, rig)
    for sweep in range(len(energies)):
        rig.random = heat_bath.heat_bath_sweep(
            rig.values, steps, rig.constants, rig.scratch, rig.logistic, rig.random
        )
        ladders.survey(rig, weights)
        for place in range(LANES):
            ladder, rung = divmod(place, ladders.RUNGS)
            energies[sweep, ladder, rung] = rig.energies[rig.lanes[place]]
        ladders.exchange(rig, cosets.scale, sweep & 1)


MODELS = {
    "Y-biased": lambda: dem_of(3, p=0.2, bias=(1, 10, 1)),
    "Z-biased": lambda: dem_of(3, p=0.2, bias=(1, 2, 10), spread=0.5),
    "rotated": lambda: dem_of(3, p=0.2, bias=(1, 1, 1), layout="rotated"),
    "long moves": lambda: dem_of(3, p=0.4, bias=(1, 1000, 1)),  # They overflow a step's row.
}


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_each_rung_of_the_heat_bath_samples_its_boltzmann_distribution(build):
    chains = Chains(build())
    scale = chains.cosets.scale
    assert chains.cosets.costs == pytest.approx(chains.nats * scale, abs=2)
    sampled, exact = chains.temper(30_000)[100:], chains.coset_energies()
    for rung, beta in enumerate(BETAS):
        assert_boltzmann(sampled[..., rung], exact, beta, scale, 0.012)


@pytest.fixture(scope="module")
def large():
    return Chains(dem_of(51, p=0.001, bias=(1, 1000, 1)), density=1)


def test_the_longest_moves_fit_in_16_bits_at_distance_51(large):
    spans = [np.abs(large.bonds.weights[row].astype(int)).sum() for row in large.toggled]
    assert max(map(len, large.moves)) >= 200
    assert max(spans) <= heat_bath.ROOM
    assert large.cosets.scale > 4


def test_survey_is_right_at_distance_51(large):
    large.temper(2)
    energies = [large.energy_of(large.states(lane)) for lane in range(LANES)]
    assert large.ladders.energies.tolist() == energies
    assert 2**16 < min(energies) <= max(energies) < large.energy_of(large.start)
    assert len(set(large.ladders.hashes)) == LANES
