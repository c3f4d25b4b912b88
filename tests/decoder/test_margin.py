"""The margin beside the exact distance to the next coset, on each shape of graph."""

import numpy as np
import pytest
from families import surface
from kernels import detector_masks, model_of, xor_of
from lattices import dem_of, scrambled
from oracles import compiled, dem_from, error_matrix, failure_rates, posteriors, predict

from sinter_xzzx_sa import dem_from_matrices
from sinter_xzzx_sa._compiled.ragged import rows_of
from sinter_xzzx_sa._decoder.matching.margin import RIVAL_ROOM, measure_margins
from sinter_xzzx_sa._decoder.matching.matcher import take_pairs


def margins_of(dem, events):
    """The least margin of each shot, in nats, and the errors on its path."""
    decoder = compiled(dem)._usual
    (block,), count = decoder.decoders, len(events)
    block._margins.levels[:] = 0
    used = block.matcher.match(np.packbits(events, axis=1, bitorder="little")).ravel()
    margins, rivals = np.zeros(count), np.zeros((count, RIVAL_ROOM), np.int32)
    effects, results = decoder._observables[0], np.zeros(count, np.uint8)
    measure_margins(block._margins, used, effects, results, margins, rivals.ravel(), np.inf)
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
def test_it_settles_most_quiet_shots(build):
    dem = build()
    decoder = compiled(dem)
    predict(decoder, dem.compile_sampler(seed=1).sample(1000)[0])
    assert max(block.decoding.lane_view.clock.shots for block in decoder._usual.decoders) < 200


def with_crosstalk(width, height, seed):
    """A grid of edges, and errors of two or three of them that may be far likelier than one."""
    random, edges = np.random.default_rng(seed), error_matrix(grid(width, height, 0, False))[1]
    count = random.integers(1, 2 * len(edges))
    picks = [random.choice(len(edges), random.integers(2, 4), replace=False) for _ in range(count)]
    rows = np.vstack([edges, *(np.bitwise_xor.reduce(edges[pick]) for pick in picks)])
    usual = 10 ** random.uniform(-4, -2.5)
    chances = usual * np.append(np.ones(len(edges)), np.full(count, 10 ** random.uniform(-1, 1)))
    chances *= random.uniform(0.5, 2, len(rows))
    return dem_from_matrices(checks=rows.T[:-1], observables=rows.T[-1], probabilities=chances)


def test_exact_sums_bear_out_what_it_vouches_for_where_errors_are_several_edges():
    """The level is no bound: a few such models in a thousand have a rare syndrome that beats it.

    So the seeds are listed. With 275, matching holds two of an error's three pieces.
    """
    shapes, seeds = [(6, 1), (8, 1), (4, 2), (3, 3)], [*range(60), 275]
    assert sum(is_borne_out(with_crosstalk(*x, seed)) for x in shapes for seed in seeds) >= 30


def is_borne_out(dem):
    """Returns False if the margin vouches for nothing."""
    events, cosets = posteriors(dem)
    decoder = compiled(dem)._usual
    (block,), count = decoder.decoders, len(events)
    if not block._margins:
        return False
    used = block.matcher.match(np.packbits(events, axis=1, bitorder="little")).ravel()
    excesses, results = np.zeros(count), np.zeros(count, np.uint8)
    rivals = np.zeros(count * RIVAL_ROOM, np.int32)
    measure_margins(block._margins, used, decoder._observables[0], results, excesses, rivals, 0)
    weights = np.array(
        [
            [own.get(k, 0), own.get(1 - k, 0)]
            for own, k in zip(cosets, results.tolist(), strict=True)
        ]
    )
    vouched, exact = excesses >= 0, -np.diff(np.log(weights))[:, 0]
    if not vouched.any():
        return False
    assert (exact[vouched] > 0).all()
    # The level is a measured safety, so the gaps need only hold on average, and each nearly.
    gaps = np.minimum(excesses, block._unseen_cost)[vouched]
    assert weights[vouched, 1].sum() < weights[vouched, 0] @ np.exp(-gaps)
    assert (exact[vouched] > gaps - 3).all()
    return True


def test_crosstalk_along_a_logical_operator_is_priced_whole():
    edges = np.eye(9, dtype=int) + np.eye(9, k=1, dtype=int)
    edges[8] = np.eye(9)[0]
    rows = np.hstack([edges, edges[:, :-3] ^ edges[:, 3:]])
    chances = [1e-4] * 9 + [1e-3] * 6
    dem = dem_from_matrices(checks=rows[:8], observables=rows[8], probabilities=chances)
    ours, best = failure_rates(dem)
    assert ours < 1.01 * best
    events, cosets = posteriors(dem)
    exact = [abs(np.log(own[0] / own[1])) for own in cosets]
    assert compiled(dem).decode_with_gaps(events)[1] == pytest.approx(exact, abs=0.1)


def test_the_halves_of_y_on_an_odd_torus_keep_their_own_prices():
    dem = dem_of(7, 0.01, (1, 3, 1), layout="periodic", noise="phenomenological", rounds=3)
    assert not compiled(dem)._usual.decoders[0]._margins.refunds.any()


def test_a_rare_herald_bars_only_the_shots_that_fire_it():
    dem = surface(5, 0.001)
    count, (model, _) = dem.num_detectors, model_of(dem)
    rows = rows_of(model.detectors)
    site = next(
        k for k in range(0, 3 * model.num_triples, 3) if not model.signatures[k : k + 3].any()
    )
    x, z = (" ".join(f"D{k}" for k in row) for row in rows[site : site + 2])
    erasure = [f"error(0.001) D{count} {more}" for more in ("", x, z, f"{x} {z}")]
    decoder = compiled(dem_from(";".join(erasure)) + dem)
    clock = decoder._usual.decoders[0].decoding.lane_view.clock
    assert decoder._usual.heralds.detectors.tolist() == [count]
    for fired in 0, 1:
        predict(decoder, np.arange(count + 1)[None] >= count + 1 - fired)
        assert clock.shots == fired


def test_its_level_rises_as_failures_get_rarer():
    models = surface(5, 1e-3), surface(7, 1e-3), surface(7, 1e-5)
    levels = [compiled(dem)._usual.decoders[0]._margins.levels.min() for dem in models]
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
    matcher, packed = block.matcher, np.packbits(events, axis=1, bitorder="little")
    model, quick = block.decoding.lane_view.model, matcher.match(packed)
    left, places = packed.copy(), np.zeros(4 * packed.size, np.int64)
    assert take_pairs(matcher.blossom._pairing, left.ravel(), places) > 50
    matcher.blossom._pairing, masks = None, detector_masks(model)
    exact = matcher.match(packed)
    for one, other in zip(quick, exact, strict=True):
        differing = matcher.errors[one != other]
        assert xor_of(masks, differing) == xor_of(model.signatures, differing) == 0
    assert (quick != exact).any(axis=1).mean() < 0.05


def test_discards_are_the_shots_of_small_gaps_though_most_gaps_are_not_measured():
    dem = surface(5, 0.003)
    events = dem.compile_sampler(seed=1).sample(300)[0]
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    for min_gap in 2, 6, 15:
        decoder = compiled(dem, min_gap=min_gap)
        assert np.array_equal(predict(decoder, events), np.c_[predictions, gaps < min_gap])
    decoder = compiled(dem, min_gap=4)
    predict(decoder, events)
    assert decoder._usual.decoders[0].decoding.lane_view.clock.shots < 150
