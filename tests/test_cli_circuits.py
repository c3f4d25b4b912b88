import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import sinter
import stim

from sinter_xzzx_sa import __version__
from sinter_xzzx_sa._circuits.generate import xzzx_circuit
from sinter_xzzx_sa._cli.arguments import biases
from sinter_xzzx_sa._cli.main import main

READY_SET = Path(__file__).parents[1] / "circuits"


def write(out, flags):
    assert main(["circuits", *flags.split(), "--out", str(out)]) == 0
    return sorted(out.iterdir())


def test_the_ready_set_is_what_the_generator_writes(tmp_path):
    fresh = write(tmp_path, "--distances 5 7 9 --p 0.1 0.15 0.2 0.25 --bias 1:10:1")
    assert {path.name: path.read_text() for path in READY_SET.glob("*.stim")} == {
        path.name: path.read_text() for path in fresh
    }


@pytest.mark.parametrize(
    ("flags", "metadata", "settings"),
    [
        ("--distances 5 5x5 --p 0.1 .10", {"d": 5, "p": 0.1, "bias": "1-1-1"}, {"distance": 5}),
        (
            "--distances 3 --p 1e-7 --bias 1e-5:1e20:0",
            {"d": 3, "p": 1e-7, "bias": "0.00001-100000000000000000000-0"},
            {"distance": 3, "bias": (1e-5, 1e20, 0)},
        ),
        (
            "--distances 5x3 --p 0.01 --layout Rotated --code XYYX --noise circuit --rounds 2 "
            "--measurement-error 0.02 --spread 0.5 --noise-seed 7",
            {"d": 3, "p": 0.01, "bias": "1-1-1", "width": 5, "height": 3},
            {"distance": (5, 3)},
        ),
    ],
)
def test_a_name_gives_the_settings_and_needs_no_quoting(tmp_path, flags, metadata, settings):
    (path,) = write(tmp_path / "new földer", flags)
    if "--layout" in flags:
        more = {"layout": "rotated", "code": "xyyx", "noise": "circuit", "rounds": 2}
        more |= {"measurement_error": 0.02, "spread": 0.5, "noise_seed": 7}
        metadata, settings = metadata | more, settings | more
    assert shlex.quote(path.name) == path.name
    assert sinter.comma_separated_key_values(str(path)) == metadata
    assert stim.Circuit(path.read_text()) == xzzx_circuit(p=metadata["p"], **settings)


@pytest.mark.parametrize("text", ["1:10:1", "1,10,1", "1 10 1", "1, 10, 1", "1 : 1e1 :1", "1-10-1"])
def test_a_bias_may_be_typed_in_many_ways(text):
    assert biases([text]) == biases(text.split()) == [(1, 10, 1)]
    assert biases(["0:0:1", *text.split(), "1e-3,1,1"]) == [(0, 0, 1), (1, 10, 1), (0.001, 1, 1)]


@pytest.mark.parametrize(
    "text", ["", "10", "1:10", "1:1:1:1", "0,5:1", "1 1:1", "1 1:1:1 1 1", "1:1 1:1 1:1", "a:b:c"]
)
def test_an_unclear_bias_is_refused(text):
    with pytest.raises(ValueError, match="three ratios"):
        biases([text])


@pytest.mark.parametrize("command", ["circuits", "threshold"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--distances 1", "distance must be an integer from 2"),
        ("--distances 3x1", "distance must be an integer from 2"),
        ("--distances 5.5", "expected a distance"),
        ("--p 1.5", "from 0 to 1"),
        ("--p -1e-3", "from 0 to 1"),
        ("--p nan", "from 0 to 1"),
        ("--p 0,1", "like 0.15"),
        ("--bias -1:1:1", "not negative"),
        ("--bias 1:inf:1", "for pure noise"),
        ("--bias 0:0:0", "above zero"),
        ("--noise circuit", "rotated layout"),
        ("--noise-seed 3", "--spread"),
        ("--rounds 0", "whole number"),
        ("--code toric", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, capsys, command, flags, message):
    good = [command, "--distances", "3", "--p", "0.1", "--out", str(tmp_path / "out")]
    assert main(good + flags.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["circuits", "threshold --decoders pymatching"])
@pytest.mark.parametrize("out", ["file", "file/below"])
def test_an_output_that_cannot_be_written_gets_one_line(tmp_path, capsys, command, out):
    (tmp_path / "file").write_text("mine")
    flags = ["--distances", "3", "--p", "0.1", "--out", str(tmp_path / out)]
    assert main(command.split() + flags) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "cannot write" in line
    assert (tmp_path / "file").read_text() == "mine"


@pytest.mark.parametrize(("flag", "shown"), [("--version", __version__), ("--help", "threshold")])
def test_help_and_version_load_nothing_heavy(flag, shown):
    command = [sys.executable, "-X", "importtime", "-m", "sinter_xzzx_sa", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert shown in done.stdout
    assert "argparse" in loaded
    assert not loaded & {"numpy", "numba", "sinter", "stim", "matplotlib", "scipy"}
