"""`xzzx-sa estimate`, on repetition codes whose rates have a closed form."""

import csv
import signal

import pytest
from collecting import python, wait_until
from scipy.stats import binom

from sinter_xzzx_sa._cli.main import main

COMMAND = "estimate --bias 0:0:1 --basis x --decoders pymatching --workers 1 --quiet --out"


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_it_keeps_its_runs_on_ctrl_c_resumes_and_finds_the_footprint(tmp_path, capsys):
    words = [*COMMAND.split(), str(tmp_path), "--p", "0.001", "--distances", "3x1", "5x1"]
    runs = tmp_path / "estimate.jsonl"
    script = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from sinter_xzzx_sa._cli.main import main; sys.exit(main())"
    )
    with python("-c", script, *words, "--method", "sampling", "--factor", 1.1) as process:
        wait_until(lambda: runs.exists() and runs.stat().st_size)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    before = runs.read_bytes()

    assert main([*words, "--target", "1e-12"]) == 0
    assert runs.read_bytes().startswith(before)
    rates = [float(row["rate"]) for row in table(tmp_path / "estimate-rates.csv")]
    assert rates == pytest.approx([binom.sf(1, 3, 0.001), binom.sf(2, 5, 0.001)], rel=0.3)
    assert "the footprint is 9x1 with 17 qubits" in capsys.readouterr().out  # 7x1 gives 3.5e-11.
    (footprint,) = table(tmp_path / "estimate-footprints.csv")
    assert (footprint["qubits"], footprint["measured"]) == ("17", "False")
    assert (tmp_path / "estimate.png").exists()

    finished = runs.read_bytes()
    assert main([*words, "--target", "1e-7"]) == 0
    assert runs.read_bytes() == finished
    assert "5x1 with 9 qubits, at " in (printed := capsys.readouterr().out)
    assert "(measured)" in printed


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--p 0.01", "give both"),
        ("--p 0.01 --distances 3 --target 0", "like 1e-12"),
        ("--p 0.01 --distances 3 --per round", "number of rounds"),
        ("--p 0.01 --distances 3 --decoders perfectionist", "is a sampler"),
        ("--p 0.01 --distances 101 --rounds 100", "up to 100,000 detectors"),
    ],
)
def test_refusals_come_before_any_file(flags, cause, tmp_path, capsys):
    assert main([*COMMAND.split(), str(tmp_path), *flags.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
