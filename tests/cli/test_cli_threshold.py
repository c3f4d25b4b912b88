import math
import re

import pytest
import sinter
import stim
from counts import drifting, sampled

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._cli.threshold_report import report
from sinter_xzzx_sa._runs.analysis.rate import Rate

GRID = ["--distances", "3", "7", "--p", "0.1", "0.14", "0.18", "0.22"]
SMALL = "X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"


def threshold(out, *flags):
    common = ["--decoders", "pymatching", "--workers", "1", "--out", str(out)]
    return main(["threshold", *common, *map(str, flags)])


def test_it_prints_thresholds_draws_and_resumes_from_the_same_circuits_as_files(tmp_path, capsys):
    out, files = tmp_path / "résultats 1", tmp_path / "my círcuits"
    assert threshold(out, *GRID, "--decoders", "vacuous", "--max-shots", "4e3") == 0
    printed = capsys.readouterr()
    found = re.search(r"pymatching, bias 1:1:1: threshold (\S+) ± (\S+)", printed.out)
    assert float(found[1]) == pytest.approx(0.15, abs=0.03)
    assert 0 < float(found[2]) < 0.02
    assert "vacuous, bias 1:1:1: the curves do not cross" in printed.out
    assert re.search(r"Λ = 1\.\d+ ± \S+ at p = 0.1, from d = 3, 7 \(rate per shot\)", printed.out)
    assert "100%" in printed.err
    assert (out / "threshold.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "threshold-decoders.png").exists()
    assert (out / "threshold.pdf").read_bytes().startswith(b"%PDF")

    assert main(["circuits", *GRID, "--out", str(files)]) == 0
    for path in files.iterdir():
        path.write_text(path.read_text(), encoding="utf-16", newline="\r\n")
    assert threshold(out, "--circuits", files, "--max-shots", 5000, "--quiet") == 0
    assert capsys.readouterr().err == ""
    stats = sinter.read_stats_from_csv_files(out / "threshold.csv")
    expected = [("pymatching", 5000)] * 8 + [("vacuous", 4000)] * 8
    assert sorted((stat.decoder, stat.shots) for stat in stats) == expected


def test_pure_and_extreme_noise_run_through_sinter(tmp_path):
    biases = ["1:0:0", "0:1:0", "0:0:1", "1:0:1", "1:1e6:1"]
    flags = ["--distances", 5, "--p", 0, 0.02, "--bias", *biases, "--max-shots", 500]
    assert threshold(tmp_path / "run.csv", *flags) == 0
    stats = sinter.read_stats_from_csv_files(tmp_path / "run.csv")
    assert [stat.shots for stat in stats] == [500] * 10
    assert max(stat.errors for stat in stats) < 15  # Undecoded, about 50 would fail.
    assert (tmp_path / "run.png").exists()


def test_a_run_over_eta_gives_rates_per_round_a_second_picture_and_resumes(tmp_path, capsys):
    flags = ["--noise", "hbd", "--eta", 0.5, "inf", "--distances", 3, 5, "--p", 0.002, 0.017]
    flags += ["--per", "round", "--quiet"]
    assert threshold(tmp_path, *flags, "--max-shots", 4000) == 0
    printed = capsys.readouterr().out
    assert re.search(r"eta=0.5, .*noise=hbd: threshold 0.0\d+ ± \S+ \(rate per round\)", printed)
    assert (tmp_path / "threshold-eta.png").read_bytes().startswith(b"\x89PNG")
    assert threshold(tmp_path, *flags, "--max-shots", 4000) == 0
    assert capsys.readouterr().out == printed


def totals(path):
    stats = sinter.read_stats_from_csv_files(path)
    return {tuple(x.json_metadata[key] for key in ("eta", "d", "p")): x.shots for x in stats}


def test_without_p_it_finds_each_crossing_and_resumes(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, file, format: None)
    out = tmp_path / "run.csv"
    flags = ["--layout", "rotated", "--distances", 3, 9, "--eta", 0.5, "inf", "--quiet"]
    assert threshold(out, *flags, "--max-shots", 4000) == 0
    printed, rows, first = capsys.readouterr().out, out.read_text(), totals(out)
    unbiased, *pure = map(float, re.findall(r": threshold (\S+) ±", printed))
    assert unbiased == pytest.approx(0.135, abs=0.025)
    # Once in some 700 runs, chance parts the two curves at p = 0.5.
    assert pure == [pytest.approx(0.5, abs=0.04)] or "larger codes do better" in printed
    assert first[math.inf, 9, 0.5] == 4000 and first[math.inf, 9, 0.125] == 1000
    assert (tmp_path / "run-eta.png").exists()

    assert threshold(out, *flags, "--max-shots", 4000) == 0
    assert (capsys.readouterr().out, out.read_text()) == (printed, rows)

    lines = rows.splitlines(keepends=True)
    out.write_text("".join(lines[: len(lines) // 2]))  # As if it had been stopped.
    assert threshold(out, *flags, "--max-shots", 5000) == 0
    assert out.read_text().startswith("".join(lines[: len(lines) // 2]))
    assert set(totals(out).values()) == {1000, 5000}


def test_without_p_it_keeps_to_the_error_rates_that_the_noise_allows(tmp_path, capsys):
    path = tmp_path / "steep.toml"
    path.write_text('CX = 0\nCZ = 0\nmeasurement = "95 p"\n')
    flags = ["--distances", 2, 3, "--channels", path, "--max-shots", 50, "--decoders", "vacuous"]
    assert threshold(tmp_path, *flags, "--quiet") == 0
    stats = sinter.read_stats_from_csv_files(tmp_path / "threshold.csv")
    assert max(stat.json_metadata["p"] for stat in stats) == 0.01
    assert "do not cross" in capsys.readouterr().out


def test_a_drift_is_printed_with_what_to_do(capsys):
    report(sampled(0, drifting(-0.02), (5, 9, 17), [0.14, 0.16, 0.18, 0.2]), Rate(), [], [], [])
    verdict, evidence, advice, *_ = capsys.readouterr().out.splitlines()
    assert verdict.endswith("(rate per shot), but it drifts down with size")
    assert re.search(r"d = 5, 9 cross at 0.17\d+ ± \S+, and d = 9, 17 cross at 0.1[56]", evidence)
    assert "Add larger codes" in advice and "short of effort" in advice


def test_the_scheduler_and_the_budgets_reach_the_collector(tmp_path, monkeypatch):
    seen = {}

    def collect(tasks, **settings):
        seen.update(settings)
        raise KeyboardInterrupt

    monkeypatch.setattr("sinter_xzzx_sa._runs.collect.run.collect", collect)
    flags = ["--decoders", "vacuous", "--scheduler", "tcp://127.0.0.1:1", "--max-errors", "7"]
    assert main(["threshold", *GRID, *flags, "--out", str(tmp_path)]) == 130
    assert (seen["scheduler"], seen["max_errors"]) == ("tcp://127.0.0.1:1", 7)


def assert_refused(tmp_path, capsys, flags, message):
    assert threshold(tmp_path, *flags) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "threshold.csv").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "give --distances, or your own files"),
        (["--p", "0.1"], "give --distances, or your own files"),
        (["--distances", "5"], "takes two distances of one shape"),
        (["--distances", "3", "5", "--per", "round"], "needs the number of rounds"),
        ([*GRID, "--decoders", "xzzx"], "unknown decoder 'xzzx'; choose from"),
        ([*GRID, "--max-shots", "0"], "whole number"),
        ([*GRID, "--scheduler", "tcp://127.0.0.1:1"], "not allowed with"),
        ([*GRID, "--rounds", "1e6"], "the limit is"),
        ([*GRID, "--per", "round"], "needs the number of rounds"),
        (["--circuits", "a.stim", "--eta", "1", "--rounds", "d"], "leave out --eta, --rounds"),
        ([*GRID, "--circuits", "a.stim"], "leave out --distances, --p"),
        (["--circuits", "d=3,p=0.1.stim"], "No such file"),
    ],
)
def test_bad_flags_stop_it_before_any_work(tmp_path, capsys, flags, message):
    assert_refused(tmp_path, capsys, flags, message)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"memory.stim": SMALL}, "like d=5,p=0.1.stim"),
        ({"d=3,p=0.15": SMALL}, "like d=5,p=0.1.stim"),
        ({"d=3,p=2.stim": SMALL}, "from 0 to 1"),
        ({"d=3,p=0.1.stim": "M 0"}, "add OBSERVABLE_INCLUDE"),
        ({"d=3,p=0.1.stim": "error(0.1) D0"}, "line 1"),
        ({"d=3,p=0.1.stim": "H 0\n" + SMALL}, "non-deterministic"),
        ({"d=3,p=0.1.stim": f"REPEAT 1000000000000 {{\n{SMALL}}}"}, "the limit is"),
        ({"d=3,p=0.1.stim": f"REPEAT 1000000000000 {{\nH 1\n}}\n{SMALL}"}, "operations, and the"),
        ({"d=3,p=0.1.stim": f"H 16000000\n{SMALL}"}, "qubits, and the limit"),
        ({"d=3,p=0.1.stim": SMALL, "p=0.10,d=3.stim": "X 1\n" + SMALL}, "same metadata"),
    ],
)
def test_bad_circuits_stop_it_before_any_work(tmp_path, capsys, files, message):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert_refused(tmp_path, capsys, ["--circuits", *(tmp_path / name for name in files)], message)


def test_a_decoder_that_refuses_the_model_stops_it_before_any_work(tmp_path, capsys):
    path = tmp_path / "d=3,p=0.9.stim"
    stim.Circuit(SMALL.replace("0.1", "0.9")).to_file(path)
    flags = ["--circuits", path, "--decoders", "pymatching-correlated"]
    assert_refused(tmp_path, capsys, flags, "pymatching-correlated cannot decode")


@pytest.mark.parametrize(
    ("d", "rounds", "decoder"), [(9, 4000, "xzzx_sa_paper"), (61, 90, "xzzx_sa")]
)
def test_sizes_are_checked_before_any_circuit_is_built(
    d, rounds, decoder, tmp_path, capsys, monkeypatch
):
    monkeypatch.delattr("sinter_xzzx_sa._cli.threshold_tasks.build_circuit")
    flags = ["--distances", 2, d, "--p", 0.01, "--rounds", rounds, "--decoders", decoder]
    assert_refused(tmp_path, capsys, flags, f"the limit is 500,000 for {decoder}")


def test_a_decoders_own_limit_stops_it_before_any_work(tmp_path, capsys):
    flags = ["--distances", 3, 37, "--p", 0.01, "--decoders", "xzzx_ilp"]
    assert_refused(tmp_path, capsys, flags, "xzzx_ilp cannot decode d=37")


def test_a_picture_that_cannot_be_written_stops_it_before_any_work(tmp_path, capsys):
    (tmp_path / "threshold.pdf").mkdir()
    assert_refused(tmp_path, capsys, GRID, "cannot write")
