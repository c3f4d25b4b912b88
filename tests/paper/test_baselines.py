import numpy as np
import pytest
import stim
from lattices import (
    all_energies,
    dem_of,
    energy_of,
    joint_distribution,
    lattice_and_syndromes,
    posteriors,
    predict,
    sampled_configurations,
    scrambled,
    syndrome_of,
)
from scipy.special import logsumexp, softmax

from sinter_xzzx_sa._paper.baselines import ilp
from sinter_xzzx_sa._paper.baselines.ilp import IlpDecoder, IntegerProgram
from sinter_xzzx_sa._paper.baselines.mps import MpsDecoder, exact_sum, summer_for
from sinter_xzzx_sa._paper.baselines.planar import PlanarSum
from sinter_xzzx_sa._paper.baselines.transfer import log_weights, lowest_energies
from sinter_xzzx_sa._paper.lattice.compiled import to_predictions
from sinter_xzzx_sa._paper.lattice.lattice import build_lattice

BIASES = [(1, 1, 1), (1, 10, 2), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)]


@pytest.mark.parametrize("distance", [2, 3, (2, 4)])
@pytest.mark.parametrize("bias", BIASES)
def test_contractions_equal_enumeration(distance, bias):
    dem = dem_of(distance, p=0.2, bias=bias, spread=0.5)
    lattice, planar = build_lattice(dem, "test"), PlanarSum(dem, 16)
    shape, weights = (lattice.grid.rows, lattice.grid.columns), np.exp(-lattice.costs)
    for error in sampled_configurations(lattice, 8):
        syndrome, energies = syndrome_of(lattice.grid, error), all_energies(lattice, error)
        exact = logsumexp(-energies, axis=1)
        assert np.allclose(lowest_energies(*shape, lattice.costs, syndrome), energies.min(axis=1))
        assert np.allclose(log_weights(*shape, weights, syndrome), exact)
        assert np.allclose(exact_sum(lattice, None)(syndrome), exact, atol=1e-4)
        events = np.packbits(syndrome[np.argsort(lattice.detectors)][None], 1, bitorder="little")
        masks = [to_predictions(lattice, syndrome[None], np.uint8([k]))[0, 0] for k in range(4)]
        expected = np.bincount(masks, softmax(exact), 4)
        assert np.allclose(posteriors(planar, events)[0], expected, atol=1e-5)


@pytest.mark.parametrize(
    "dem",
    [
        scrambled(dem_of(3, spread=0.8), 0),
        scrambled(dem_of((2, 3), bias=(1, 1, 0), spread=0.8), 1),
        dem_of(3, p=0.8, bias=(0, 1, 0), spread=0.2),
        dem_of(3, p=0),
        scrambled(dem_of((3, 4), layout="rotated", spread=0.8), 2),
        scrambled(dem_of(3, p=0.7, bias=(0, 5, 1), layout="rotated", code="xy"), 3),
        dem_of(3) + stim.DetectorErrorModel("error(0.1) D0 D11 \n error(0.2) L0"),
        stim.DetectorErrorModel(str(dem_of(2, spread=0.8)).replace(" L1", "")),
    ],
)
def test_mps_is_maximum_likelihood_on_each_syndrome(dem):
    joint = joint_distribution(dem)
    possible = np.flatnonzero(joint.sum(axis=1))
    events = possible.astype("<u2").view(np.uint8).reshape(-1, 2)[:, : (dem.num_detectors + 7) // 8]
    predictions = predict(MpsDecoder(), dem, events)[:, 0]
    assert np.allclose(joint[possible, predictions], joint[possible].max(axis=1), rtol=1e-4, atol=0)


def posterior_error(dem, shots, bond_dimension):
    events = dem.compile_sampler(seed=1).sample(shots, bit_packed=True)[0]
    exact, estimate = (posteriors(summer_for(dem, bond), events) for bond in (None, bond_dimension))
    return np.abs(estimate - exact).max(axis=1).mean()


def test_truncation_converges():
    dem = dem_of((7, 8), p=0.2, bias=(1, 10, 1))
    errors = [posterior_error(dem, 40, bond) for bond in (1, 4, 16, 48)]
    assert errors == sorted(errors, reverse=True)
    assert errors[2] < 2e-3
    assert errors[3] < 1e-5


@pytest.mark.parametrize(
    ("p", "bias"), [(0.3, (1, 0, 0)), (0.4, (0, 1, 0)), (0.3, (0, 0, 1)), (0.005, (1, 1, 1))]
)
def test_a_small_bond_is_enough_for_pure_or_weak_noise(p, bias):
    assert posterior_error(dem_of((7, 8), p=p, bias=bias), 20, 4) < 1e-5


@pytest.mark.parametrize("bias", BIASES)
@pytest.mark.parametrize(("distance", "shots", "rounds"), [((5, 4), 12, 20), (3, 4, 0)])
def test_integer_program_finds_the_minimum(bias, distance, shots, rounds, monkeypatch):
    monkeypatch.setattr(ilp, "_MAX_ROUNDS", rounds)  # With none, each shot has to branch.
    lattice, syndromes = lattice_and_syndromes(dem_of(distance, bias=bias, spread=0.3), shots)
    grid, program = lattice.grid, IntegerProgram(lattice, 100_000)
    for syndrome in syndromes:
        states = program.solve(syndrome)
        exact = lowest_energies(grid.rows, grid.columns, lattice.costs, syndrome).min()
        assert np.array_equal(syndrome_of(grid, states), syndrome)
        assert energy_of(lattice, states) == pytest.approx(exact)


def test_an_unproven_minimum_is_an_error(monkeypatch):
    monkeypatch.setattr(ilp, "_MAX_ROUNDS", 0)
    dem = dem_of(7, p=0.2)
    events = dem.compile_sampler(seed=0).sample(2, bit_packed=True)[0]
    events[0] = 0
    with pytest.raises(ValueError, match="could not prove the minimum of shot 1 "):
        predict(IlpDecoder(max_nodes=0), dem, events)


def test_refuses_bad_settings_and_sizes():
    with pytest.raises(ValueError, match="bond_dimension must be from 1 to 256, got 0"):
        MpsDecoder(bond_dimension=0)
    with pytest.raises(ValueError, match="max_nodes must be"):
        IlpDecoder(max_nodes=-1)
    with pytest.raises(ValueError, match="distances up to 23"):
        MpsDecoder().compile_decoder_for_dem(dem=dem_of(24, bias=(0, 1, 0)))
