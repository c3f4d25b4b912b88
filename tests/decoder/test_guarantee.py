"""We leave matching's coset only for a heavier one."""

import itertools

import numpy as np
import pymatching
import pytest
import scipy.special
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import (
    assert_corrections_are_valid,
    compiled,
    dem_from,
    mask_of,
    posteriors,
    predict,
    without_search,
)

from sinter_xzzx_sa import xzzx_circuit

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)


@st.composite
def uneven_graphs(draw):
    """Edges, some of them parallel, and often no boundary."""
    count, closed = draw(st.integers(2, 9)), draw(st.booleans())
    ends = st.sets(st.integers(0, count - 1), min_size=1 + closed, max_size=2)
    chances = st.floats(-9, -0.4).map(lambda power: 10**power) | st.sampled_from([0, 0.5, 0.9])
    edges = st.tuples(chances, ends, st.sampled_from([None, None, 0, 70]))
    return draw(st.lists(edges, min_size=3, max_size=22))


def likeliest_corrections(edges, count):
    """For each syndrome and coset, the probability of the likeliest errors that give it."""
    best = {0: 1.0}
    for chance, ends, observable in edges:
        mask = sum(1 << end for end in ends) | (observable is not None and 1 << count + observable)
        after = {}
        for (outcome, weight), on in itertools.product(best.items(), (0, 1)):
            key = outcome ^ mask * on
            after[key] = max(after.get(key, 0), weight * (chance if on else 1 - chance))
        best = after
    return best


@quick
@given(uneven_graphs())
def test_the_chosen_coset_outweighs_the_likeliest_correction(edges):
    lines = (
        f"error({chance}) {' '.join(f'D{end}' for end in ends)}" + f" L{flip}" * (flip is not None)
        for chance, ends, flip in edges
    )
    dem = dem_from(";".join(lines))
    count, (events, cosets) = dem.num_detectors, posteriors(dem)
    matched = np.zeros(1 << count)
    for outcome, weight in likeliest_corrections(edges, count).items():
        matched[outcome % (1 << count)] = max(matched[outcome % (1 << count)], weight)
    for decoder in compiled(dem), without_search(dem):
        chosen = np.unpackbits(predict(decoder, events), axis=1, bitorder="little")
        for row, own, ours in zip(events, cosets, chosen, strict=True):
            assert own[mask_of(ours)] >= 0.999 * matched[mask_of(row)]
        assert_corrections_are_valid(dem, decoder, events)


@pytest.mark.parametrize("seed", range(3))
def test_on_a_large_graph_each_shots_coset_outweighs_matchings_correction(seed):
    """A strip of 470 uneven edges, whose cosets a transfer matrix weighs exactly."""
    width, count, random = 6, 240, np.random.default_rng(seed)
    edges = [([k, k + 1] if (k + 1) % width else [k], 0) for k in range(count)]
    edges += [([k], 1) for k in range(0, count, width)]
    edges += [([k, k + width], 0) for k in range(count - width)]
    chances = 10 ** random.uniform(-3, -0.8, len(edges))
    lines = (
        f"error({chance}) {' '.join(f'D{end}' for end in ends)}" + " L0" * flip
        for chance, (ends, flip) in zip(chances, edges, strict=True)
    )
    dem = dem_from(";".join(lines))
    events = dem.compile_sampler(seed=seed).sample(300)[0]
    states = np.zeros((4 << width, len(events)))  # Bit 0 is the observable.
    states[0] = 1
    for detector in range(count):
        for chance, (ends, flip) in zip(chances, edges, strict=True):
            if ends[0] == detector:
                mask = sum(2 << end - detector for end in ends) | flip
                states = states + states[np.arange(len(states)) ^ mask] * chance / (1 - chance)
        halves = states.reshape(-1, 2, 2, len(events))
        kept = np.where(events[:, detector], halves[:, 1], halves[:, 0]).reshape(-1, len(events))
        states = np.vstack([kept, 0 * kept])
    _, costs = pymatching.Matching(dem).decode_batch(events, return_weights=True)
    for decoder in compiled(dem), without_search(dem):
        chosen = states[predict(decoder, events)[:, 0], np.arange(len(events))]
        assert (np.log(chosen) > -costs - 1e-3).all()


@pytest.mark.parametrize("rare", [1e-31, 1e-100])
def test_errors_are_weighed_however_rare_they_are(rare):
    rarer = 1e-8 * rare**2
    dem = dem_from(f"error({rarer}) D0 L0; error({rare}) D0 D1; error({rare}) D1")
    for given_odds, flipped in (None, False), ([1e16 * rarer, rare, rare], True):
        prediction, gap = compiled(dem).decode_with_gaps([1, 0], probabilities=given_odds)
        assert (prediction[0], gap) == (flipped, pytest.approx(np.log(1e8), abs=0.05))


def repetition(distance, rounds, data, readout):
    return stim.Circuit.generated(
        "repetition_code:memory",
        distance=distance,
        rounds=rounds,
        before_round_data_depolarization=data,
        before_measure_flip_probability=readout,
    )


def cheap_errors_along_time():
    text = str(repetition(3, 80, 0.003, 0)).replace("MR ", "MR(0.12) ")
    return stim.Circuit(text)


def one_bad_ancilla():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=40, after_clifford_depolarization=0.002
    )
    return stim.Circuit(str(circuit).replace("MR ", "X_ERROR(0.3) 9\nMR "))


def stability():
    """A ring of checks, whose logical operator is a wrong result in each round."""
    size, rounds, lines = 30, 7, []
    for turn, check in itertools.product(range(rounds), range(size)):
        place, after = turn * size + check, turn * size + (check + 1) % size
        ends = [f"D{place - size}"] * (turn > 0) + [f"D{place}"] * (turn < rounds - 1)
        lines += [f"error(0.02) {' '.join(ends)}" + " L0" * (turn == 0)]
        lines += [f"error(0.12) D{place} D{after}"] * (turn < rounds - 1)
    return dem_from(";".join(lines))


UNEVEN = {
    "noisy readout": cheap_errors_along_time,
    "one bad ancilla": one_bad_ancilla,
    "stability": stability,
    "Z bias": lambda: xzzx_circuit(
        distance=(5, 3), p=0.02, eta=1000, rounds=30, measurement_error=0.1, layout="rotated"
    ),
}


def decomposed(model):
    if isinstance(model, stim.DetectorErrorModel):
        return model
    return model.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)


@pytest.mark.parametrize("build", UNEVEN.values(), ids=UNEVEN)
def test_uneven_noise_fails_no_more_often_than_with_matching(build):
    dem = decomposed(build())
    events, flips, _ = dem.compile_sampler(seed=1).sample(6000)
    theirs = (pymatching.Matching(dem).decode_batch(events) != flips).any(axis=1)
    no_hints = stim.DetectorErrorModel(str(dem).replace(" ^", ""))
    packed = np.packbits(flips, axis=1, bitorder="little")
    ours = (predict(compiled(no_hints), events) != packed).any(axis=1)
    lost, won = (ours & ~theirs).sum(), (theirs & ~ours).sum()
    assert theirs.sum() > 30
    assert lost - won <= 2 * np.sqrt(lost + won)


def test_a_repetition_code_of_any_length_corrects_a_chain_of_under_half_of_it():
    distance, rounds = 29, 6
    dem = repetition(distance, rounds, 0.001, 0.001).detector_error_model()
    events, width = np.zeros((distance, dem.num_detectors), bool), distance - 1
    for length in range(1, distance):
        events[length, 3 * width + length - 1] = True  # the end of a chain from the far side
    flipped = predict(compiled(dem), events)[1:, 0]
    assert flipped.tolist() == [0] * (distance // 2) + [1] * (distance // 2)


def test_gaps_are_true_under_noisy_readout():
    dem = decomposed(cheap_errors_along_time())
    events, flips, _ = dem.compile_sampler(seed=2).sample(1500)
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    failed, expected = (predictions != flips)[:, 0], scipy.special.expit(-gaps).sum()
    assert abs(failed.sum() - expected) < 3 * expected**0.5
    assert not failed[gaps > 8].any()
