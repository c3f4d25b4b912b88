import collections
import functools
import operator

import numpy as np
import pytest
import stim
from lattices import dem_of, scrambled
from oracles import rank_of

from sinter_xzzx_sa._anneal.bonds import build_bonds, toggled_bonds
from sinter_xzzx_sa._model import basis
from sinter_xzzx_sa._model.basis import tabulate_flips
from sinter_xzzx_sa._model.blocks import split_into_blocks
from sinter_xzzx_sa._model.errors import Symptom, read_errors
from sinter_xzzx_sa._model.model import build_model
from sinter_xzzx_sa._model.moves import find_moves
from sinter_xzzx_sa._studies.codes import bicycle_circuit, stim_circuit, toric_circuit


def errors_of(text):
    return read_errors(stim.DetectorErrorModel(text.replace(";", "\n")))


def moves_of(dem):
    model = build_model(read_errors(dem))
    return model, find_moves(tabulate_flips(model))


def test_equal_symptoms_merge_and_likely_errors_are_assumed():
    errors = errors_of("error(0.1) D0 D1 ^ D1; error(0.75) D0; error(1) D1 L1; error(0) D2")
    assert errors.symptoms == [Symptom((0,), 0)]
    assert errors.probabilities == pytest.approx([0.1 * 0.75 + 0.9 * 0.25])
    assert errors.assumed_instructions == [1, 2]
    assert errors.assumed_symptom == Symptom((0, 1), 2)


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("error(0.1) D500000", "500,001 detectors"),
        ("error(0.1) L4096", "4,097 observables"),
        ("repeat 1000000000000 {; error(0.1) D0; }", "errors"),
        ("repeat 1000000000000 {; detector D0; }", "instructions"),
        ("repeat 1000000000000 {; }", "instructions"),
        # 2**64 errors, which Stim counts as none.
        ("repeat 4294967296 {; repeat 4294967296 {; error(0.1) D0; }; }", "errors"),
        ("repeat 4000000 {; error(0.1) " + "D0 " * 100 + "; }", "targets"),
        ("repeat 1 {;" * 200 + "error(0.1) D0;" + "};" * 200, "nested"),
    ],
    ids=lambda value: value[:30],
)
def test_a_model_past_a_limit_is_refused_before_it_is_unrolled(text, what):
    with pytest.raises(ValueError, match=f"{what}.*the limit is"):
        errors_of(text)


def test_a_hypergraph_has_a_lower_limit(monkeypatch):
    monkeypatch.setattr(basis, "MAX_HYPERGRAPH_DETECTORS", 2)
    with pytest.raises(ValueError, match="3 detectors, and the limit is 2"):
        tabulate_flips(build_model(errors_of("error(0.1) D0 D1 D2")))


@pytest.mark.parametrize("distance", [3, 6])
def test_sites_are_the_qubits_and_moves_the_stabilizers(distance):
    model, moves = moves_of(scrambled(dem_of(distance, p=0.16, bias=(1, 5, 2)), seed=0))
    assert model.num_sites == distance**2 + (distance - 1) ** 2
    expected = np.tile([0.1, 0.04, 0.02], (model.num_sites, 1)) / 0.84
    assert np.exp(-np.sort(model.costs[:, 1:])) == pytest.approx(expected, rel=1e-4)
    lengths = collections.Counter(map(len, moves.cycles))
    assert lengths == {3: 4 * (distance - 1), 4: 2 * (distance - 1) * (distance - 2)}


@pytest.mark.parametrize("bias", [(0, 1, 0), (1, 1000, 1)])
def test_strong_y_bias_brings_the_diagonal_loops(bias):
    _, moves = moves_of(dem_of(7, p=0.3, bias=bias))
    assert [len(move) for move in moves.cycles if len(move) > 4] == [24] * 6


@pytest.mark.parametrize(
    "dem",
    [
        dem_of(5, layout="rotated"),
        dem_of(5, bias=(0, 0, 1)),
        dem_of(5, bias=(1, 1, 0)),
        dem_of(3, p=0.04, noise="phenomenological", rounds=3),
        toric_circuit(distance=4, p=0.1).detector_error_model(),
        bicycle_circuit(p=0.05).detector_error_model(),
        stim_circuit("color_code:memory_xyz", distance=3, rounds=3, p=0.01).detector_error_model(),
    ],
    ids=["rotated", "pure Z", "no Z", "rounds", "toric", "bicycle", "colour"],
)
def test_moves_generate_exactly_the_cycles_that_flip_nothing(dem):
    model, moves = moves_of(dem)
    symptoms = model.symptoms()
    detectors = [sum(1 << d for d in symptom.detectors) for symptom in symptoms]
    both = [
        d | s.observables << dem.num_detectors for d, s in zip(detectors, symptoms, strict=True)
    ]
    for move in moves.cycles:
        assert functools.reduce(operator.xor, (both[flip] for flip in move)) == 0
        assert len({flip >> 2 for flip in move}) == len(move)
    bits = np.isfinite(model.costs[:, 1:3]).sum()
    vectors = [sum((flip & 3) << 2 * (flip >> 2) for flip in move) for move in moves.cycles]
    assert rank_of(vectors) == bits - rank_of(both)
    assert moves.num_logicals == rank_of(both) - rank_of(detectors)


def test_the_longest_moves_fit_in_16_bits_at_distance_51():
    model, moves = moves_of(dem_of(51, p=0.001, bias=(1, 1000, 1)))
    bonds = build_bonds(model.costs, moves.cycles)
    spans = [
        np.abs(bonds.weights[row].astype(int)).sum() for row in toggled_bonds(bonds, moves.cycles)
    ]
    assert max(map(len, moves.cycles)) >= 200
    assert max(spans) <= 32_000
    assert bonds.scale > 4


def test_blocks_part_where_neither_detector_nor_observable_is_shared():
    errors = errors_of(
        "error(.1) D0 L0; error(.1) D3 L0; error(.1) D1 L1; error(.1) D2; error(.1) D4; detector D5"
    )
    blocks = split_into_blocks(errors)
    assert sorted(block.detectors.tolist() for block in blocks) == [[0, 3], [1], [2, 4, 5]]
    assert sum(len(block.errors.symptoms) for block in blocks) == 5
