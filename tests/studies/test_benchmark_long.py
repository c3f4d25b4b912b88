import dataclasses
import re
import sys

import numpy as np
import pytest
import sinter

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._register.peers import load_peer
from sinter_xzzx_sa._runs.collect.results import read_results
from sinter_xzzx_sa._studies.benchmark import long
from sinter_xzzx_sa._studies.benchmark.process import measure_process
from sinter_xzzx_sa._studies.benchmark.suites import SUITES, Contest
from sinter_xzzx_sa._studies.circuits import sampled_shots

CASE = {"noise": "si1000", "basis": "x", "d": 3, "rounds": 100, "p": 0.001}
SHOTS = sampled_shots(CASE)
TRIAL = SHOTS.dem, SHOTS.specimen(1)[0]


@dataclasses.dataclass
class Hoarder(sinter.Decoder, sinter.CompiledDecoder):
    size: int

    def compile_decoder_for_dem(self, *, dem):
        np.ones(self.size, np.uint8)
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.zeros((1, 1), np.uint8)


def test_the_suite_measures_streams_and_redraws_its_page(tmp_path, capsys, monkeypatch):
    contests = (Contest(CASE, ("xzzx_sa", "pymatching-correlated")),)
    monkeypatch.setitem(SUITES, "long", dataclasses.replace(SUITES["long"], contests=contests))
    monkeypatch.setattr(long, "_ROUNDS", 30_000)
    words = ["benchmark", "long", "--data", str(tmp_path), "--quiet"]
    assert main([*words, "--seconds", "1000"]) == 0
    printed = capsys.readouterr().out
    ours, theirs = read_results(tmp_path / "benchmark-long.csv")
    assert ours.shots == theirs.shots == 256
    assert (ours.custom_counts["streams"], theirs.custom_counts["streams"]) == (255, 0)
    assert ours.custom_counts["finish_p99_ns"] >= ours.custom_counts["finish_median_ns"] > 0
    assert re.search(r"`pymatching-correlated` \|.*\| \S+ µs \| \S+ \w?s \|", printed)
    assert re.search(r"`xzzx_sa` \| 255 (\| \S+ \w?s ){3}\|", printed)

    (page := tmp_path / "page.md").write_text("<!-- table: long --><!-- end -->")
    assert main([*words, "--redraw", "--page", str(page)]) == 0
    assert capsys.readouterr().out == printed
    assert printed.partition("\n\n")[2].strip() in page.read_text("utf-8")


def test_a_guest_is_spared_a_model_that_is_too_long_to_unroll(tmp_path, caplog, monkeypatch):
    contests = (Contest(CASE, ()),)
    monkeypatch.setitem(SUITES, "long", dataclasses.replace(SUITES["long"], contests=contests))
    monkeypatch.setattr(long, "_ROUNDS", 200)
    monkeypatch.setattr(long, "MAX_DETECTORS", 100)
    main(["benchmark", "long", "--data", str(tmp_path), "--decoders", "vacuous"])
    assert "Left out vacuous" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux tells a process's own peak.")
def test_memory_is_the_peak_of_the_decoders_own_process():
    small, large = (measure_process(Hoarder(size), TRIAL, TRIAL) for size in (0, 10**8))
    assert large["resident_bytes"] - small["resident_bytes"] == pytest.approx(1e8, rel=0.1)


def test_a_decoder_that_cannot_be_sent_to_a_process_gets_a_warning(caplog):
    assert not measure_process(Hoarder(lambda: 0), TRIAL, TRIAL)
    assert "Left out the set-up and memory of Hoarder" in caplog.text


def test_a_missing_beliefmatching_gets_its_own_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "beliefmatching", None)
    with pytest.raises(ValueError, match="pip install --no-deps beliefmatching"):
        load_peer("belief-matching")
