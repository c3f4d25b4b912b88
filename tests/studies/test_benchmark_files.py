"""`xzzx-sa benchmark` on a user's circuits and recorded shots."""

import numpy as np
import pytest
import stim

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._runs.collect.results import read_results

SHOTS = 301


def benchmark(folder, *words):
    return main(["benchmark", "--data", str(folder / "out"), "--quiet", *map(str, words)])


def write_bits(path, bits):
    path.write_text("".join(f"{bit:d}\n" for bit in bits))


@pytest.fixture
def sycamore(tmp_path):
    """The detector tells the observable in the odd shots alone, and only their model knows it."""
    folder = tmp_path / "expérience 1"
    folder.mkdir()
    fired = np.random.default_rng(0).random(SHOTS) < 0.3
    actual = fired & (np.arange(SHOTS) % 2 == 1)
    (folder / "pij_from_even_for_odd.dem").write_text("error(0.3) D0 L0")
    (folder / "pij_from_odd_for_even.dem").write_text("error(0.3) D0\nlogical_observable L0")
    (folder / "detection_events.b8").write_bytes(fired.tobytes())
    write_bits(folder / "obs_flips_actual.01", actual)
    write_bits(folder / "obs_flips_predicted_by_guess.01", actual ^ (np.arange(SHOTS) >= 298))
    return folder


def test_each_half_meets_its_own_model_and_the_stored_predictions(sycamore, tmp_path, capsys):
    assert benchmark(tmp_path, "--sycamore", sycamore, "--decoders", "pymatching") == 0
    rows = read_results(tmp_path / "out" / "benchmark-sycamore.csv")
    assert [(row.json_metadata["shots"], row.decoder, row.shots, row.errors) for row in rows] == [
        ("even", "pymatching", 151, 0),
        ("even", "google/guess", 151, 2),
        ("odd", "pymatching", 150, 0),
        ("odd", "google/guess", 150, 1),
    ]
    printed = capsys.readouterr().out
    assert "| 2 failed of 151 |" in printed
    assert benchmark(tmp_path, "all", "--redraw") == 0
    assert capsys.readouterr().out == printed


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("pij_from_even_for_odd.dem", None, "has no pij_from_even_for_odd.dem"),
        ("obs_flips_actual.01", "0\n1\n", "obs_flips_actual.01 has 2. Check that both come from"),
        ("obs_flips_predicted_by_guess.01", "01\n", "does not hold 01 shots of 1 observable"),
        ("pij_from_odd_for_even.dem", "error(0.1) D8 L0", "does not hold b8 shots of 9 detectors"),
        ("pij_from_odd_for_even.dem", "error(0.1) D99999999999 L0", "the limit is"),
        ("pij_from_odd_for_even.dem", "error(0.1) L0", "lacks detectors or observables"),
        ("obs_flips_actual.01", None, "has no obs_flips_actual.01"),
        ("detection_events.b8", "", "fewer than two shots"),
    ],
)
def test_a_damaged_sycamore_folder_is_named(sycamore, tmp_path, capsys, name, content, cause):
    (sycamore / name).unlink() if content is None else (sycamore / name).write_text(content)
    assert benchmark(tmp_path, "--sycamore", sycamore) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_names_stay_text_in_the_table_and_the_plot(sycamore, tmp_path, capsys):
    folder = sycamore.rename(tmp_path / "a_b_$d_$p <b> [x](y) *z*, by me")
    (folder / "obs_flips_predicted_by_guess.01").rename(folder / "obs_flips_predicted_by_`.01")
    assert benchmark(tmp_path, "--sycamore", folder, "--decoders", "pymatching") == 0
    printed = capsys.readouterr().out
    assert r"| a_b\_\$d\_\$p &lt;b&gt; \[x\](y) \*z\*, by me, even shots |" in printed
    assert "| `` google/` `` |" in printed


def test_a_decoder_that_refuses_one_circuit_still_gets_the_others(tmp_path, caplog):
    for name, task in ("graph", "repetition_code:memory"), ("colour", "color_code:memory_xyz"):
        noise = {"after_clifford_depolarization": 0.01}
        circuit = stim.Circuit.generated(task, distance=5, rounds=3, **noise)
        (tmp_path / f"{name}.stim").write_text(str(circuit), encoding="utf-16")
    (tmp_path / "graph.stim").rename(tmp_path / "graph.STIM")
    (tmp_path / "._graph.stim").write_bytes(b"\0\5\26\7")  # as macOS leaves them
    words = ["--circuits", tmp_path, "--max-shots", 32, "--decoders", "pymatching-correlated"]
    assert benchmark(tmp_path, *words) == 0
    (row,) = read_results(tmp_path / "out" / "benchmark-files.csv")
    assert (row.json_metadata["file"], row.shots) == ("graph", 32)
    assert "Left out pymatching-correlated on colour" in caplog.text


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "holds no .stim file"),
        ({"a/c.stim": "M 0"}, "has no observable"),
        ({"a/c.stim": "H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"}, "has no detector error model"),
        ({"a/c.stim": "REPEAT 100000000 {\nM 0\n}\nOBSERVABLE_INCLUDE(0) rec[-1]"}, "the limit is"),
        ({"a/c.stim": "M 0", "b/c.stim": "M 0"}, "would share one row"),
    ],
)
def test_a_bad_circuit_is_named(tmp_path, capsys, files, cause):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    assert benchmark(tmp_path, "--circuits", *[tmp_path / n for n in files] or [tmp_path]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
