"""The sparse basis and its cycles, beside dense elimination."""

import numba
import numpy as np
import pytest
from families import surface
from kernels import all_cycles, detector_masks, model_of, random_model, xor_of
from oracles import compiled, rank_of

from sinter_xzzx_sa._compiled.structs import I32, zeros
from sinter_xzzx_sa._decoder.search.anneal.cycles.moves import new_cycles
from sinter_xzzx_sa._decoder.tools import basis as sparse
from sinter_xzzx_sa._decoder.tools.ranking import enlist, new_ranking, sort_enlisted

MODELS = {
    "graph": lambda: random_model(0, 30, 100, widest=2),
    "dense": lambda: random_model(1, 20, 150, widest=12),
    "too few errors": lambda: random_model(2, 40, 30, widest=3),
    "circuit": lambda: model_of(surface(3, 0.01))[0],
}


@numba.njit
def eliminate(model, basis, events, unexplained):
    """Offers each error in turn, and solves for the events if it can."""
    sparse.clear_basis(basis)
    for detector in events:
        sparse.toggle_event(basis, detector)
    for error in range(model.num_errors):
        sparse.offer(model, basis, error)
        unexplained[error] = basis.unexplained
    if not basis.unexplained:
        for detector in events:
            basis.sides[detector] = 1
        sparse.solve(model, basis)


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_the_basis_is_the_greedy_one_and_explains_what_it_can(build):
    model, random = build(), np.random.default_rng(0)
    masks, basis = detector_masks(model), sparse.new_basis(model.num_detectors)
    ranks = [rank_of(masks[:count]) for count in range(len(masks) + 1)]
    for trial in range(6):
        syndrome = xor_of(masks, random.choice(len(masks), 5)) ^ trial % 2 << trial
        events = np.flatnonzero([syndrome >> k & 1 for k in range(model.num_detectors)])
        unexplained = np.zeros(len(masks), int)
        eliminate(model, basis, events, unexplained)
        assert basis.errors[: basis.rank].tolist() == np.flatnonzero(np.diff(ranks)).tolist()
        outside = [rank_of([*masks[:k], syndrome]) > ranks[k] for k in range(1, len(ranks))]
        assert (unexplained > 0).tolist() == outside
        if not outside[-1]:
            chosen = basis.errors[np.flatnonzero(basis.answers[: basis.rank])]
            assert xor_of(masks, chosen) == syndrome
            assert not basis.sides.any()


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_cycles_are_a_basis_of_all_that_fire_no_detector(build):
    model = build()
    masks, cycles = detector_masks(model), new_cycles(model.num_errors, model.num_detectors)
    order = np.random.default_rng(0).permutation(len(masks))
    all_cycles(model, order, cycles)
    rows = np.split(cycles.errors, cycles.starts[1 : cycles.count + 1])[:-1]
    assert [xor_of(masks, row) for row in rows] == [0] * (len(masks) - rank_of(masks))
    assert rank_of(sum(1 << int(error) for error in row) for row in rows) == len(rows)
    signatures = [xor_of(model.signatures, row) for row in rows]
    assert cycles.signatures[: cycles.count].tolist() == signatures
    assert [len(rows[k]) for k in cycles.order[: cycles.count]] == sorted(map(len, rows))


def test_a_decoder_whose_arena_runs_out_gets_a_larger_one_and_the_same_answers():
    dem = surface(3, 0.01)
    decoder, events = compiled(dem), dem.compile_sampler(seed=1).sample(40)[0]
    expected, basis = (
        decoder.decode_with_gaps(events),
        decoder._usual.decoders[0].decoding.starts.greedy.basis,
    )
    for room in range(8, 150, 9):
        basis.arena = zeros(room, I32)
        np.testing.assert_equal(decoder.decode_with_gaps(events), expected)
        assert len(basis.arena) > room


def test_an_arena_that_cannot_grow_is_a_clear_error(monkeypatch):
    decoder = compiled(surface(3, 0.01))
    monkeypatch.setattr(sparse, "_MOST_ROOM", 64)
    decoder._usual.decoders[0].decoding.starts.greedy.basis.arena = zeros(8, I32)
    with pytest.raises(ValueError, match="too entangled"):
        decoder.decode_with_gaps(np.ones(24))


@numba.njit
def rank(ranking, beliefs):
    for error in range(len(beliefs)):
        enlist(ranking, error, beliefs[error])
    return sort_enlisted(ranking)


def test_ranking_is_a_stable_sort():
    ranking = new_ranking(300)
    for count in 300, 0, 7:
        beliefs = 64 * np.random.default_rng(count).integers(-10, 250, count)
        ranked = ranking.errors[: rank(ranking, beliefs)]
        assert ranked.tolist() == np.argsort(beliefs, kind="stable").tolist()
