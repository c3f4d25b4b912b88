import itertools
import pickle

import numpy as np
import pymatching
import pytest
from lattices import (
    all_energies,
    dem_of,
    energy_of,
    failures,
    lattice_and_syndromes,
    predict,
    sampled_configurations,
    syndrome_of,
)

from sinter_xzzx_sa._circuits.generate import xzzx_circuit
from sinter_xzzx_sa._paper.annealer.decoder import PaperDecoder, build_plan, logarithmic_schedule
from sinter_xzzx_sa._paper.annealer.runs import STARTS, lowest_energies
from sinter_xzzx_sa._paper.baselines.minimum import MinimumEnergyDecoder
from sinter_xzzx_sa._paper.lattice.graphs import build_graphs, edge_weights
from sinter_xzzx_sa._paper.lattice.lattice import build_lattice
from sinter_xzzx_sa._paper.lattice.matching import (
    greedy_configuration,
    match_greedily,
    match_to_boundary,
    sorted_pairs,
)


def test_distances_are_the_papers():
    lattice, _ = lattice_and_syndromes(dem_of((6, 4), p=0.16, bias=(1, 2, 5)), 0)
    grid, weights = lattice.grid, edge_weights(lattice)
    assert np.allclose(np.sort(weights), -np.log(np.array([0.14, 0.06]) / 0.84))
    for colour, graph in enumerate(build_graphs(lattice)):
        places = np.array([grid.face_position(face)[::-1] for face in graph.faces])
        inside = np.abs(places[:, None] - places) / 2 @ weights[0]
        along, length = places[:, colour], (grid.columns, grid.rows)[colour]
        outside = np.minimum(along + 1, length - along) / 2 * weights[0, colour]
        expected = np.minimum(inside, outside[:, None] + outside)
        assert np.allclose(graph.distances[:-1, :-1] / 4096, expected, atol=1e-2)
        assert np.allclose(graph.distances[-1, :-1] / 4096, outside, atol=1e-2)


def plain_greedy(graph, syndrome):
    """Returns the matched pairs."""
    defects = np.flatnonzero(syndrome[graph.faces]).tolist()
    defects += [len(graph.faces)] * (len(defects) % 2)
    pairs = []
    while defects:
        pairs.append(
            min(itertools.combinations(defects, 2), key=lambda pair: graph.distances[pair])
        )
        defects = [defect for defect in defects if defect not in pairs[-1]]
    return pairs


@pytest.mark.parametrize("spread", [0, 0.5])
def test_greedy_matching_equals_its_plain_twin(spread):
    lattice, syndromes = lattice_and_syndromes(dem_of((7, 6), spread=spread), 30)
    graphs = build_graphs(lattice)
    for syndrome in syndromes:
        expected = np.zeros(lattice.grid.num_qubits, np.uint8)
        for graph in graphs:
            for pair in plain_greedy(graph, syndrome):
                alone = np.zeros_like(syndrome)
                alone[[graph.faces[node] for node in pair if node < len(graph.faces)]] = True
                path = greedy_configuration(graphs, alone)
                weight = edge_weights(lattice)[np.column_stack([path & 1, path >> 1]) > 0].sum()
                assert weight == pytest.approx(graph.distances[pair] / 4096, abs=1e-2)
                expected ^= path
        assert np.array_equal(greedy_configuration(graphs, syndrome), expected)
        assert np.array_equal(syndrome_of(lattice.grid, expected), syndrome)


def test_random_ties_are_uniform():
    """Three defects in a row: either pair may be joined first."""
    lattice, _ = lattice_and_syndromes(dem_of(9, bias=(1, 1, 1)), 0)
    graph, syndrome = build_graphs(lattice)[0], np.zeros(lattice.grid.num_faces, bool)
    syndrome[graph.faces[[26, 27, 28]]] = True
    pairs, results = sorted_pairs(graph, syndrome), np.zeros((2000, 145), np.uint8)
    for states, seed in zip(
        results, np.random.SeedSequence(0).generate_state(2000, np.uint64), strict=True
    ):
        match_greedily(graph, pairs, states, True, seed)
    distinct, counts = np.unique(results, axis=0, return_counts=True)
    assert all(np.array_equal(syndrome_of(lattice.grid, each), syndrome) for each in distinct)
    assert counts == pytest.approx([1000, 1000], abs=90)


def test_boundary_start_takes_the_nearer_boundary():
    lattice, _ = lattice_and_syndromes(dem_of((4, 5), spread=0.9), 0)
    grid = lattice.grid
    for face, syndrome in enumerate(np.eye(grid.num_faces, dtype=bool)):
        states = np.zeros(grid.num_qubits, np.uint8)
        for graph in build_graphs(lattice, weighted=False):
            match_to_boundary(graph, syndrome, states)
        row, column = grid.face_position(face)
        along, length = (row, grid.rows) if row % 2 else (column, grid.columns)
        assert np.array_equal(syndrome_of(grid, states), syndrome)
        assert np.count_nonzero(states) == min(along + 1, length - along) // 2


def test_schedule_is_the_papers():
    gamma = (1 / 0.9 - 1) / np.log(100)
    expected = 0.9 * (1 + gamma * np.log(np.arange(1, 101)))
    assert np.allclose(logarithmic_schedule(0.9, 1, 100), expected)
    assert logarithmic_schedule(0.9, 1, 1).tolist() == [0.9]
    assert logarithmic_schedule(0.9, 1, 0).tolist() == []


@pytest.mark.parametrize("start", STARTS)
def test_finds_each_cosets_minimum(start):
    lattice = build_lattice(dem_of(3, bias=(1, 1, 1), spread=0.4), "test")
    plan = build_plan(PaperDecoder(start=start, n_sa=11, n_beta=300, schedule=(0.5, 1)), lattice)
    for error in sampled_configurations(lattice, 20):
        standard, lowest = lowest_energies(plan, syndrome_of(lattice.grid, error))
        exact = all_energies(lattice, error).min(axis=1)[np.arange(4) ^ standard]
        assert lowest / plan.bonds.scale == pytest.approx(exact, abs=0.1)


def test_without_sweeps_it_compares_the_starts():
    lattice, syndromes = lattice_and_syndromes(dem_of(5, bias=(1, 1, 1)), 20)
    same, different = (
        build_plan(PaperDecoder(start=start, n_beta=0), lattice)
        for start in ("greedy", "random_greedy")
    )
    gain = 0
    for syndrome in syndromes:
        starts = greedy_configuration(same.graphs, syndrome) ^ same.logicals
        lowest = lowest_energies(same, syndrome)[1]
        assert lowest / same.bonds.scale == pytest.approx(energy_of(lattice, starts), rel=0.01)
        gain += lowest.min() - lowest_energies(different, syndrome)[1].min()
    assert gain > 0


def test_nearly_reaches_minimum_energy_under_depolarizing_noise():
    dem = dem_of(5, bias=(1, 1, 1))
    assert failures(PaperDecoder(), dem, 4000) < 1.1 * failures(MinimumEnergyDecoder(), dem, 4000)


def test_an_answer_depends_on_seed_model_and_syndrome_alone():
    dem, decoder = dem_of(5, p=0.2), PaperDecoder(n_sa=1, n_beta=5, seed=2**64 - 1)
    events = dem.compile_sampler(seed=0).sample(300, bit_packed=True)[0]
    answers = predict(decoder, dem, events)
    copy = pickle.loads(pickle.dumps(decoder))
    assert np.array_equal(predict(copy, dem, events[::-3]), answers[::-3])
    assert not np.array_equal(predict(PaperDecoder(n_sa=1, n_beta=5), dem, events), answers)


def test_energies_do_not_overflow_at_distance_51():
    lattice, syndromes = lattice_and_syndromes(dem_of(51, p=0.1, bias=(1, 1, 1)), 1)
    plan = build_plan(PaperDecoder(start="greedy", n_sa=1, n_beta=20), lattice)
    starts = energy_of(lattice, greedy_configuration(plan.graphs, syndromes[0]) ^ plan.logicals)
    lowest = lowest_energies(plan, syndromes[0])[1]
    assert lowest.min() > 2**15
    assert (0.7 * starts < lowest / plan.bonds.scale).all()
    assert (lowest / plan.bonds.scale < 1.01 * starts).all()


@pytest.mark.parametrize(
    "setting",
    [
        {"n_sa": 0},
        {"n_sa": 2.5},
        {"n_beta": -1},
        {"schedule": 0.9},
        {"schedule": (0, 1)},
        {"schedule": (0.9, float("nan"))},
        {"start": "random"},
        {"seed": -1},
    ],
)
def test_refuses_bad_settings(setting):
    with pytest.raises(ValueError, match=f"{next(iter(setting))} must be .* got"):
        PaperDecoder(**setting)


@pytest.mark.parametrize(("bias", "proportional"), [((1, 10, 1), True), ((1, 1, 10), False)])
def test_pymatching_divides_by_another_probability_than_the_paper(bias, proportional):
    circuit = xzzx_circuit(distance=5, p=0.12, bias=bias)
    dem = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    edges = pymatching.Matching.from_detector_error_model(dem).edges()
    theirs = np.sort([data["weight"] for _, _, data in edges])
    papers = np.sort(edge_weights(build_lattice(dem, "test")).ravel())
    flips = np.repeat([bias[2] + bias[1], bias[0] + bias[1]], 41) * 0.01
    assert np.allclose(theirs, np.log((1 - flips) / flips))
    assert np.allclose(papers, np.log((1 - 0.12) / flips))
    assert (np.ptp(theirs / papers) < 1e-9) == proportional
