"""Belief propagation beside enumeration, on a tree, where it is exact but for its rounding."""

import numba
import numpy as np
import pytest
from kernels import all_subsets, blank, detector_masks, model_of
from oracles import dem_from

from sinter_xzzx_sa._compiled.lanes import LANES, LOG_UNIT, float_lane
from sinter_xzzx_sa._decoder.beliefs.priors import Odds, set_priors
from sinter_xzzx_sa._decoder.beliefs.propagation import new_beliefs, propagate
from sinter_xzzx_sa._decoder.tools.clock import Clock

# No detector here is surer than the 13 nats at which messages are cut off.
TREE = dem_from(
    "error(0.05) D0; error(0.1) D1; error(0.3) D0 D1; error(0.2) D0 D2; error(0.02) D1 D3;"
    "error(0.15) D2 L0; error(0.25) D3 D4; error(0.04) D4 L1"
)


@numba.njit
def run(model, odds, beliefs, rounds, clock):
    set_priors(model, odds, beliefs)
    propagate(model, beliefs, rounds, clock)


def beliefs_of(model, chances, syndromes, beta=1.0):
    """`chances` is (errors, lanes). Returns priors, beliefs and peaks of that shape, in nats."""
    by_lane = np.zeros(chances.shape)
    by_lane[:, float_lane(np.arange(LANES))] = chances / (1 - chances)
    beliefs = new_beliefs(model)
    beliefs.events[:] = -(syndromes >> np.arange(model.num_detectors)[:, None] & 1).ravel()
    odds = blank(Odds, 0, varying=True, beta=beta, by_lane=by_lane)
    run(model, odds, beliefs, 30, Clock())
    rows = beliefs.priors, beliefs.recent, beliefs.peaks
    return [row.reshape(-1, LANES) / LOG_UNIT for row in rows]


def exact_costs(model, chances, syndrome):
    """Of each part of the triple, alone or in the whole; of the whole; and of the other errors."""
    subsets = all_subsets(model.num_errors)
    weights = np.where(subsets, chances, 1 - chances).prod(axis=1)
    weights *= np.bitwise_xor.reduce(subsets * detector_masks(model), axis=1) == syndrome
    subsets[:, :2] ^= subsets[:, 2:3]
    subsets[:, 2] = subsets[:, 0] & subsets[:, 1]
    return np.log(weights @ (1 - subsets)) - np.log(weights @ subsets)


@pytest.mark.parametrize("spread", [0, 0.5])
def test_beliefs_are_exact_on_a_tree_with_a_shot_and_priors_for_each_lane(spread):
    model, usual = model_of(TREE)
    assert model.num_triples == 1
    chances = usual[:, None] * (1 + spread * np.random.default_rng(0).uniform(-1, 1, (8, LANES)))
    _, beliefs, peaks = beliefs_of(model, chances, np.arange(LANES))
    exact = np.array([exact_costs(model, chances[:, lane], lane) for lane in range(LANES)]).T
    assert beliefs == pytest.approx(exact, abs=0.4)
    assert (peaks <= beliefs + 0.01).all()


def test_beta_scales_the_priors():
    model, usual = model_of(TREE)
    chances = np.tile(usual[:, None] ** 4, LANES)
    priors = beliefs_of(model, chances, np.arange(LANES), beta=0.25)[0]
    assert priors[3:] == pytest.approx(-np.log(chances[3:]) / 4, abs=0.03)
