"""A region's sums and its chains, beside enumeration."""

import numba
import numpy as np
import pytest
from kernels import all_cycles, all_subsets, assert_boltzmann, blank, detector_masks, plain_model

from sinter_xzzx_sa._compiled.lanes import LANES
from sinter_xzzx_sa._compiled.random import temperature_factor
from sinter_xzzx_sa._decoder.beliefs.view import View
from sinter_xzzx_sa._decoder.policy import Policy
from sinter_xzzx_sa._decoder.regions.order import pass_ranks
from sinter_xzzx_sa._decoder.regions.region import new_region
from sinter_xzzx_sa._decoder.search.anneal.cycles import cooling as lanes
from sinter_xzzx_sa._decoder.search.anneal.cycles.cooling import SCALE
from sinter_xzzx_sa._decoder.search.sums.beam import mend_beam
from sinter_xzzx_sa._decoder.search.sums.passes import new_sums, sum_region
from sinter_xzzx_sa._decoder.search.sums.trellis import mend_trellis
from sinter_xzzx_sa._decoder.search.trials import Trials
from sinter_xzzx_sa._decoder.tools.clock import NoRoomError
from sinter_xzzx_sa._decoder.tools.cosets import CHAINS, MAX_COSETS, SPARE, enter, new_cosets
from sinter_xzzx_sa._decoder.tools.rows import ALL_LANES

COUNT, DETECTORS, TRIPLES = 16, 7, 2


class Case:
    """A random region with a random start, and all configurations that have its syndrome."""

    def __init__(self, seed):
        random, subsets = np.random.default_rng(seed), all_subsets(COUNT)
        rows = [random.permutation(DETECTORS)[: random.integers(1, 4)] for _ in range(COUNT)]
        signatures = random.integers(4, size=COUNT) * (random.random(COUNT) < 0.4)
        for site in range(0, 3 * TRIPLES, 3):
            rows[site + 2] = random.permutation(DETECTORS)[:4]
            rows[site : site + 2] = np.split(rows[site + 2], 2)
            signatures[site + 2] = signatures[site] ^ signatures[site + 1]
        self.model = model = plain_model([sorted(row) for row in rows], signatures)
        model.num_triples = TRIPLES
        self.cosets = new_cosets(COUNT, DETECTORS)
        self.cosets.costs[:] = random.integers(5, 3 * SCALE, COUNT) / SCALE
        self.rows = self.cosets.rows[: (CHAINS + LANES) * LANES].reshape(-1, LANES)[:, :COUNT]
        start = random.integers(len(subsets))
        self.rows[SPARE] = subsets[start]
        syndromes = np.bitwise_xor.reduce(subsets * detector_masks(model), axis=1)
        self.all = subsets[syndromes == syndromes[start]]
        self.energies = self.all @ self.cosets.costs

    def signatures(self, rows):
        return np.bitwise_xor.reduce(rows * self.model.signatures.astype(int), axis=-1)


@numba.njit
def sum_from_spare(region, trials, sums):
    trials.cosets.count = 0
    enter(region.model, trials.cosets, SPARE)
    sum_region(region, trials, sums)


def summed_shares(case, policy):
    """Each coset's weight by the sums, over its true one. The look-ahead is given nonsense."""
    model, cosets, start = case.model, case.cosets, case.rows[SPARE].copy()
    view = blank(View, 0, model=model, policy=policy, beta=1, care=policy.care, budget=1e6)
    region, sums = new_region(view, cosets.costs), new_sums(model)
    region.model, region.odds[:] = model, np.exp(-cosets.costs)
    region.costs[:] = cosets.costs
    region.messages[:] = np.random.default_rng(0).integers(-500, 500, len(region.messages))
    while True:
        case.rows[SPARE] = start
        try:
            sum_from_spare(region, blank(Trials, MAX_COSETS, cosets=cosets), sums)
            break
        except NoRoomError:
            mend_beam(sums.beam)
            mend_trellis(sums.trellis)
    found, bests = cosets.signatures[: cosets.count].astype(int), case.rows[: cosets.count]
    assert (case.all == bests[:, None]).all(axis=2).any(axis=1).all()
    assert np.array_equal(case.signatures(bests), found)
    shares, exact = np.zeros(4), np.bincount(case.signatures(case.all), np.exp(-case.energies), 4)
    shares[found] = np.exp(-cosets.totals[: cosets.count])
    return shares[exact > 0] / exact[exact > 0]


@pytest.mark.parametrize("seed", range(10))
def test_a_sum_that_prunes_nothing_is_exact(seed):
    assert summed_shares(Case(seed), Policy()) == pytest.approx(1, rel=1e-9)


def test_a_pruned_sum_never_overstates_a_weight_and_a_wider_one_loses_less():
    means = []
    for width in 4, 16, 128:
        policy = Policy(exact_steps=0, care=width / LANES, most_beam=LANES)
        shares = np.concatenate([summed_shares(Case(seed), policy) for seed in range(10)])
        assert shares.max() < 1 + 1e-9
        means.append(shares.mean())
    assert means[0] < means[1] < means[2] > 0.95


def test_a_long_model_is_summed_along_its_length_however_it_is_numbered():
    numbers = np.random.default_rng(0).permutation(300).reshape(100, 3)
    links = (numbers[1:], numbers[:-1]), (numbers[:, 1:], numbers[:, :-1])
    rows = [sorted(pair) for a, b in links for pair in zip(a.flat, b.flat, strict=True)]
    model = plain_model(rows, np.zeros(len(rows)))
    for ranks in pass_ranks(model, np.ones(len(rows))):
        spans = np.sort(ranks[np.array(rows)])
        assert max(((spans[:, 0] <= cut) & (cut < spans[:, 1])).sum() for cut in range(300)) <= 12


@numba.njit
def sample(model, cosets, chains, temperatures, rows, sweeps):
    """Returns the lanes after each sweep."""
    lanes.write_chains(model, cosets, chains, SPARE, ALL_LANES)
    for lane in range(LANES):
        chains.temperatures[lane] = temperature_factor(temperatures[lane])
    for sweep in range(len(sweeps)):
        lanes.sweep_cycles(chains)
        lanes.read_chains(model, cosets, chains)
        for lane, error in np.ndindex(LANES, COUNT):
            sweeps[sweep, lane, error] = rows[CHAINS + lane, error]


def sampled(case, betas, free_lanes):
    chains, sweeps = lanes.new_chains(case.model), np.zeros((10_000, LANES, COUNT), np.uint8)
    chains.free_lanes = free_lanes
    all_cycles(case.model, np.arange(COUNT), chains.cycles)
    temperatures = np.resize(SCALE / np.array(betas), LANES)
    sample(case.model, case.cosets, chains, temperatures, case.rows, sweeps)
    return sweeps[100:]


@pytest.mark.parametrize("seed", range(2))
def test_each_lane_samples_the_boltzmann_distribution_at_its_own_heat(seed):
    case, betas = Case(seed), [0.3, 1.0]
    energies = sampled(case, betas, ALL_LANES) @ case.cosets.costs
    for first, beta in enumerate(betas):
        assert_boltzmann(energies[:, first::2], case.energies, beta, 1, 0.012)


def test_only_free_lanes_change_coset():
    case = Case(0)
    moved = case.signatures(sampled(case, [1.0], 0xFFFF)) != case.signatures(case.rows[SPARE])
    assert moved.any(axis=0).tolist() == [True] * 16 + [False] * 16
