"""The margin beside the exact distance to the next coset, on each shape of graph."""

import numpy as np
import pytest
from families import surface
from kernels import detector_masks, xor_of
from lattices import dem_of, scrambled
from oracles import compiled, dem_from, error_matrix, predict

from sinter_xzzx_sa._decoder.matching.margin import RIVAL_ROOM, measure_margins
from sinter_xzzx_sa._decoder.matching.pairs import take_pairs


def margins_of(dem, events):
    """The least margin of each shot, in nats, and the errors on its path."""
    decoder = compiled(dem)._usual
    (block,), count = decoder.decoders, len(events)
    block._walk.levels[:] = 0
    used = block._matcher.match(np.packbits(events, axis=1, bitorder="little")).ravel()
    margins, rivals = np.zeros(count), np.zeros((count, RIVAL_ROOM), np.int32)
    effects, results = decoder._observables[0], np.zeros(count, np.uint8)
    measure_margins(block._walk, used, effects, results, margins, rivals.ravel(), np.inf)
    return margins, [row[: np.argmax(row < 0)] for row in rivals]


def exact_margins(dem, events):
    """By the least cost of each outcome, with one error allowed after another."""
    chances, matrix = error_matrix(dem)
    places = 1 << np.arange(matrix.shape[1])
    least = np.append(0, np.full(2 * places[-1] - 1, np.inf))
    for chance, mask in zip(chances, matrix @ places, strict=True):
        least = np.minimum(least, least[np.arange(len(least)) ^ mask] + np.log(1 / chance - 1))
    by_coset = least.reshape(-1, 1 << dem.num_detectors)[:, events @ places[: dem.num_detectors]]
    return np.diff(np.sort(by_coset, axis=0)[:2], axis=0)[0]


def grid(width, height, wraps, gauge):
    """Uneven edges. With `gauge`, random detectors are added to the observables."""
    random, lines = np.random.default_rng(1), []
    added = random.integers(4, size=width * height) * gauge
    for y, x in np.ndindex(height, width + 1):
        here, left, above = y * width + x, y * width + x - 1, (y - 1) % height * width + x
        if x < width and (y or wraps > 0):
            lines.append(([here, above], 2 * (y == 0)))
        if 0 < x < width:
            lines.append(([here, left], 0))
        elif wraps < 2:
            lines.append(([left if x else here], x == 0))
        elif not x:
            lines.append(([here, here + width - 1], 1))
    text = ""
    for ends, flips in lines:
        flips ^= np.bitwise_xor.reduce(added[ends]) & (3 if wraps else 1)
        targets = [f"D{end}" for end in ends] + [f"L{k}" for k in (0, 1) if flips >> k & 1]
        text += f"error({random.uniform(0.01, 0.04)}) {' '.join(targets)};"
    return dem_from(text)


@pytest.mark.parametrize("gauge", [False, True], ids=["at an edge", "across the bulk"])
@pytest.mark.parametrize("wraps", [0, 1, 2], ids=["plane", "cylinder", "torus"])
def test_on_a_graph_it_is_the_distance_to_the_next_coset_or_less(wraps, gauge):
    dem = grid(4, 4, wraps, gauge)
    events = dem.compile_sampler(seed=1).sample(400)[0]
    margins, exact = margins_of(dem, events)[0], exact_margins(dem, events)
    assert (margins < exact + 0.1).all()
    assert np.median(exact - margins) < (1.5 if wraps else 0.1)


def test_the_path_of_no_events_is_a_cheapest_logical_operator():
    dem = grid(4, 4, 0, True)
    (margin,), (path,) = margins_of(dem, np.zeros((1, 16), bool))
    decoding = compiled(dem)._usual.decoders[0].decoding
    assert np.bitwise_xor.reduce(decoding.lane_view.model.signatures[path]) == 1
    assert -np.log(decoding.lane_view.odds.usual[path]).sum() == pytest.approx(margin, abs=0.05)


QUIET = {
    "memory": lambda: surface(5, 0.001),
    "long memory": lambda: surface(5, 0.001, rounds=40),
    "renumbered": lambda: scrambled(surface(5, 0.001), seed=0),
    "both observables": lambda: dem_of(5, 0.001, (1, 1, 1), layout="rotated", noise="circuit"),
    "torus": lambda: dem_of(7, 0.004, (1, 1, 1), layout="periodic", noise="phenomenological"),
}


@pytest.mark.parametrize("build", QUIET.values(), ids=QUIET)
def test_it_settles_most_quiet_shots_as_the_later_steps_would(build):
    dem = build()
    events = dem.compile_sampler(seed=1).sample(1000)[0]
    quick, slow = compiled(dem), compiled(dem)
    for block in slow._usual.decoders:
        block._walk = None
    assert np.array_equal(predict(quick, events), predict(slow, events))
    assert max(block.decoding.clock.shots for block in quick._usual.decoders) < 200


def test_its_level_rises_as_failures_get_rarer():
    models = surface(5, 1e-3), surface(7, 1e-3), surface(7, 1e-5)
    levels = [compiled(dem)._usual.decoders[0]._walk.levels.min() for dem in models]
    assert levels[0] + 1 < levels[1] < levels[2] - 4


def test_it_does_not_vouch_against_one_error_that_is_many_dear_edges():
    boundary = "error(1e-9) D0 L0; error(1e-9) D1; error(1e-9) D2; error(1e-9) D3;"
    paths = "error(0.01) D0 D4; error(0.01) D1 D4; error(0.01) D2 D5; error(0.01) D3 D5;"
    dem = dem_from(f"{boundary} {paths} error(1e-6) D0 D1 D2 D3 L0")
    assert predict(compiled(dem), np.arange(6)[None] < 4).tolist() == [[1]]


def test_pairs_spare_matching_events_of_a_graph_with_no_observable():
    dem = surface(5, 0.001)
    block, (events, _, _) = (
        compiled(dem)._usual.decoders[0],
        dem.compile_sampler(seed=1).sample(300),
    )
    matcher, packed = block._matcher, np.packbits(events, axis=1, bitorder="little")
    model, quick = block.decoding.lane_view.model, matcher.match(packed)
    left, places = packed.copy(), np.zeros(4 * packed.size, np.int64)
    assert take_pairs(matcher._pairing, left.ravel(), places) > 50
    matcher._pairing, masks = None, detector_masks(model)
    exact = matcher.match(packed)
    for one, other in zip(quick, exact, strict=True):
        differing = matcher.errors[one != other]
        assert xor_of(masks, differing) == xor_of(model.signatures, differing) == 0
    assert (quick != exact).any(axis=1).mean() < 0.05


def test_a_burst_gets_matchings_answer_and_no_search():
    dem = surface(7, 0.001)
    decoder, events = compiled(dem), np.random.default_rng(0).random((2, dem.num_detectors)) < 0.5
    clock = decoder._usual.decoders[0].decoding.clock
    assert decoder.decode_with_gaps(events)[1].tolist() == [0, 0]
    assert clock.search_work == 0
    outcomes = decoder.decode_to_errors(events).astype(np.uint8) @ error_matrix(dem)[1] & 1
    assert np.array_equal(outcomes[:, :-1], events)
    assert np.array_equal(outcomes[:, -1:], predict(decoder, events))


def test_discards_are_the_shots_of_small_gaps_though_most_gaps_are_not_measured():
    dem = surface(5, 0.003)
    events = dem.compile_sampler(seed=1).sample(300)[0]
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    for min_gap in 2, 6, 15:
        decoder = compiled(dem, min_gap=min_gap)
        assert np.array_equal(predict(decoder, events), np.c_[predictions, gaps < min_gap])
    decoder = compiled(dem, min_gap=4)
    predict(decoder, events)
    assert decoder._usual.decoders[0].decoding.clock.shots < 150
