import collections
import re
import sys
import time

import numpy as np
import pytest
import sinter
from collecting import Doubter
from lattices import joint_distribution

from sinter_xzzx_sa import MpsDecoder
from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._register.peers import PEERS, load_peer
from sinter_xzzx_sa._runs.collect.results import read_results
from sinter_xzzx_sa._studies import markdown, measurements
from sinter_xzzx_sa._studies.benchmark.suites import DECODERS, SUITES, Contest, Suite
from sinter_xzzx_sa._studies.benchmark.tables import suite_table
from sinter_xzzx_sa._studies.cases import describe
from sinter_xzzx_sa._studies.circuits import build_circuit, sampled_shots
from sinter_xzzx_sa._studies.measure import (
    Allowance,
    Experiment,
    failures_in_common,
    failures_on_shared_shots,
)
from sinter_xzzx_sa._studies.posteriors import posteriors_of, ratio_to_best

CASE = {"d": 3, "p": 0.1, "bias": "1-10-1"}
MATCHING = sinter.BUILT_IN_DECODERS["pymatching"]


class Clocked(sinter.Decoder, sinter.CompiledDecoder):
    """Predicts no flip, keeps what it saw, and moves a pretend CPU clock."""

    def __init__(self):
        self.now, self.seen = 0.0, []

    def compile_decoder_for_dem(self, *, dem):
        self.now += 1000
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        self.now += len(bit_packed_detection_event_data) * (1 if self.seen else 500)
        self.seen.append(bit_packed_detection_event_data)
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)


def measure(decoder, *, name="any", shots=2**20, seconds=1e9, longest=0, case=CASE):
    allowance = Allowance(seconds=seconds, shots=shots, longest=longest)
    return Experiment(case).measure(name, decoder, allowance)


def benchmark(folder, *words):
    return main(["benchmark", "--data", str(folder), "--max-shots", "64", "--quiet", *words])


def test_only_decoding_is_timed_and_it_stops_within_the_allowance(monkeypatch):
    decoder = Clocked()
    monkeypatch.setattr(time, "process_time", lambda: decoder.now)
    stats = measure(decoder, seconds=100)
    assert (stats.shots, stats.seconds) == (64, 64)


@pytest.mark.parametrize(("p", "longest", "shots"), [(0.1, 1e4, 256), (0.1, 40, 16), (0, 400, 16)])
def test_a_decoder_goes_on_until_it_has_enough_failures_if_it_can(monkeypatch, p, longest, shots):
    decoder = Clocked()
    monkeypatch.setattr(time, "process_time", lambda: decoder.now)
    stats = measure(decoder, seconds=16, longest=longest, case=CASE | {"d": 5, "p": p})
    assert stats.shots == shots
    assert (stats.errors >= 100) == (shots > 16)


def test_the_times_of_single_shots_have_their_median_and_their_tail(monkeypatch):
    class Erratic(Clocked):
        def decode_shots_bit_packed(self, **events):
            self.now += 9 * (len(self.seen) % 50 == 49)
            return super().decode_shots_bit_packed(**events)

    decoder = Erratic()
    monkeypatch.setattr(time, "process_time", lambda: decoder.now)
    counts = Experiment(CASE).latency(decoder, Allowance(seconds=1e9, shots=300))
    assert counts == {"single_shots": 300, "median_ns": 10**9, "p99_ns": 10**10}
    assert {len(events) for events in decoder.seen} == {1}


def test_failures_in_common_are_counted_and_discards_are_refused():
    experiment, allowance = Experiment(CASE), Allowance(seconds=1e9, shots=256)
    default, twin = (experiment.measure(name, MATCHING, allowance) for name in ("xzzx_sa", "b"))
    assert failures_in_common(twin, default) == default.errors > 0
    with pytest.raises(ValueError, match="can discard shots"):
        measure(Doubter(), case=CASE | {"d": 2})


def test_a_slow_decoder_meets_the_first_shots_of_a_fast_one():
    slow, fast = Clocked(), Clocked()
    few, many = measure(slow, shots=256), measure(fast, shots=5000)
    assert (few.shots, many.shots) == (256, 4096)
    assert np.array_equal(np.concatenate(slow.seen[1:]), np.concatenate(fast.seen[1:])[:256])
    assert few.errors > 0
    assert failures_on_shared_shots(few, many) == (few.errors, few.errors, 256)


def test_failures_count_either_observable():
    flips = build_circuit(CASE).compile_detector_sampler(seed=7)
    expected = flips.sample(2**15, separate_observables=True)[1].any(axis=1).mean()
    stats = measure(Clocked(), shots=2**15)
    assert stats.errors / stats.shots == pytest.approx(expected, abs=0.02)


def test_the_footprint_sees_the_arrays_of_a_decoder():
    class Large(Clocked):
        def compile_decoder_for_dem(self, *, dem):
            self.table = np.ones(3_000_000, np.uint8)
            return self

    assert 3e6 < Experiment(CASE).footprint(Large())["peak_bytes"] < 4e6


@pytest.mark.parametrize("name", PEERS)
def test_each_peer_fails_far_less_often_than_guessing(name):
    pytest.importorskip(PEERS[name][0])
    case = CASE | {"d": 5, "p": 0.05}
    peer = measure(load_peer(name), shots=256, case=case)
    assert peer.errors < measure(Clocked(), shots=256, case=case).errors / 3


def test_posteriors_are_those_of_enumeration_and_score_a_decoder_by_its_exact_rate():
    experiment = Experiment(CASE)
    joint = joint_distribution(experiment.shots.dem)
    posteriors = posteriors_of(experiment.shots.dem, None)
    allowance = Allowance(seconds=1e9, shots=4096)
    events = np.array([[5, 1], [0, 0], [255, 9]], np.uint8)
    exact = joint[events @ [1, 256]]
    assert posteriors(events) == pytest.approx(exact / exact.sum(axis=1)[:, None], abs=1e-5)

    experiment.posteriors = experiment.answer(posteriors, allowance).answers
    ratio, error = ratio_to_best(experiment.measure("zero", Clocked(), allowance))
    assert ratio == pytest.approx(joint[:, 1:].sum() / (1 - joint.max(axis=1).sum()), abs=4 * error)
    assert 0 < error < ratio / 10
    assert ratio_to_best(experiment.measure("ml", MpsDecoder(), allowance)) == (1, 0)


def test_a_new_row_replaces_its_like_and_rows_of_other_shots(tmp_path):
    path = tmp_path / "rows.csv"
    first = measure(MATCHING, name="a", shots=8)
    foreign = first.with_edits(strong_id="foreign", json_metadata=CASE)
    elsewhere = first.json_metadata | {"cpu": "another"}
    for row in (
        foreign,
        first.with_edits(strong_id="old", decoder="b", json_metadata=elsewhere),
        first,
        measure(MATCHING, name="c", shots=8),
        measure(MATCHING, name="a", shots=16).with_edits(
            json_metadata=first.json_metadata | {"digest": "0"}
        ),
    ):
        measurements.save(path, row)
    rows = sinter.read_stats_from_csv_files(path)
    assert [(row.decoder, row.shots) for row in rows] == [("a", 8), ("c", 8), ("a", 16)]


@pytest.mark.parametrize(
    ("shots", "own", "ours", "together", "cell"),
    [
        (512, 120, 45, {}, "2.7 ± 0.5 × `xzzx_sa`; 20 ms"),
        (1024, 70, 100, {"both": 65, "default": 100}, "0.70 ± 0.05 × `xzzx_sa`; 20 ms"),
        (1024, 70, 100, {"both": 65, "default": 90}, "0.70 ± 0.11 × `xzzx_sa`; 20 ms"),
        (512, 120, 0, {}, "> 40 × `xzzx_sa`; 20 ms"),
        (512, 99, 45, {}, "20 ms"),
        (16, 0, 0, {}, "20 ms on 16 shots"),
    ],
)
def test_the_table_compares_on_shared_shots_that_hold_enough_failures(
    shots, own, ours, together, cell
):
    def row(decoder, shots, seconds, **counts):
        return sinter.TaskStats(
            strong_id=decoder,
            decoder=decoder,
            json_metadata=CASE | {"cpu": "Z80", "stream": "0"},
            shots=shots,
            errors=counts[f"first_{shots}"],
            seconds=seconds,
            custom_counts=collections.Counter(counts),
        )

    rows = [
        row("xzzx_sa", 1024, 1.024, **{f"first_{shots}": ours} | {"first_1024": 100}),
        row("b", shots, shots / 50, **{f"first_{shots}": own}, **together),
    ]
    text = suite_table(Suite("", (Contest(CASE, ("xzzx_sa", "b")),)), rows)
    assert f"1:10:1 | 9.8 ± 0.9%; 1.0 ms | {cell} |" in text
    assert "Z80" in text
    assert ("too few to compare" in text) == ("×" not in cell)


def test_a_published_rate_goes_with_the_circuit_whatever_its_name(tmp_path, capsys):
    case = {"circuit": "surface_code:rotated_memory_z", "d": 5, "rounds": 5, "p": 0.002}
    build_circuit(case).to_file(tmp_path / "theirs.stim")
    build_circuit(case | {"p": 0.003}).to_file(tmp_path / "other.stim")
    assert benchmark(tmp_path, "--circuits", str(tmp_path), "--decoders", "pymatching") == 0
    printed = capsys.readouterr().out
    assert re.search(r"\| other \|.*\|  \|\n\| theirs \|.*\| Frontier: 0.047% \|", printed)
    assert "arXiv:2606.20513" in printed


def test_no_failures_give_an_upper_limit():
    assert markdown.rate(0, 3000) == "< 0.10%"


@pytest.mark.parametrize("name", SUITES)
def test_each_case_has_its_own_label_and_a_model(name):
    contests = SUITES[name].contests
    assert len({describe(case) for case, *_ in contests}) == len(contests)
    for case, decoders, _ in contests:
        assert set(decoders) <= set(DECODERS)
        if case.get("d", 0) < 13:
            model = sampled_shots(case).dem
            assert model.num_errors > 0
            assert model.num_observables > 0


def test_the_command_measures_prints_draws_and_redraws(tmp_path, capsys):
    """Its decoder is not one of the suite's own."""
    assert benchmark(tmp_path, "--decoders", "vacuous", "--latency") == 0
    printed = capsys.readouterr().out
    saved = (tmp_path / "benchmark-field.csv").read_bytes()
    assert printed.count("× ML") == printed.count("median") == 3
    assert [row.shots for row in read_results(tmp_path / "benchmark-field.csv")] == [64] * 3

    assert benchmark(tmp_path, "--redraw", "--figures", str(tmp_path / "new")) == 0
    assert capsys.readouterr().out == printed
    assert (tmp_path / "benchmark-field.csv").read_bytes() == saved
    assert (tmp_path / "new" / "benchmark-field.png").read_bytes().startswith(b"\x89PNG")


def test_a_decoder_on_request_runs_when_it_is_named(tmp_path):
    assert "pymatching-correlated" not in SUITES["codes"].decoders
    assert benchmark(tmp_path, "codes", "--decoders", "pymatching-correlated") == 0
    rows = read_results(tmp_path / "benchmark-codes.csv")
    assert {row.decoder for row in rows} == {"pymatching-correlated"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["fields"], "unknown suite 'fields'"),
        (["--decoders", "union-find"], "unknown decoder 'union-find'"),
        (["codes", "--decoders", "xzzx_mps"], "none of those decoders"),
        (["--decoders", "perfectionist"], "is a sampler"),
        (["--custom_decoders_module_function", "absent:decoders"], "No module named"),
        (["--seconds", "nan"], "seconds above 0"),
        (["sycamore"], "give --sycamore"),
        (["--page", "nonesuch.md"], "there is no page"),
        (["--redraw"], "no results"),
        (["--decoders", "pymatching", "bp-osd"], "pip install --prefer-binary '.[peers]'"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(words, cause, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "ldpc", None)
    assert benchmark(tmp_path, *words) == 2
    error = capsys.readouterr().err
    assert cause in error
    assert error.count("\n") == 1
    assert not list(tmp_path.iterdir())
