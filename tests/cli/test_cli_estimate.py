"""`xzzx-sa estimate`, on repetition codes whose rates have a closed form."""

import csv
import re
import signal

import pytest
from collecting import python, wait_until
from scipy.stats import binom

from sinter_xzzx_sa._cli.main import main

COMMAND = "estimate --bias 0:0:1 --basis x --decoders pymatching --workers 1 --quiet --out"


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_it_keeps_its_runs_on_ctrl_c_resumes_and_confirms_the_footprint(tmp_path, capsys, caplog):
    words = [*COMMAND.split(), str(tmp_path), "--p", "0.01", "--distances", "3x1", "5x1"]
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

    assert main([*words, "--target", "2e-6", "--factor", "1.3"]) == 0
    assert runs.read_bytes().startswith(before)
    rates = [float(row["rate"]) for row in table(tmp_path / "estimate-rates.csv")]
    assert rates == pytest.approx([binom.sf(1, 3, 0.01), binom.sf(2, 5, 0.01)], rel=0.3)
    assert "three values or more of the width; add --distances 7x1" in capsys.readouterr().out

    words += ["--target", "2e-6", "--confirm"]  # 5x1 gives 9.9e-6, and 7x1 gives 3.4e-7.
    assert main(words) == 0
    assert "the footprint is 7x1 with 13 qubits" in (printed := capsys.readouterr().out)
    assert "(measured); the intervals allow 13 to 13 qubits" in printed
    (footprint,) = table(tmp_path / "estimate-footprints.csv")
    assert [footprint[key] for key in ("qubits", "measured", "confirmed")] == ["13", "True", "True"]
    assert (tmp_path / "estimate.png").exists()
    assert not caplog.text

    runs.write_text(finished := runs.read_text().replace('"pymatching 2', '"pymatching 1'))
    assert main(words) == 0
    assert (runs.read_text(), capsys.readouterr().out) == (finished, printed)
    assert caplog.text.count("has runs of pymatching from pymatching 1") == 1

    words = [*words[:-3], "7x1", "--target", "7e-8"]  # 9x1 gives 1.2e-8, and has not been run.
    assert main(words) == 0
    assert runs.read_text() == finished
    line = re.search(r"is 9x1 with 17 qubits, at (\S+) \(extrapolated\)", capsys.readouterr().out)
    assert 0.5 < float(line[1]) / binom.sf(4, 9, 0.01) < 2
    (footprint,) = table(tmp_path / "estimate-footprints.csv")
    assert (footprint["qubits"], footprint["measured"]) == ("17", "False")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--p 0.01", "give both"),
        ("--p 0.01 --distances 3 --target 0", "like 1e-12"),
        ("--p 0.01 --distances 3 --confirm", "needs --target"),
        ("--p 0.01 --distances 3 --per round", "number of rounds"),
        ("--p 0.01 --distances 3 --decoders perfectionist", "is a sampler"),
        ("--p 0.01 --distances 101 --rounds 100", "up to 100,000 detectors"),
    ],
)
def test_refusals_come_before_any_file(flags, cause, tmp_path, capsys):
    assert main([*COMMAND.split(), str(tmp_path), *flags.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
