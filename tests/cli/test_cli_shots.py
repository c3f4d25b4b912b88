"""`xzzx-sa predict` and `xzzx-sa learn`."""

import io
import os
import pathlib
import sys

import numpy as np
import pymatching
import pytest
import stim
from oracles import compiled

from sinter_xzzx_sa import learn_dem, read_dem
from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._shots import recording
from sinter_xzzx_sa._shots.names import FORMATS
from sinter_xzzx_sa._studies.codes import stim_circuit

SHOTS = 320
MEMORY = stim_circuit("repetition_code:memory", distance=3, rounds=3, p=0.04)
DEM = MEMORY.detector_error_model(decompose_errors=True)
EVENTS, FLIPS = MEMORY.compile_detector_sampler(seed=0).sample(SHOTS, separate_observables=True)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(recording, "_BATCH_SHOTS", 64)
    DEM.to_file("model.dem")
    write("events.b8", EVENTS, num_detectors=8)
    write("flips.01", FLIPS, num_observables=1)


def write(name, data, **counts):
    stim.write_shot_data_file(data=data, path=name, format=name.rpartition(".")[2], **counts)


def content(name):
    return pathlib.Path(name).read_bytes()


def run(words):
    return main(words.split())


def predictions(name="out.01"):
    return stim.read_shot_data_file(path=name, format=name.rpartition(".")[2], num_observables=1)


@pytest.mark.parametrize("form", FORMATS)
def test_predict_in_each_format(form, capsys):
    write(f"in.{form}", EVENTS, num_detectors=8)
    assert run(f"predict --dem model.dem --in in.{form} --obs_in flips.01 --out out.{form}") == 0
    expected = compiled(DEM).decode_with_gaps(EVENTS)[0]
    assert np.array_equal(predictions(f"out.{form}"), expected)
    assert capsys.readouterr().err.startswith(f"{(expected != FLIPS).sum()} mistakes in 320 shots")


@pytest.mark.parametrize(
    "flags",
    [
        "--in events.b8",
        "--in both.01 --in_format 01 --out_format b8 --in_includes_appended_observables",
        "--in=events.b8 --in_format=b8 --out_format=dets --enable_correlations",
    ],
)
def test_pymatchings_flags_give_pymatchings_file(flags):
    write("both.01", np.hstack([EVENTS, FLIPS]), num_detectors=8, num_observables=1)
    words = f"predict --dem model.dem {flags} --out"
    assert pymatching.cli(command_line_args=f"{words} theirs".split()) == 0
    assert run(f"{words} ours --decoder pymatching") == 0
    assert content("ours") == content("theirs")


def test_standard_streams_and_workers_change_nothing(monkeypatch, capsysbinary):
    assert run("predict --dem model.dem --in events.b8 --out out.01 --decoder pymatching") == 0
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content("events.b8"))))
    assert run("predict --dem model.dem --decoder pymatching --workers 2") == 0
    assert capsysbinary.readouterr() == (content("out.01"), b"")


def test_raw_measurements_with_sweep_bits(capsys):
    text = str(MEMORY.flattened()).replace("TICK", "CX sweep[0] 0 sweep[1] 4\nTICK", 1)
    pathlib.Path("circuit.stim").write_text(text)
    sweep = np.arange(SHOTS)[:, None] >> np.arange(2) & 1 == 1
    measurements = MEMORY.compile_sampler(seed=0).sample(SHOTS)
    events, flips = MEMORY.compile_m2d_converter().convert(
        measurements=measurements, separate_observables=True
    )
    measurements ^= sweep @ np.array([[1, 0] * 3 + [1, 0, 0], [0, 1] * 3 + [0, 0, 1]]) == 1
    write("raw.b8", measurements, num_measurements=9)
    write("sweep.01", sweep, num_measurements=2)
    words = "predict --circuit circuit.stim --measurements raw.b8 --out out.01"
    assert run(words) == 2
    assert "name their file with --sweep" in capsys.readouterr().err
    assert run(f"{words} --sweep sweep.01") == 0
    assert np.array_equal(predictions(), compiled(DEM).decode_with_gaps(events)[0])
    assert capsys.readouterr().err.startswith(f"{(predictions() != flips).sum()} mistakes")


def test_post_selection_draws_the_gaps(capsys):
    words = "--in events.b8 --obs_in flips.01 --out out.01 --gaps gaps.csv --shot_gaps gaps.txt"
    assert run(f"predict --dem model.dem {words}") == 0
    gaps, wrong = compiled(DEM).decode_with_gaps(EVENTS)[1], (predictions() != FLIPS)[:, 0]
    assert np.loadtxt("gaps.txt") == pytest.approx(gaps, abs=0.001)
    assert run("post-selection gaps.csv --out gaps.png") == 0
    assert f"{wrong[gaps >= 1].sum()} of {(gaps >= 1).sum()} failed" in capsys.readouterr().out


def test_learn_writes_the_model_of_learn_dem():
    words = "learn --dem model.dem --in events.b8 --obs_in flips.01 --seed 3 --quiet --out new.dem"
    for flags, flips in ("", FLIPS), ("--ignore_flips", None):
        assert run(f"{words} {flags}") == 0
        expected = learn_dem(dem=DEM, events=EVENTS, flips=flips, seed=3, print_progress=False)
        assert read_dem("new.dem") == expected


def test_learn_says_whether_its_model_fits_and_can_add_errors(capsys):
    pathlib.Path("apart.dem").write_text("error(0.1) D0 L0\nerror(0.1) D1")
    pathlib.Path("tied.01").write_text("00\n00\n11\n00\n10\n00\n01\n00\n00\n11\n" * 200)
    assert run("learn --dem apart.dem --in tied.01 --quiet") == 0
    model, words = capsys.readouterr()
    assert stim.DetectorErrorModel(model).num_errors == 2
    assert "does not fit" in words
    assert "D0 and D1 fire together in 20% of the shots, where the model gives 9%" in words
    assert run("learn --dem apart.dem --in tied.01 --quiet --add_errors") == 0
    model, words = capsys.readouterr()
    assert model.endswith(" D0 D1 L0\n")
    assert "The model fits" in words


def test_random_bits_get_a_note(monkeypatch, capsys):
    monkeypatch.setattr(recording, "_BATCH_SHOTS", SHOTS)  # The first batch is judged.
    write("noise.b8", np.random.default_rng(0).random((SHOTS, 8)) < 0.5, num_detectors=8)
    stim_circuit("repetition_code:memory", distance=3, rounds=3, p=0.01).to_file("quiet.stim")
    assert run("predict --circuit quiet.stim --in noise.b8 --out out.01") == 0
    assert "of the detectors fire in noise.b8" in capsys.readouterr().err


def test_a_model_of_likely_errors_gets_no_note(capsys):
    dem = stim.DetectorErrorModel("\n".join(f"error(0.98) D{k} L0" for k in range(20)))
    dem.to_file("likely.dem")
    write("likely.b8", dem.compile_sampler(seed=0).sample(64)[0], num_detectors=20)
    assert run("predict --dem likely.dem --in likely.b8 --out out.01 --decoder vacuous") == 0
    assert capsys.readouterr().err == ""


def test_an_empty_file_gets_a_note(capsys):
    pathlib.Path("empty.b8").touch()
    assert run("predict --dem model.dem --in empty.b8") == 0
    predicted, said = capsys.readouterr()
    assert not predicted and "empty.b8 holds no shots" in said


def test_a_stated_format_is_believed(caplog):
    pathlib.Path("shots").write_bytes(b"0\n1\n")
    assert run("predict --dem model.dem --in shots --in_format b8 --out out.01") == 0
    events = np.unpackbits(np.frombuffer(b"0\n1\n", np.uint8)[:, None], axis=1, bitorder="little")
    assert np.array_equal(predictions(), compiled(DEM).decode_with_gaps(events)[0])
    assert "as stated, but it is text" in caplog.text


@pytest.mark.parametrize("command", ["predict", "learn"])
@pytest.mark.parametrize(
    ("stream", "mode", "flags", "message"),
    [
        ("stdin", "r", "--out events.b8", "--out and standard input both name events.b8"),
        ("stdout", "a", "--in events.b8", "standard output and --in both name events.b8"),
        ("stdin", None, "--out new", "standard input is closed"),
        ("stdout", None, "--in events.b8", "standard output is closed"),
    ],
)
def test_a_stream_that_is_closed_or_would_spoil_the_shots(
    command, stream, mode, flags, message, capsys
):
    before = content("events.b8")
    with open("events.b8", mode or "r") as file, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, stream, mode and file)
        assert run(f"{command} --dem model.dem {flags}") == 2
    assert message in capsys.readouterr().err
    assert content("events.b8") == before


def test_a_closed_stderr_puts_no_words_among_the_predictions(capsys):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        assert run("predict --dem model.dem --in events.b8 --obs_in flips.01") == 0
        sys.stderr.close()
    assert set(capsys.readouterr().out.split()) == {"0", "1"}


def test_too_little_memory_gets_one_line(monkeypatch, capsys):
    monkeypatch.setattr(recording.Recording, "read", lambda _: np.empty(2**60, np.uint8))
    assert run("learn --dem model.dem --in events.b8") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "out of memory; use fewer shots" in line


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("predict --in events.b8", "name a model"),
        ("predict --dem model.dem --in absent.b8", "absent.b8: No such file"),
        ("predict --dem model.dem --in flips.01", "of 8 detectors: line 1"),
        ("predict --dem model.dem --in text.b8", "like the format 01. State its format with"),
        ("predict --dem pair.dem --in flips.01 --in_format b8", "looks like the format 01"),
        ("predict --dem model.dem --in events.b8 --shot_gaps link.b8", "both name link.b8"),
        ("predict --dem model.dem --in events.b8 --obs_in few.01", "320 shots, but few.01 has 200"),
        ("learn --dem model.dem --in events.b8 --obs_in few.01", "320 shots, but few.01 has 200"),
        ("learn --dem model.dem --in empty.b8", "holds no shots"),
        ("predict --dem pair.dem --in odd.01", "Shot 150 has detection events that no set"),
        ("predict --dem pair.dem --in odd.01 --decoder pymatching", "Shot 150 has"),
        ("predict --dem model.dem --in events.b8 --gaps gaps.csv", "needs the true flips"),
        ("predict --dem model.dem --in events.b8 --decoder pymatching --shot_gaps g", "no gaps"),
        ("predict --dem model.dem --in events.b8 --decoder xzzx_sa/min_gap=1", "discards"),
        ("predict --dem model.dem --in events.b8 --shot_gaps events.b8", "both name events.b8"),
        ("predict --dem model.dem --measurements events.b8", "needs their --circuit"),
        ("predict --dem model.dem --in few.b8 --out_format ptb64", "8 are left over"),
    ],
)
def test_a_bad_file_gets_one_line_and_the_output_stays_as_it_was(words, message, capsys):
    write("few.01", FLIPS[:200], num_observables=1)
    write("few.b8", EVENTS[:200], num_detectors=8)
    texts = {"pair.dem": "error(0.1) D0 D1 L0", "odd.01": "11\n" * 150 + "01\n00\n"}
    for name, text in (texts | {"empty.b8": "", "text.b8": "0\n1\n", "out": "before"}).items():
        pathlib.Path(name).write_text(text)
    os.link("events.b8", "link.b8")
    before = set(os.listdir())
    assert run(f"{words} --out out") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert (content("out"), set(os.listdir())) == (b"before", before)
