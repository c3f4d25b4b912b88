import hashlib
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

READY_SET = Path(__file__).parents[2] / "circuits"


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


def test_eta_basis_and_erasure_take_several_values_and_rounds_follow_the_distance(tmp_path):
    flags = "--distances 2 3 --p 0.01 --noise hbd --eta 50 inf --basis x Z --erasure 0 0.5"
    paths = write(tmp_path, f"{flags} --rounds 3d")
    assert len(paths) == 16
    assert "d=3,p=0.01,eta=inf,layout=rotated,noise=hbd,basis=z,rounds=9,erasure=0.5.stim" in [
        path.name for path in paths
    ]
    for path in paths:
        settings = sinter.comma_separated_key_values(str(path))
        assert settings["rounds"] == 3 * settings["d"]
        assert stim.Circuit(path.read_text()) == xzzx_circuit(
            distance=settings.pop("d"), **settings
        )


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        (
            "--distances 3 --noise hbd --eta 100 --cx-eta 5 inf",
            [
                f"d=3,p=0.01,eta=100,layout=rotated,noise=hbd,cx_eta={eta},rounds=3"
                for eta in ("5", "inf")
            ],
        ),
        (
            "--distances 5x1 --noise cat --eta 50 --cx preserving Ordinary --rounds 2d",
            [
                f"d=5,p=0.01,eta=50,width=5,height=1,noise=cat,{cx}rounds=10"
                for cx in ("cx=ordinary,", "")
            ],
        ),
        ("--distances 3 --eta 1 --biased-erasure 0.9", ["d=3,p=0.01,eta=1,biased_erasure=0.9"]),
    ],
)
def test_the_settings_of_biased_hardware_reach_the_name_and_the_circuit(tmp_path, flags, names):
    paths = write(tmp_path, f"--p 0.01 {flags}")
    assert [path.stem for path in paths] == names
    for path in paths:
        settings = sinter.comma_separated_key_values(str(path))
        d = settings.pop("d")
        sides = settings.pop("width", d), settings.pop("height", d)
        assert stim.Circuit(path.read_text()) == xzzx_circuit(distance=sides, **settings)


def test_each_file_of_channels_has_its_own_circuits(tmp_path, capsys):
    files = {"a": 'CX = "p"\nCZ = 0.001', "b": "name = 'chip_2'\nCX = 0.01\nCZ = 0.001"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    flags = f"--distances 3 --channels {tmp_path / 'a'} {tmp_path / 'b'} --p 0.01"
    second, first = write(tmp_path / "out", flags)
    # A change of these would orphan the rows of users' resume files.
    assert first.stem == "d=3,p=0.01,channels=own-d782feb494e02f86,noise=custom,rounds=3"
    assert second.stem == "d=3,p=0.01,channels=chip_2-fa289090c5f361b1,noise=custom,rounds=3"
    assert first.read_text() == second.read_text()
    assert main(["circuits", *flags.split(), "0.02", "--out", str(tmp_path)]) == 2
    assert "scales with p" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--bi", "--bia"])
def test_released_abbreviations_keep_their_meaning(tmp_path, flag):
    (path,) = write(tmp_path, f"--d 3 --p 0.1 {flag} 1:2:3 --c CSS --er 0.5")
    assert path.stem == "d=3,p=0.1,bias=1-2-3,code=css,erasure=0.5"


def test_a_torus_with_two_logical_qubits_says_so_in_its_name(tmp_path):
    assert [path.name for path in write(tmp_path, "--distances 3 4 --p 0.1 --layout periodic")] == [
        "d=3,p=0.1,bias=1-1-1,layout=periodic.stim",
        "d=4,p=0.1,bias=1-1-1,layout=periodic,logical_qubits=2.stim",
    ]


@pytest.mark.parametrize(
    ("flags", "digest"),
    [  # Taken from version 0.1.0. A change would orphan the rows of users' resume files.
        ("", "f9e55aedc2b9cdc2"),
        ("--layout rotated --code xy --spread 0.5 --noise-seed 3", "b33290f2cd7a632f"),
        ("--noise phenomenological --code css", "7741cf71561a63d7"),
        ("--layout rotated --rounds 1 --measurement-error 0.03", "2dfeb89682638e83"),
        ("--layout rotated --noise circuit", "afe03191cf20334d"),
        (
            "--layout rotated --noise circuit --code xyyx --rounds 2 --spread 0.5",
            "1f40753bb468963a",
        ),
    ],
)
def test_released_settings_keep_their_names_text_and_strong_ids(tmp_path, flags, digest):
    found = hashlib.sha256()
    for path in write(tmp_path, f"--distances 2 4x3 --p 0 0.0123456789 --bias 1:10:2 {flags}"):
        # The model follows from the text. It is left empty, since its last digits depend on Stim.
        task = sinter.Task(
            circuit=(circuit := stim.Circuit.from_file(path)),
            decoder="pymatching",
            detector_error_model=circuit.without_noise().detector_error_model(),
            json_metadata=sinter.comma_separated_key_values(str(path)),
        )
        found.update(path.name.encode() + path.read_bytes() + task.strong_id().encode())
    assert found.hexdigest()[:16] == digest


@pytest.mark.parametrize(
    ("flags", "digest"),
    [  # Taken from version 0.2.0.
        ("--noise hbd --eta 0.5 100", "b1851b4f2cfa527f"),
        ("--noise si1000 --rounds 1", "fe1477e00472c193"),
        ("--noise si1000 --measurement-error 0.1", "d88e98d60c8f10c9"),
        ("--noise circuit --layout rotated --code css --eta 3 --spread 0.5", "24d3116a6713b050"),
    ],
)
def test_released_gate_noise_keeps_its_names_and_text(tmp_path, flags, digest):
    paths = write(tmp_path, f"--distances 2 4x3 --p 0.0123 --basis x z --erasure 0 0.3 {flags}")
    found = hashlib.sha256(b"".join(path.name.encode() + path.read_bytes() for path in paths))
    assert found.hexdigest()[:16] == digest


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
        ("--distances 1x1", "only one side may be 1"),
        ("--distances 5.5", "expected a distance"),
        ("--p 1.5", "from 0 to 1"),
        ("--p -1e-3", "from 0 to 1"),
        ("--p nan", "from 0 to 1"),
        ("--p 0,1", "like 0.15"),
        ("--bias -1:1:1", "not negative"),
        ("--bias 1:inf:1", "for pure noise"),
        ("--bias 0:0:0", "above zero"),
        ("--cx-eta 5", "takes cx_eta: hbd"),
        ("--channels none.toml", "No such file"),
        ("--noise-seed 3", "--spread"),
        ("--rounds 0", "whole number"),
        ("--rounds 0d", "like 3d"),
        ("--eta -1", "from 0 up"),
        ("--eta nan", "from 0 up"),
        ("--eta 5 --bias 1:1:1", "not both"),
        ("--erasure 2", "from 0 to 1"),
        ("--noise hbd --layout periodic", "rotated layout"),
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
