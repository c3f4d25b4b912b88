"""The moves that strips are made of."""

import collections
import itertools

import numpy as np
import pytest
from kernels import detector_masks, error_costs, model_of, site_members, xor_of
from lattices import dem_of, scrambled
from oracles import rank_of

from sinter_xzzx_sa._decoder.search.anneal.strips.moves import find_moves
from sinter_xzzx_sa._studies.codes import bicycle_circuit, stim_circuit, toric_circuit


def moves_of(dem):
    model, probabilities = model_of(dem)
    costs = error_costs(model, probabilities)
    return model, find_moves(model, costs)


def symptoms_and_sites(model):
    pairs = zip(detector_masks(model), model.signatures.tolist(), strict=True)
    symptoms = [mask | signature << model.num_detectors for mask, signature in pairs]
    return symptoms, np.nonzero(site_members(model) >= 0)[0]


@pytest.mark.parametrize("distance", [3, 6])
def test_moves_are_the_stabilizers(distance):
    _, moves = moves_of(scrambled(dem_of(distance, p=0.16, bias=(1, 5, 2)), seed=0))
    lengths = collections.Counter(map(len, moves.cycles))
    assert lengths == {3: 4 * (distance - 1), 4: 2 * (distance - 1) * (distance - 2)}


def test_strong_y_bias_brings_the_diagonal_loops():
    _, moves = moves_of(dem_of(7, p=0.3, bias=(1, 1000, 1)))
    assert [len(move) for move in moves.cycles if len(move) > 4] == [24] * 6


MODELS = {
    "rotated": lambda: dem_of(5, layout="rotated"),
    "no Z": lambda: dem_of(5, bias=(1, 1, 0)),
    "rounds": lambda: dem_of(3, p=0.04, noise="phenomenological", rounds=3),
    "toric": lambda: toric_circuit(distance=4, p=0.1).detector_error_model(),
    "bicycle": lambda: bicycle_circuit(p=0.05).detector_error_model(),
    "colour": lambda: stim_circuit(
        "color_code:memory_xyz", distance=3, rounds=3, p=0.01
    ).detector_error_model(),
}


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_moves_generate_exactly_the_cycles_that_flip_nothing(build):
    model, moves = moves_of(build())
    symptoms, sites = symptoms_and_sites(model)
    for move in moves.cycles:
        assert xor_of(symptoms, move) == 0
        assert len(set(sites[move])) == len(move)
    states = np.nonzero(site_members(model) >= 0)[1]
    bits = [state << 2 * site for site, state in zip(sites.tolist(), states.tolist(), strict=True)]
    vectors = [xor_of(bits, move) for move in moves.cycles]
    assert rank_of(vectors) == model.num_errors - model.num_triples - rank_of(symptoms)
    assert moves.num_logicals == rank_of(symptoms) - rank_of(detector_masks(model))


def test_a_model_without_short_cycles_has_no_moves():
    assert moves_of(dem_of(7, p=0.3, bias=(0, 1, 0)))[1] is None


def test_the_short_moves_are_the_shortest_cycles_that_enumeration_finds():
    model, moves = moves_of(dem_of(3, spread=0.5))
    symptoms, sites = symptoms_and_sites(model)
    cycles = [
        list(cycle)
        for length in (3, 4)
        for cycle in itertools.combinations(range(model.num_errors), length)
        if not xor_of(symptoms, cycle) and len(set(sites[list(cycle)])) == length
    ]
    assert all(move in cycles for move in moves.cycles)
    assert all(cycle in moves.cycles for cycle in cycles if len(cycle) == 3)
