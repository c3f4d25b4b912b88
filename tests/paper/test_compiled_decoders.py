"""Compiled decoders of the lattice cross to other processes, and stop for Ctrl-C."""

import copy
import multiprocessing
import signal
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from lattices import dem_of

from sinter_xzzx_sa import IlpDecoder, MpsDecoder, PaperDecoder
from sinter_xzzx_sa._paper.baselines import ilp
from sinter_xzzx_sa._paper.baselines.greedy import GreedyDecoder
from sinter_xzzx_sa._paper.baselines.minimum import MinimumEnergyDecoder
from sinter_xzzx_sa._paper.baselines.solver import SOLVER

DECODERS = [
    (PaperDecoder(), (1, 5, 2)),
    (GreedyDecoder(), (1, 5, 2)),
    (IlpDecoder(), (1, 5, 2)),
    (MinimumEnergyDecoder(), (1, 5, 2)),
    (MpsDecoder(), (1, 5, 2)),
    (MpsDecoder(bond_dimension=2), (1, 5, 2)),
    (MpsDecoder(), (0, 1, 0)),
]


def prepared(decoder, dem, shots):
    events = dem.compile_sampler(seed=0).sample(shots, bit_packed=True)[0]
    return decoder.compile_decoder_for_dem(dem=dem), events


def decode(compiled, events):
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events).tolist()


@pytest.fixture
def ctrl_c():
    """A shell's background job ignores it otherwise."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    signal.signal(signal.SIGINT, previous)


def test_a_copy_and_a_spawned_process_give_the_same_answers():
    jobs = [prepared(decoder, dem_of(4, bias=bias), 10) for decoder, bias in DECODERS]
    expected = [decode(*job) for job in jobs]
    assert [decode(copy.deepcopy(compiled), events) for compiled, events in jobs] == expected
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert list(pool.map(decode, *zip(*jobs, strict=True))) == expected


@pytest.mark.parametrize("decoder", [PaperDecoder(), GreedyDecoder(), MpsDecoder()])
def test_ctrl_c_leaves_most_of_a_batch_undone_and_the_decoder_whole(decoder, ctrl_c, monkeypatch):
    compiled, events = prepared(decoder, dem_of(4), 500)
    expected, choose, seen = decode(compiled, events), compiled.choose_cosets, []

    def choose_then_press(syndromes):
        seen.append(len(syndromes))
        cosets = choose(syndromes)
        if len(seen) == 3:
            ctrl_c()
        return cosets

    monkeypatch.setattr(compiled, "choose_cosets", choose_then_press)
    with pytest.raises(KeyboardInterrupt):
        decode(compiled, events)
    assert sum(seen) < 50
    assert decode(compiled, events) == expected


def test_ctrl_c_ends_the_solver_in_the_middle_of_a_shot(ctrl_c, monkeypatch):
    monkeypatch.setattr(ilp, "_MAX_ROUNDS", 0)
    easy, endless = prepared(IlpDecoder(), dem_of(3), 5), prepared(IlpDecoder(), dem_of(21, 0.3), 1)
    expected, child = decode(*easy), SOLVER._child
    threading.Timer(0.3, ctrl_c).start()
    with pytest.raises(KeyboardInterrupt):
        decode(*endless)
    assert child.poll() is not None
    assert decode(*easy) == expected


def test_the_solver_prints_nothing_and_its_time_is_counted(capfd):
    SOLVER.stop()
    before = SOLVER.cpu_seconds
    solution = SOLVER.solve(np.array([1.0]), integrality=1, options={"disp": True})
    assert solution.tolist() == [0]
    assert SOLVER.cpu_seconds > before
    assert capfd.readouterr() == ("", "")
