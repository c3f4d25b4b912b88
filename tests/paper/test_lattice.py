import itertools

import numpy as np
import pytest
import stim
from lattices import (
    dem_of,
    energy_of,
    lattice_and_syndromes,
    predict,
    sampled_configurations,
    scrambled,
    syndrome_of,
)

from sinter_xzzx_sa._circuits.generate import xzzx_circuit
from sinter_xzzx_sa._paper.annealer.decoder import PaperDecoder
from sinter_xzzx_sa._paper.baselines.greedy import GreedyDecoder
from sinter_xzzx_sa._paper.baselines.ilp import IlpDecoder
from sinter_xzzx_sa._paper.baselines.mps import MpsDecoder
from sinter_xzzx_sa._paper.lattice.grid import Grid
from sinter_xzzx_sa._paper.lattice.lattice import build_lattice

RATIOS = [ratio for ratio in itertools.product((0, 1), (0, 3), (0, 2)) if any(ratio)]
DECODERS = {
    "xzzx_sa_paper": PaperDecoder(),
    "xzzx_greedy": GreedyDecoder(),
    "xzzx_ilp": IlpDecoder(),
    "xzzx_mps": MpsDecoder(),
}


def assert_describes(lattice, dem):
    """Each error of the model is one state of one qubit, with the same symptoms."""
    grid = lattice.grid
    assert sorted(lattice.members[lattice.members >= 0]) == list(
        range(len(lattice.errors.symptoms))
    )
    assert sorted(lattice.detectors) == list(range(dem.num_detectors))
    for qubit, state in np.argwhere(lattice.members >= 0):
        faces = grid.flipped_faces(qubit, state)
        coset = state & grid.coset_masks()[qubit]
        bits = np.append([coset & 1, coset >> 1], np.isin(np.arange(grid.num_faces), faces))
        observables = sum(int(bit) << k for k, bit in enumerate(lattice.readout @ bits & 1))
        symptom = tuple(sorted(lattice.detectors[faces])), observables
        assert symptom == lattice.errors.symptoms[lattice.members[qubit, state]]
        assert not (lattice.checks @ bits & 1).any()


@pytest.mark.parametrize("code", ["xzzx", "css", "xy", "xyyx"])
@pytest.mark.parametrize("distance", [2, 3, (2, 4), (5, 3), 5, 8])
def test_recovers_each_code_and_ratio_from_structure_alone(code, distance):
    for seed, bias in enumerate(RATIOS):
        dem = scrambled(dem_of(distance, bias=bias, code=code), seed)
        assert_describes(build_lattice(dem, "test"), dem)


@pytest.mark.parametrize("seed", range(8))
def test_recovers_a_lattice_with_some_errors_missing(seed):
    random = np.random.default_rng(seed)
    places = [(x, y) for x in range(13) for y in range(13) if (x + y) % 2 == 0]
    rates = [(0, 0, 0), (0.1, 0, 0), (0, 0.1, 0), (0, 0, 0.1)]
    noise = {places[k]: rates[k % 4] for k in random.choice(len(places), 6)}
    dem = scrambled(dem_of(7, qubit_noise=noise), seed)
    assert_describes(build_lattice(dem, "test"), dem)


def test_each_qubit_has_its_own_costs():
    dem = dem_of((4, 3), p=0.09, bias=(1, 1, 1), qubit_noise={(2, 2): (0.02, 0.16, 0.02)})
    lattice = build_lattice(scrambled(dem, 0), "test")
    assert lattice.grid == Grid(5, 7)
    costs = lattice.costs[np.argsort(lattice.costs[:, 3])]
    assert np.allclose(costs[0], np.log([1, 40, 40, 5]))
    assert np.allclose(costs[1:], np.log([1, 91 / 3, 91 / 3, 91 / 3]))


def test_hints_leave_no_trace():
    circuit = xzzx_circuit(distance=4, p=0.1, bias=(1, 5, 2))
    plain, hinted = (
        build_lattice(circuit.detector_error_model(decompose_errors=hints), "test")
        for hints in (False, True)
    )
    assert np.array_equal(plain.detectors, hinted.detectors)
    assert np.allclose(plain.costs, hinted.costs)


def test_stabilizers_and_logicals_flip_no_face():
    grid = Grid(5, 7)
    for coset, logical in enumerate(grid.logicals()):
        for face in range(grid.num_faces):
            states = logical.copy()
            for qubit, state in grid.stabilizer(face):
                states[qubit] ^= state
            assert not syndrome_of(grid, states).any()
            assert grid.coset(states) == coset


def test_pure_noise_costs_infinity_elsewhere():
    lattice, _ = lattice_and_syndromes(dem_of(4, bias=(0, 1, 0)), 0)
    assert np.isinf(lattice.costs[:, 1:3]).all()
    assert np.isfinite(energy_of(lattice, sampled_configurations(lattice, 5))).all()


@pytest.mark.parametrize("name", ["xzzx_sa_paper", "xzzx_greedy", "xzzx_ilp"])
@pytest.mark.parametrize(
    "dem",
    [
        stim.DetectorErrorModel(),
        dem_of(5, layout="rotated"),
        dem_of(3, rounds=2),
        dem_of(3) + stim.DetectorErrorModel("error(0.1) L0"),
        dem_of(3) + stim.DetectorErrorModel("error(0.1) D0 D11"),
        dem_of(3) + stim.DetectorErrorModel("error(0.1) D0 D1 L2"),
        stim.DetectorErrorModel(str(dem_of(3)).replace("L0", "L2", 1)),
    ],
)
def test_refuses_other_models(name, dem):
    with pytest.raises(ValueError, match=f"{name} needs the plain lattice.*Use xzzx_sa"):
        DECODERS[name].compile_decoder_for_dem(dem=dem)


@pytest.mark.parametrize(
    "dem", [stim.DetectorErrorModel(), dem_of(6, rounds=6), dem_of(8, layout="periodic")]
)
def test_mps_refuses_a_model_that_is_not_planar(dem):
    with pytest.raises(ValueError, match=r"xzzx_mps needs a planar model.*Use xzzx_sa"):
        MpsDecoder().compile_decoder_for_dem(dem=dem)


@pytest.mark.parametrize("layout", ["unrotated", "rotated"])
def test_a_truncated_mps_names_an_impossible_shot(layout):
    dem = dem_of(5, bias=(0, 0, 1), layout=layout, code="css")
    possible = dem.compile_sampler(seed=1).sample(1, bit_packed=True)[0]
    lone = np.packbits(np.eye(dem.num_detectors, dtype=bool), axis=1, bitorder="little")
    with pytest.raises(ValueError, match=r"Shot [1-9]\d* has"):
        predict(MpsDecoder(bond_dimension=2), dem, np.vstack([possible, lone]))


def test_refuses_a_model_past_the_limit():
    with pytest.raises(ValueError, match="at most 10,000 detectors"):
        build_lattice(stim.DetectorErrorModel("error(0.1) D10000"), "test")


@pytest.mark.parametrize("name", DECODERS)
def test_checks_its_events(name):
    dem = dem_of(3, bias=(0, 0, 1))
    assert predict(DECODERS[name], dem, np.zeros((0, 2), np.uint8)).shape == (0, 1)
    with pytest.raises(ValueError, match=r"shape \(shots, 2\)"):
        predict(DECODERS[name], dem, np.zeros((1, 3), np.uint8))
    # The second row of faces has no boundary that Z errors reach, so one event there is impossible.
    lone = next(d for d, (_, y) in dem.get_detector_coordinates().items() if y == 1)
    with pytest.raises(ValueError, match="Shot 1 "):
        predict(DECODERS[name], dem, np.array([[0, 0], [1 << lone, 0]], np.uint8))


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.parametrize("bias", RATIOS)
def test_corrects_each_single_error(name, bias):
    dem = scrambled(dem_of((3, 4), p=0.01, bias=bias), 0)
    events, observables, _ = dem.compile_sampler().sample(
        dem.num_errors,
        bit_packed=True,
        recorded_errors_to_replay=np.eye(dem.num_errors, dtype=bool),
    )
    assert np.array_equal(predict(DECODERS[name], dem, events), observables)
