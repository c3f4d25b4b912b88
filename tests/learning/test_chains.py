"""The kernels of learning, against enumeration."""

import itertools

import numpy as np
import pytest
from families import hamming_checks, self_dual, surface
from lattices import dem_of
from oracles import dem_from

from sinter_xzzx_sa._compiled.ragged import rows_of
from sinter_xzzx_sa._learning.chains import Chains
from sinter_xzzx_sa._learning.counts import joined_bits
from sinter_xzzx_sa._learning.unknowns import Unknowns
from sinter_xzzx_sa._model.cycles import find_cycles
from sinter_xzzx_sa._model.events import pack


def graph(edges, seed, scale):
    chances = np.random.default_rng(seed).uniform(0.1, 1, len(edges)) * scale
    lines = (f"error({p}) D{a} D{b}" for p, (a, b) in zip(chances, edges, strict=True))
    return dem_from(";".join(lines))


LADDER = [(k, k + 2) for k in range(6)] + [(k, k + 1) for k in range(0, 8, 2)]
MODELS = {
    "triangles": graph(list(itertools.combinations(range(5), 2)), 0, 0.1),
    "likely triangles": graph(list(itertools.combinations(range(5), 2)), 1, 0.49),
    "squares": graph(LADDER, 2, 0.25),
    "a ring of seven": graph([(k, (k + 1) % 7) for k in range(7)], 3, 0.49),
    "biased lattice": dem_of(2, 0.3, (1, 5, 2)),
}


def check_matrix(unknowns):
    matrix = np.zeros((len(unknowns.start), unknowns.num_bits), int)
    for row, bits in zip(matrix, rows_of(unknowns.symptoms), strict=True):
        row[bits] = 1
    return matrix


@pytest.mark.parametrize("name", MODELS)
def test_chains_sample_the_exact_posterior(name):
    unknowns = Unknowns(MODELS[name], flips_known=False)
    chances, count = unknowns.start, len(unknowns.start)
    sets = np.arange(1 << count)[:, None] >> np.arange(count) & 1
    syndromes = sets @ check_matrix(unknowns) % 2 @ (1 << np.arange(unknowns.num_bits))
    weights = np.where(sets, chances, 1 - chances).prod(axis=1)
    cycles = find_cycles(unknowns.symptoms, unknowns.num_bits, chances)
    shots = 4200  # Two tiles, and a last word that is not full.
    for start in 0, 0b1, 0b110101:
        posterior = weights * (syndromes == syndromes[start])
        chains = Chains(cycles, count, shots, seed=start)
        chains.toggle(*np.nonzero(np.tile(sets[start], (shots, 1))))
        shares = np.mean([chains.sweep(chances) for _ in range(120)][20:], axis=0) / shots
        exact = posterior @ sets / posterior.sum()
        # The shots of a word have one syndrome here, so they move almost as one.
        deviations = np.sqrt(exact * (1 - exact) / (100 * shots / 64))
        assert (abs(shares - exact) < 4 * deviations).all()
        assert shares.sum() == pytest.approx(exact.sum(), rel=0.1)


@pytest.mark.parametrize(
    "dem", [surface(3, 0.01), dem_of(3), self_dual(hamming_checks(3), 0.03), MODELS["squares"]]
)
def test_cycles_cancel_and_reach_each_error(dem):
    unknowns = Unknowns(dem, flips_known=True)
    cycles = rows_of(find_cycles(unknowns.symptoms, unknowns.num_bits, unknowns.start))
    matrix = check_matrix(unknowns)
    assert not any((matrix[cycle].sum(axis=0) % 2).any() for cycle in cycles)
    assert all(len(set(cycle)) == len(cycle) for cycle in cycles)
    assert len(set(map(frozenset, cycles))) == len(cycles)
    assert set().union(*cycles) == set(range(len(matrix)))


def test_few_cycles_are_all_found():
    unknowns = Unknowns(MODELS["triangles"], flips_known=False)
    matrix = check_matrix(unknowns)
    expected = {
        errors
        for size in (3, 4)
        for errors in itertools.combinations(range(len(matrix)), size)
        if not (matrix[list(errors)].sum(axis=0) % 2).any()
    }
    found = rows_of(find_cycles(unknowns.symptoms, unknowns.num_bits, unknowns.start))
    assert set(map(tuple, found)) == expected


@pytest.mark.parametrize("left_bits", [1, 8, 13, 16])
@pytest.mark.parametrize("right_bits", [0, 1, 9])
def test_packed_bits_are_joined(left_bits, right_bits):
    bits = np.random.default_rng(0).random((50, left_bits + right_bits)) < 0.5
    left, right = pack(bits[:, :left_bits]), pack(bits[:, left_bits:])
    assert np.array_equal(joined_bits(left, left_bits, right, right_bits), pack(bits))
