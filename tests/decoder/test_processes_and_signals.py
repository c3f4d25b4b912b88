"""A compiled decoder crosses to other processes, and stops for Ctrl-C."""

import copy
import multiprocessing
import pickle
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from families import generated, surface
from lattices import dem_of
from oracles import compiled, predict

from sinter_xzzx_sa._decoder.matching.margin import RIVAL_ROOM, measure_margins


def answers(decoder, events):
    return (
        *decoder.decode_with_gaps(events),
        decoder.decode_to_errors(events),
        predict(decoder, events),
    )


def test_a_copy_and_a_spawned_process_give_the_same_answers():
    dems = (
        dem_of(5, 0.2, spread=0.5),
        surface(3, 0.01),
        dem_of(3, erasure=0.5),
        dem_of(3, 0.7, (1, 20, 1)),
    )
    decoders = [compiled(dem, effort=0.5, min_gap=1, seed=7) for dem in dems]
    events = [dem.compile_sampler(seed=1).sample(20)[0] for dem in dems]
    expected = list(map(answers, decoders, events, strict=True))
    for clone in copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each)):
        np.testing.assert_equal(
            list(map(answers, map(clone, decoders), events, strict=True)), expected
        )
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        np.testing.assert_equal(list(pool.map(answers, decoders, events)), expected)


def work_of(decoder):
    clock = decoder._usual.decoders[0].decoding.lane_view.clock
    return clock.belief_work + clock.search_work


def work_after_ctrl_c(decoder, call):
    return progress_after_ctrl_c(lambda: work_of(decoder), 200_000, call)


def progress_after_ctrl_c(progress, enough, call):
    """Presses it once the kernel is well under way."""
    start, pressed, over = progress(), [], threading.Event()

    def press():
        while not over.is_set():
            if progress() > start + enough:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                pressed.append(progress())
                return
            time.sleep(0.001)

    # A shell's background job ignores it otherwise.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=press)
    try:
        with pytest.raises(KeyboardInterrupt):
            thread.start()
            call()
    finally:
        over.set()
        thread.join()
        signal.signal(signal.SIGINT, previous)
    return progress() - pressed[0]


def test_ctrl_c_stops_the_margin():
    dem = surface(7, 0.001)
    decoder, events = compiled(dem), dem.compile_sampler(seed=1).sample(1024)[0]
    (block,), before = decoder._usual.decoders, predict(decoder, events)
    used = np.tile(block.matcher.match(np.packbits(events, axis=1, bitorder="little")), (100, 1))
    excesses, results = np.full(len(used), np.nan), np.zeros(len(used), np.uint8)
    rivals, effects = np.zeros(len(used) * RIVAL_ROOM, np.int32), decoder._usual._observables[0]
    arguments = block._margins, used.ravel(), effects, results, excesses, rivals, 0.0
    done = lambda: np.count_nonzero(excesses == excesses)  # noqa: E731
    assert progress_after_ctrl_c(done, 1000, lambda: measure_margins(*arguments)) < 1000
    assert done() < len(used)
    assert np.array_equal(predict(decoder, events), before)


# Each would take some ten times the work that may follow Ctrl-C, or more.
LONG_JOBS = {
    "easy shots": (lambda: generated("color_code:memory_xyz", 7, 0.0001), 1, 60_000),
    "doubtful shots": (lambda: dem_of(7, 0.2), 1, 20_000),
    "one shot by annealing": (lambda: dem_of(25, 0.3), 1000, 1),
    "one shot by sums": (lambda: surface(5, 0.05, rounds=10), 300, 1),
}


@pytest.mark.parametrize(("build", "effort", "shots"), LONG_JOBS.values(), ids=LONG_JOBS)
def test_ctrl_c_stops_the_work_and_leaves_the_decoder_whole(build, effort, shots):
    dem = build()
    decoder, events = compiled(dem, effort=effort), dem.compile_sampler(seed=1).sample(shots)[0]
    if shots > 1:
        before = answers(decoder, events[:20])
        assert work_after_ctrl_c(decoder, lambda: predict(decoder, events)) < 3_000_000
        np.testing.assert_equal(answers(decoder, events[:20]), before)
    else:
        easy = np.eye(1, dem.num_detectors, dtype=bool)
        before = decoder.decode_to_errors(easy)
        assert work_after_ctrl_c(decoder, lambda: decoder.decode_with_gaps(events)) < 3_000_000
        assert np.array_equal(decoder.decode_to_errors(easy), before)
