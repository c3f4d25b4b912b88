import math
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import sinter

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._runs.collect.results import read_results
from sinter_xzzx_sa._studies.paper import sample
from sinter_xzzx_sa._studies.paper.budget import BUDGETS, Budget
from sinter_xzzx_sa._studies.paper.claims import start_claims
from sinter_xzzx_sa._studies.paper.points import FIGURES, MWPM, Annealer, Point, grid
from sinter_xzzx_sa._studies.paper.results import Results
from sinter_xzzx_sa._studies.paper.statistics import rate_ratio
from sinter_xzzx_sa._studies.paper.thresholds import hashing_bound, thresholds_table
from sinter_xzzx_sa._studies.paper.time_claims import time_claims
from sinter_xzzx_sa._studies.paper.verdicts import always_lower, comparable, threshold_near

DOCS = Path(__file__).parents[2] / "docs"
A, B = Point("a", 9, 0.1, "1-1-1"), Point("b", 9, 0.1, "1-1-1")


def row(point, rate, shots=100_000, seconds=1.0):
    return sinter.TaskStats(
        strong_id=repr(point),
        decoder=str(point.decoder),
        json_metadata=point.case,
        shots=shots,
        errors=round(rate * shots),
        seconds=seconds,
    )


def reproduce(folder, *words):
    return main(["reproduce", *words, "--data", str(folder), "--quiet"])


def test_each_setting_of_the_annealer_has_its_own_name():
    points = [point for figure in FIGURES.values() for point in figure.points]
    annealers = {point.decoder for point in points if isinstance(point.decoder, Annealer)}
    decoders = sample.make_decoders(x for x in points if x.decoder in annealers)
    for settings in annealers:
        made = decoders[str(settings)]
        assert (made.n_sa, made.n_beta, made.start) == settings
    assert decoders["xzzx_sa_paper"] == type(made)()


def test_budgets_grow_to_a_million_shots_at_every_point():
    for point in (point for figure in FIGURES.values() for point in figure.points):
        quick, docs, paper = (BUDGETS[name].shots_for(point) for name in BUDGETS)
        assert quick <= docs <= paper == 1_000_000
        assert quick > 0 or point.decoder in ("xzzx_ilp", "xzzx_min_energy") or point.d == 17


@pytest.mark.parametrize(("bias", "bound"), [("1-1-1", 0.189), ("1-5-1", 0.216), ("1-10-1", 0.244)])
def test_hashing_bounds(bias, bound):
    assert hashing_bound(bias) == pytest.approx(bound, abs=5e-4)


def test_the_pooled_ratio_and_its_error_match_a_simulation():
    rng = np.random.default_rng(1)

    def draw(point, rate, shots):
        return row(point, rng.binomial(shots, rate) / shots, shots)

    estimates = [
        rate_ratio((draw(A, 1.5 * rate, 2000), draw(B, rate, 700)) for rate in (0.01, 0.1, 0.4))
        for _ in range(500)
    ]
    values, errors = np.transpose(estimates)
    assert values.mean() == pytest.approx(1.5, abs=0.02)
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)


@pytest.mark.parametrize(
    ("rate", "shots", "lower", "close"),
    [
        (0.05, 100_000, "reproduced", "not reproduced"),
        (0.095, 100_000, "reproduced", "reproduced"),
        (0.105, 100_000, "not reproduced", "reproduced"),
        (0.2, 100_000, "not reproduced", "not reproduced"),
        (0.08, 100, "too few shots", "too few shots"),
        (0, 10, "too few shots", "too few shots"),
    ],
)
def test_verdicts_against_a_rate_of_a_tenth(rate, shots, lower, close):
    results = Results([row(A, rate, shots), row(B, 0.1, shots)])
    assert always_lower(results, [(A, B)]).verdict == lower
    assert comparable(True, results, [(A, B)]).verdict == close


@pytest.mark.parametrize(("truth", "verdict"), [(0.183, "reproduced"), (0.16, "not reproduced")])
def test_a_threshold_is_held_to_the_papers(truth, verdict):
    points = grid(("a",), (5, 7, 9), (0.14, 0.16, 0.18, 0.2, 0.22), ("1-1-1",))
    results = Results(row(x, 1 / (1 + 2 * (truth / x.p) ** (x.d ** (2 / 3)))) for x in points)
    found = threshold_near(0.18, results, points)
    assert float(found.ours.split()[0]) == pytest.approx(truth, abs=5e-4)
    assert found.verdict == verdict


def test_one_point_against_a_claim_is_named():
    odd_one = Point(Annealer(n_beta=0), 9, 0.15, "1-5-1")

    def rate(point):
        if point.decoder == MWPM or point == odd_one:
            return 0.6 if point == odd_one else 0.5
        ranks = {"random_greedy": 0.1, "greedy": 0.2, "boundary": 0.3}
        return ranks[point.decoder.start] if isinstance(point.decoder, Annealer) else 0.01

    claims = dict(start_claims(Results(row(x, rate(x)) for x in FIGURES["starts"].points)))
    assert claims["The same greedy start beats the boundary start"].verdict == "reproduced"
    assert claims["At N_β = 0, different greedy starts beat MWPM"] == (
        "lower at 8 of 9 points, higher at 1; worst ratio 1.200 ± 0.005, at p = 0.15, 1:5:1",
        "100,000",
        "not reproduced",
    )


def test_the_papers_own_timings_would_be_reproduced():
    def seconds(x):
        solver = math.exp(x.d) if x.p == 0.15 else x.d
        return solver if x.decoder == "xzzx_ilp" else x.d**2

    def verdicts(seconds, shots=1000):
        results = Results(row(x, 0, shots, seconds=seconds(x)) for x in FIGURES["time"].points)
        return {found.verdict for _, found in time_claims(results)}

    assert verdicts(seconds) == {"reproduced"}
    assert verdicts(lambda x: x.p / seconds(x)) == {"not reproduced"}
    assert verdicts(lambda x: x.p / seconds(x), shots=4) == {"too few shots"}


def test_the_command_resumes_and_adds_shots(tmp_path, capsys):
    words = ["thresholds", "--decoders", "pymatching", "--bias", "2:2:2", "--workers", "1"]
    assert reproduce(tmp_path, *words, "--budget", "20") == 0
    begun = (tmp_path / "thresholds.csv").read_bytes()
    assert reproduce(tmp_path, *words, "--budget", "20") == 0
    assert (tmp_path / "thresholds.csv").read_bytes() == begun
    assert reproduce(tmp_path, *words, "--budget", "50") == 0
    assert (tmp_path / "thresholds.csv").read_bytes().startswith(begun)
    assert [stats.shots for stats in read_results(tmp_path / "thresholds.csv")] == [50] * 25
    assert "| not run | not run | 50 |" in capsys.readouterr().out
    assert (tmp_path / "paper-thresholds.png").read_bytes().startswith(b"\x89PNG")


def test_the_default_decoder_and_the_tensor_network_meet_the_same_shots(tmp_path, monkeypatch):
    def matching(points):
        return {str(point.decoder): sinter.BUILT_IN_DECODERS["pymatching"] for point in points}

    monkeypatch.setattr(sample, "make_decoders", matching)
    points = grid(("xzzx_mps", "xzzx_sa"), (5,), (0.19,), ("1-1-1",))
    for shots in 200, 500:
        where = {"results": tmp_path / "r.csv", "workers": 1, "progress": False}
        sample.sample_rates(points, Budget(shots=shots), **where)
    best, ours = (Results.load(tmp_path / "r.csv")[point] for point in points)
    assert best.shots == ours.shots == 500
    assert best.errors == ours.errors == ours.custom_counts["both"] > 50


def test_shared_shots_narrow_the_difference_of_thresholds():
    def table(agreement):
        rows = []
        for x in FIGURES["thresholds"].points:
            if x.family == "xzzx_mps" and x.bias == "1-1-1" and x.d < 25:
                alone = row(x, 1 / (1 + 2 * (0.189 / x.p) ** (x.d ** (2 / 3))), shots=2000)
                counts = Counter(second=alone.errors, both=round(agreement * alone.errors))
                rows.append(alone.with_edits(decoder=f"xzzx_sa+{x.decoder}", custom_counts=counts))
        return thresholds_table(Results(rows))

    close, loose = (
        float(re.search(r"in points \| \S+ ± (\S+)", table(agreement))[1])
        for agreement in (0.99, 0.4)
    )
    assert 0 < close < loose / 4


def test_timings_resume_too(tmp_path):
    words = ["time-all", "--decoders", "pymatching", "--budget"]
    assert reproduce(tmp_path, *words, "8") == 0
    first = (tmp_path / "paper-times.csv").stat().st_mtime_ns
    assert reproduce(tmp_path, *words, "8") == 0
    assert (tmp_path / "paper-times.csv").stat().st_mtime_ns == first
    assert reproduce(tmp_path, *words, "16") == 0
    assert [stats.shots for stats in read_results(tmp_path / "paper-times.csv")] == [16] * 5


def test_the_scheduler_reaches_the_collection(tmp_path, monkeypatch):
    def collect(tasks, *, scheduler, max_shots, **_):
        calls.append((len(tasks), scheduler, max_shots))
        raise KeyboardInterrupt

    calls = []
    monkeypatch.setattr(sample, "collect", collect)
    words = ["distances", "--budget", "paper", "--scheduler", "tcp://127.0.0.1:8786"]
    assert reproduce(tmp_path, *words) == 130
    assert calls == [(len(FIGURES["distances"].points), "tcp://127.0.0.1:8786", 1_000_000)]


def test_each_figure_redraws_from_the_committed_data(tmp_path, capsys):
    assert reproduce(DOCS / "data", "--redraw", "--figures", str(tmp_path)) == 0
    assert {path.name for path in tmp_path.iterdir()} == {f"paper-{name}.png" for name in FIGURES}
    assert "not run" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["figure-3"], "unknown figure 'figure-3'"),
        (["--budget", "lots"], "quick, docs, paper or a number"),
        (["--budget", "0"], "quick, docs, paper or a number"),
        (["--bias", "1:1:10"], "no bias 1:1:10"),
        (["--bias", "0:1:0"], "no bias 0:1:0"),
        (["--decoders", "cplex"], "unknown decoder 'cplex'"),
        (["runs", "--decoders", "xzzx_mps"], "nothing to sample"),
        (["--redraw"], "no results"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(words, cause, tmp_path, capsys):
    assert reproduce(tmp_path, *words) == 2
    error = capsys.readouterr().err
    assert cause in error
    assert error.count("\n") == 1
    assert not list(tmp_path.iterdir())
