"""The sampler `xzzx_sa_gaps`, and the curves that its counts give."""

import collections

import numpy as np
import pytest
import sinter
import stim
from scipy.stats import binomtest

from sinter_xzzx_sa import plot_post_selection, sinter_decoders
from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._runs.analysis.post_selection.curve import curves_of

# D0 fires by the first error, which flips L0, or by the second. D1 and L1 are coins of their own.
CIRCUIT = stim.Circuit("""
    X_ERROR(0.3) 0
    X_ERROR(0.1) 1
    X_ERROR(0.25) 2
    X_ERROR(0.02) 3
    M 0 1 2 3
    DETECTOR rec[-4] rec[-3]
    DETECTOR rec[-2]
    OBSERVABLE_INCLUDE(0) rec[-4]
    OBSERVABLE_INCLUDE(1) rec[-1]
""")
SECOND = np.array([2], np.uint8)


def sample(shots, **masks):
    dem = CIRCUIT.detector_error_model()
    task = sinter.Task(circuit=CIRCUIT, detector_error_model=dem, **masks)
    return sinter_decoders()["xzzx_sa_gaps"].compiled_sampler_for_task(task).sample(shots)


def row(counts, *, shots=100, errors=7, discards=20, decoder="xzzx_sa_gaps", metadata=None):
    return sinter.TaskStats(
        strong_id=decoder,
        decoder=decoder,
        json_metadata=metadata,
        shots=shots,
        errors=errors,
        discards=discards,
        custom_counts=collections.Counter(counts),
    )


COUNTS = {"kept:0.5": 10, "failed:0.5": 4, "kept:2": 30, "failed:2": 3, "kept:10": 40}


@pytest.mark.parametrize(
    ("masks", "kept", "second_holds"),
    [
        ({}, 1, 0.98),
        ({"postselection_mask": SECOND}, 0.75, 0.98),
        ({"postselected_observables_mask": SECOND}, 0.98, 1),
    ],
)
def test_the_counts_are_those_of_the_exact_gaps(masks, kept, second_holds):
    """With D0 the odds are 0.27 to 0.07, or 1.35 nats. Without, 0.63 to 0.03, or 3.04."""
    stats = sample(40_000, **masks)
    chances = {
        "kept:1.25": 0.34 * kept,
        "kept:3": 0.66 * kept,
        "failed:1.25": (0.34 - 0.27 * second_holds) * kept,
        "failed:3": (0.66 - 0.63 * second_holds) * kept,
    }
    counts = stats.custom_counts
    assert counts.keys() == chances.keys()
    assert all(binomtest(counts[key], 40_000, chances[key]).pvalue > 1e-7 for key in counts)
    assert stats.shots - stats.discards == counts["kept:1.25"] + counts["kept:3"]
    assert stats.errors == counts["failed:1.25"] + counts["failed:3"]


def test_a_batch_may_lose_every_shot():
    circuit = stim.Circuit("X_ERROR(1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    task = sinter.Task(
        circuit=circuit,
        detector_error_model=circuit.detector_error_model(),
        postselection_mask=np.array([1], np.uint8),
    )
    stats = sinter_decoders()["xzzx_sa_gaps"].compiled_sampler_for_task(task).sample(5)
    assert (stats.shots, stats.discards, stats.errors, stats.custom_counts) == (5, 5, 0, {})


def test_a_curve_counts_the_shots_at_or_above_each_gap():
    curve, other = curves_of([row(COUNTS), row({}, decoder="pymatching"), row(COUNTS)])
    assert curve.min_gaps.tolist() == [0.5, 2, 10]
    assert curve.discarded == pytest.approx([0.2, 0.3, 0.6])
    assert curve.failed.tolist() == [14, 6, 0]
    assert (other.label, other.kept.tolist(), other.failed.tolist()) == ("pymatching", [80], [7])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [([row({})], "Collect some with"), ([], "Collect some"), ([row(COUNTS), row({})], "add up")],
)
def test_results_that_give_no_true_curve_are_refused(rows, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        plot_post_selection(rows, path=tmp_path / "plot.png")


def test_the_command(tmp_path, capsys):
    results, picture = tmp_path / "r.csv", tmp_path / "new" / "plot.svg"
    line = row(COUNTS, metadata={"name": "$\\x$"}).to_csv_line()
    results.write_text(f"{sinter.CSV_HEADER}\n{line}\n")
    assert main(["post-selection", str(results), str(results), "--out", str(picture)]) == 0
    printed = capsys.readouterr().out
    assert "min_gap 2: 30.00% discarded; 3 of 70 failed (4.29e-02)" in printed
    assert "min_gap 4: 60.00% discarded; 0 of 40 failed\n" in printed
    assert all(f"<!-- {text} -->" in picture.read_text() for text in (r"name = $\x$", "2"))
    assert main(["post-selection", str(results), "--out", str(results)]) == 2
    assert results.read_text().endswith(f"{line}\n")
