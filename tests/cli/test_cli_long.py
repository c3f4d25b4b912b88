"""Commands on memories that are too long to unroll."""

import pathlib

import numpy as np
import pytest
import stim
from oracles import compiled

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._runs.limits import check_circuit
from sinter_xzzx_sa._shots import formats, predict, recording
from sinter_xzzx_sa._shots.names import FORMATS
from sinter_xzzx_sa._studies.codes import stim_circuit

LONG = stim_circuit("repetition_code:memory", distance=5, rounds=130_000, p=0.0001)
# Each detector looks back too far for Stim to find the period in a short copy.
UNFOLDED = stim.Circuit(
    "REPEAT 300 {\nM 0\n}\nREPEAT 600000 {\nM(0.1) 0\nDETECTOR rec[-1] rec[-250]\n}\n"
    "OBSERVABLE_INCLUDE(0) rec[-1]"
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LONG.to_file("long.stim")
    LONG.detector_error_model().to_file("long.dem")
    pathlib.Path("empty.b8").touch()


def write(name, data, **counts):
    stim.write_shot_data_file(data=data, path=name, format=name.rpartition(".")[2], **counts)


def predictions(name):
    return stim.read_shot_data_file(path=name, format=name.rpartition(".")[2], num_observables=1)


def test_predict_takes_a_long_model_or_circuit(capsys):
    results = LONG.compile_sampler(seed=0).sample(5)
    events, flips = LONG.compile_m2d_converter().convert(
        measurements=results, separate_observables=True
    )
    assert flips.any()
    write("results.b8", results, num_measurements=LONG.num_measurements)
    write("events.b8", events, num_detectors=LONG.num_detectors)
    for flags in "--dem long.dem --in events.b8", "--circuit long.stim --measurements results.b8":
        assert main(f"predict {flags} --out out.01".split()) == 0
        assert np.array_equal(predictions("out.01"), flips)
    assert capsys.readouterr().err.endswith("0 mistakes in 5 shots (0.000%)\n")


@pytest.mark.parametrize("form", FORMATS)
def test_shots_that_are_read_a_few_at_a_time_give_the_same_files(form, monkeypatch):
    circuit = stim_circuit("repetition_code:memory", distance=3, rounds=3, p=0.04)
    (dem := circuit.detector_error_model()).to_file("short.dem")
    events, flips = circuit.compile_detector_sampler(seed=0).sample(128, separate_observables=True)
    write(f"in.{form}", events, num_detectors=8)
    write(f"flips.{form}", flips, num_observables=1)
    monkeypatch.setattr(formats, "_CHUNK_BITS", 256)
    monkeypatch.setattr(formats, "_GROUP_BITS", 0)
    monkeypatch.setattr(recording, "_BATCH_BITS", 3 * 8)
    monkeypatch.setattr(recording, "_PACKED_BITS", 27 * 8)
    monkeypatch.setattr(predict, "_GAP_BITS", 4 * 8)
    flags = f"--in in.{form} --obs_in flips.{form} --out out.{form} --shot_gaps gaps.txt"
    assert main(f"predict --dem short.dem {flags}".split()) == 0
    expected, gaps = compiled(dem).decode_with_gaps(events)
    assert np.array_equal(predictions(f"out.{form}"), expected)
    assert np.loadtxt("gaps.txt") == pytest.approx(gaps, abs=1e-3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("learn --dem long.dem --in empty.b8", "Learning needs the model unrolled"),
        ("learn --circuit long.stim --in empty.b8", "Learning needs the model unrolled"),
        ("predict --dem long.dem --in empty.b8 --decoder pymatching", "pymatching needs the model"),
        ("predict --circuit long.stim --soft empty.b8", "--soft needs the model unrolled"),
        ("predict --circuit ideal.stim --in empty.b8", "an even guess needs the model unrolled"),
        ("predict --circuit unfolded.stim --in empty.b8", "Stim does not fold its model"),
        ("predict --circuit endless.stim --in empty.b8", "the limit is 1,000,000,000"),
        ("predict --dem endless.dem --in empty.b8", "the limit is 1,000,000,000"),
    ],
)
def test_what_needs_the_model_unrolled_gets_one_line(words, cause, capsys):
    LONG.without_noise().to_file("ideal.stim")
    UNFOLDED.to_file("unfolded.stim")
    endless = stim_circuit("repetition_code:memory", distance=5, rounds=10**12, p=0.001)
    endless.to_file("endless.stim")
    endless.detector_error_model().to_file("endless.dem")
    assert main(words.split()) == 2
    error = capsys.readouterr().err
    assert cause in error
    assert error.count("\n") == 1


def test_only_decoders_with_windows_may_collect_a_long_memory():
    check_circuit("long", LONG, ["xzzx_sa/effort=2", "xzzx_sa_gaps"])
    with pytest.raises(ValueError, match="the limit is 500,000 for xzzx_mps"):
        check_circuit("long", LONG, ["xzzx_sa", "xzzx_mps"])
    with pytest.raises(ValueError, match="Stim does not fold its model"):
        check_circuit("unfolded", UNFOLDED, ["xzzx_sa"])
