"""A region's exact sum and its chains, beside enumeration."""

import numba
import numpy as np
import pytest
from kernels import all_subsets, assert_boltzmann, blank, detector_masks, from_python, random_model

from sinter_xzzx_sa._compiled.lanes import LANES
from sinter_xzzx_sa._compiled.ragged import ragged
from sinter_xzzx_sa._compiled.random import temperature_factor
from sinter_xzzx_sa._decoder.anneal.cycles import chains as lanes
from sinter_xzzx_sa._decoder.anneal.cycles.moves import new_cycles
from sinter_xzzx_sa._decoder.anneal.strips.moves import _all_cycles
from sinter_xzzx_sa._decoder.beliefs.priors import Odds
from sinter_xzzx_sa._decoder.region.region import SCALE, Region
from sinter_xzzx_sa._decoder.score.cosets import CHAINS, CHOICE, new_cosets
from sinter_xzzx_sa._decoder.score.exact import new_sums, sum_exactly
from sinter_xzzx_sa._decoder.starts.basis import new_basis
from sinter_xzzx_sa._decoder.state import Shot

COUNT = 14  # errors


class Case:
    """A random region with a random choice, and all configurations that have its syndrome."""

    def __init__(self, seed):
        self.model = model = random_model(seed, 6, COUNT, widest=3)
        random, subsets = np.random.default_rng(seed), all_subsets(COUNT)
        self.cycles = new_cycles(COUNT, model.num_detectors)
        _all_cycles(model, new_basis(model.num_detectors), ragged([range(COUNT)]), self.cycles)
        self.cosets = new_cosets(COUNT, model.num_detectors)
        self.cosets.costs[:] = random.integers(5, 3 * SCALE, COUNT)
        self.rows = self.cosets.states[: (CHAINS + LANES) * LANES].reshape(-1, LANES)[:, :COUNT]
        start = random.integers(len(subsets))
        self.rows[CHOICE] = subsets[start]
        syndromes = np.bitwise_xor.reduce(subsets * detector_masks(model), axis=1)
        self.all = subsets[syndromes == syndromes[start]]
        self.energies = self.all @ self.cosets.costs

    def signatures(self, rows):
        return np.bitwise_xor.reduce(rows * self.model.signatures.astype(int), axis=-1)


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_sum_gives_the_best_of_the_likeliest_coset_and_its_gap(seed):
    case = Case(seed)
    odds = blank(Odds, 0, usual=np.exp(-case.cosets.costs / SCALE))
    region = blank(Region, 0, model=case.model, cosets=case.cosets, errors=np.arange(COUNT))
    arguments = blank(Shot, 0, odds=odds), region, case.cycles, new_sums(COUNT, COUNT)
    measured, start = (
        from_python(sum_exactly)(*arguments, False),
        case.signatures(case.rows[CHOICE]),
    )
    gap = from_python(sum_exactly)(*arguments, True)
    signatures = case.signatures(case.all)
    totals = np.bincount(signatures, np.exp(-case.energies / SCALE))
    ranked = np.log(np.sort(totals[totals > 0]))
    assert gap == pytest.approx(np.diff(ranked, prepend=np.nan)[-1], abs=1e-5, nan_ok=True)
    assert measured == pytest.approx(gap * (start == totals.argmax()), nan_ok=True)
    likeliest = signatures == totals.argmax()
    assert (case.all[likeliest] == case.rows[CHOICE]).all(axis=1).any()
    assert case.rows[CHOICE] @ case.cosets.costs == case.energies[likeliest].min()


@numba.njit
def sample(model, cosets, cycles, chains, temperatures, rows, sweeps):
    """Returns the lanes after each sweep."""
    lanes.write_chains(model, cosets, chains, CHOICE, lanes.ALL_LANES)
    for lane in range(LANES):
        chains.temperatures[lane] = temperature_factor(temperatures[lane])
    for sweep in range(len(sweeps)):
        lanes.sweep_cycles(cycles, chains)
        lanes.read_chains(model, cosets, chains)
        for lane, error in np.ndindex(LANES, COUNT):
            sweeps[sweep, lane, error] = rows[CHAINS + lane, error]


def sampled(case, betas, free_lanes, bias=0):
    chains, sweeps = lanes.new_chains(COUNT), np.zeros((10_000, LANES, COUNT), np.uint8)
    chains.free_lanes, chains.bias[:] = free_lanes, bias
    temperatures = np.resize(SCALE / np.array(betas), LANES)
    sample(case.model, case.cosets, case.cycles, chains, temperatures, case.rows, sweeps)
    return sweeps[100:], chains


@pytest.mark.parametrize("seed", range(2))
def test_each_lane_samples_the_boltzmann_distribution_at_its_own_heat(seed):
    case, betas = Case(seed), [0.3, 1.0]
    energies = sampled(case, betas, lanes.ALL_LANES)[0] @ case.cosets.costs
    for first, beta in enumerate(betas):
        assert_boltzmann(energies[:, first::2], case.energies, beta, SCALE, 0.012)


def test_only_free_lanes_change_coset_and_a_bias_tilts_them():
    case, bias = Case(0), 40
    case.model.signatures[:] &= np.uint64(1)
    case.cycles.signatures[:] &= np.uint64(1)
    sweeps, chains = sampled(case, [1.0], 0xFFFF, bias)
    start = case.signatures(case.rows[CHOICE])
    moved = case.signatures(sweeps) != start
    assert not moved[:, 16:].any()
    assert chains.hops == moved[-1] @ (1 << np.arange(LANES))
    away = case.signatures(case.all) != start
    weights = np.exp(-(case.energies + bias * away) / SCALE)
    assert moved[:, :16].mean() == pytest.approx(weights @ away / weights.sum(), rel=0.05)
