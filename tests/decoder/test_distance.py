"""Errors along under half of a logical operator are corrected, also where matching cannot serve."""

import itertools

import numpy as np
import pytest
from families import colour_checks, generated
from oracles import compiled, error_matrix, predict

from sinter_xzzx_sa import dem_from_matrices, xzzx_circuit
from sinter_xzzx_sa._studies.codes import bicycle_circuit


def lightest_logicals(matrix, num_detectors, tries):
    """Of the cycles of random bases, those of the fewest errors that flip an observable."""
    random, found = np.random.default_rng(0), set()
    masks = [int("".join(map(str, row[::-1])), 2) for row in matrix]
    for _ in range(tries):
        pivots = {}
        for error in random.permutation(len(masks)).tolist():
            mask, used = masks[error], 1 << error
            while (lowest := mask & -mask) in pivots:
                mask, used = mask ^ pivots[lowest][0], used ^ pivots[lowest][1]
            if lowest >> num_detectors:
                found.add(used)
            elif lowest:
                pivots[lowest] = mask, used
    fewest = min(map(int.bit_count, found))
    kept = sorted(used for used in found if used.bit_count() == fewest)
    return [[k for k in range(len(masks)) if used >> k & 1] for used in kept]


def colour(distance):
    checks = colour_checks(distance)
    ones = np.ones(checks.shape[1])
    return dem_from_matrices(checks=checks, observables=ones, probabilities=0.002)


def surface_chains():
    circuit = xzzx_circuit(distance=13, p=0.001, bias=(1, 0, 1))
    return circuit.detector_error_model(approximate_disjoint_errors=True)


CODES = {
    "colour 9": (lambda: colour(9), 9),
    "colour 11": (lambda: colour(11), 11),
    "bicycle": (lambda: bicycle_circuit(p=0.002).detector_error_model(), 6),
    "lattice": (surface_chains, 13),
}


@pytest.mark.parametrize(("build", "distance"), CODES.values(), ids=CODES)
def test_halves_of_logical_operators(build, distance):
    dem, random = build(), np.random.default_rng(0)
    chances, matrix = error_matrix(dem)
    logicals = lightest_logicals(matrix, dem.num_detectors, 300)
    assert len(logicals[0]) == distance
    halves = random.permuted(random.choice(logicals, 300), axis=1)[:, : (distance - 1) // 2]
    events, flips = np.hsplit(np.bitwise_xor.reduce(matrix[halves], axis=1), [dem.num_detectors])
    decoder = compiled(dem)
    assert np.array_equal(predict(decoder, events), np.packbits(flips, axis=1, bitorder="little"))
    for scale in 0.01, 5:
        given = np.broadcast_to(scale * np.array(chances), (100, len(chances)))
        corrections = decoder.decode_to_errors(events[:100], probabilities=given)
        assert np.array_equal(corrections @ matrix[:, dem.num_detectors :] % 2, flips[:100])


def test_halves_of_the_lightest_operators_of_a_colour_code_of_distance_21():
    checks, random = colour_checks(21), np.random.default_rng(0)
    # A side of the triangle: no qubit there is in three faces. Faces then bend it, at equal weight.
    sides, logicals = checks.sum(axis=0) < 3, []
    (start, *_) = lightest_logicals(
        np.c_[checks.T, np.ones(len(sides), int)][sides], len(checks), 1
    )
    logical = np.isin(np.arange(len(sides)), np.flatnonzero(sides)[start])
    for face in random.choice(checks > 0, 20_000):
        if (logical ^ face).sum() <= logical.sum():
            logical = logical ^ face
            logicals.append(np.flatnonzero(logical))
    logicals = [each for each in logicals if len(each) == 21]
    halves = random.permuted(random.choice(logicals, 150), axis=1)[:, :10]
    dem = dem_from_matrices(checks=checks, observables=np.ones(len(sides)), probabilities=1e-5)
    assert not predict(compiled(dem), checks.T[halves].sum(axis=1) % 2).any()


def test_unbroken_chains_of_eight_errors_in_a_circuit_of_distance_17():
    """Their many equal paths outweigh a rival of about the same energy."""
    dem = generated("surface_code:rotated_memory_x", 17, 0.001, rounds=3)
    places = {tuple(place): k for k, place in dem.get_detector_coordinates().items()}
    ends = [
        (places[x, y, 1], places[x + 16, y + rise, 1])
        for x, y in itertools.product((4, 6, 12), range(6, 30, 2))
        for rise in (-4, 0, 4)
        if (x + y) % 4 == 2 and (x + 16, y + rise, 1) in places
    ]
    events = np.array([np.isin(np.arange(dem.num_detectors), pair) for pair in ends])
    assert len(events) > 40
    assert not predict(compiled(dem), events).any()
