import io
import math
import pickle

import numpy as np
import pytest
import sinter
from counts import drifting, point, pure_noise, sampled
from matplotlib.figure import Figure

from sinter_xzzx_sa._runs.analysis.curves import group_curves
from sinter_xzzx_sa._runs.analysis.eta_plot import hashing_bound
from sinter_xzzx_sa._runs.analysis.fit import Threshold, fit_threshold
from sinter_xzzx_sa._runs.analysis.metadata import noise_labels
from sinter_xzzx_sa._runs.analysis.plot import plot_thresholds
from sinter_xzzx_sa._runs.analysis.rate import Pieces, Rate
from sinter_xzzx_sa._runs.analysis.style import draw_rates, panels
from sinter_xzzx_sa._runs.analysis.wording import as_title, in_words

RATES = [round(0.08 + 0.02 * k, 2) for k in range(11)]


def curves(seed, *, crossing=0.17, distances=(5, 7, 9), rates=RATES, shots=10_000, **metadata):
    """Samples curves that cross exactly, and whose form is not the one that the fit assumes."""
    rng = np.random.default_rng(seed)

    def errors(d, p):
        x = (p - crossing) / math.sqrt(p * crossing) * d**0.7
        return int(rng.binomial(shots, 0.75 / (1 + math.exp(0.6 - 1.2 * x))))

    return [point(d, p, errors(d, p), shots, **metadata) for d in distances for p in rates]


def memories(seed, *, observables=1, shots=10**5, rates=(0.004, 0.008, 0.009, 0.01, 0.011, 0.012)):
    """Samples memories of 3d rounds. A round has the threshold 0.01, and Λ = 0.01 / p."""
    rng = np.random.default_rng(seed)

    def errors(d, p):
        flip = (1 - (1 - 0.02 * (p / 0.01) ** ((d + 1) / 2)) ** (3 * d)) / 2
        return int(rng.binomial(shots, 1 - (1 - flip) ** observables))

    return [point(d, p, errors(d, p), shots, rounds=3 * d) for d in (3, 5, 7) for p in rates]


@pytest.fixture
def figures(monkeypatch):
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: (saved.append(f), save(f, *a, **k)))
    return saved


@pytest.mark.parametrize("settings", [{}, {"shots": 1000}, {"rates": [0.1, 0.15, 0.2, 0.25]}])
def test_the_uncertainty_is_the_real_scatter(settings):
    fits = [fit_threshold(curves(seed, **settings)) for seed in range(60)]
    deviations = np.array([(fit.p - 0.17) / fit.uncertainty for fit in fits])
    assert 0.7 < math.sqrt(np.mean(deviations**2)) < 1.3


def test_many_shots_do_not_hide_a_coarse_grid():
    fit = fit_threshold(curves(0, distances=(3, 5), rates=[0.1, 0.3], shots=10**7))
    assert abs(fit.p - 0.17) < 2 * fit.uncertainty


@pytest.mark.parametrize(
    "stats",
    [
        [],
        curves(0, crossing=0.4),
        curves(0, crossing=0.05),
        curves(0, distances=[5]),
        curves(0, rates=[0.17]),
        [point(d, p, 0, 1000 * d) for d in (3, 5) for p in (0, 0.1, 0.2)],
        [point(d, p, 0, 10, discards=10) for d in (3, 5) for p in (0.1, 0.2)],
    ],
)
def test_curves_that_do_not_cross_have_no_threshold_and_still_draw(stats, tmp_path):
    assert fit_threshold(stats) is None
    if stats:
        plot_thresholds(stats, path=tmp_path / "plot.svg")
        assert "No crossing" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize("more", [[0.17], [0.169, 0.17, 0.171], [1e-4 * k for k in range(1, 30)]])
def test_points_that_show_no_trend_never_lose_a_crossing(more):
    counts = {(3, 0.14): 250, (5, 0.14): 170, (3, 0.2): 570, (5, 0.2): 625}
    clear = [point(d, p, errors, 1000) for (d, p), errors in counts.items()]
    level = [point(d, p, 420 if p > 0.1 else 0, 1000) for d in (3, 5) for p in more]
    guesses = [point(d, 0.5 + k / 100, 750, 1000) for d in (3, 5) for k in range(20)]
    for stats in clear, clear + level, clear + guesses, clear + level + guesses:
        assert fit_threshold(stats).p == pytest.approx(0.175, abs=0.01)


def test_a_crossing_survives_error_rates_so_high_that_larger_codes_do_better_again():
    mirrored = [point(d, p, 10**4 // d**2, 10**4) for d in (5, 7, 9) for p in (0.8, 0.85, 0.9)]
    stats = curves(0, rates=[0.15, 0.16, 0.18, 0.19])
    assert fit_threshold(stats + mirrored) == fit_threshold(stats) is not None


@pytest.mark.parametrize(
    ("stats", "advice"),
    [
        (memories(0, rates=[0.004, 0.006]), "try higher error rates"),
        (memories(0, rates=[0.011, 0.012]), "try lower error rates"),
        (memories(0, rates=[0.004, 0.03]), "from p = 0.03, shots fail about as often as a blind"),
        ([point(d, p, 1, 10, rounds=d) for d in (3, 5) for p in (0.1, 0.2)], "more shots"),
    ],
)
def test_the_advice_fits_the_reason_for_no_crossing(stats, advice):
    (group,) = group_curves(stats, Rate("round", 1))
    assert advice in group.verdict


def test_a_blind_guess_is_hollow_and_off_its_curve(tmp_path, figures):
    stats = [point(3, p, n, 1000, r=3, basis="x") for p, n in {0.1: 90, 0.2: 250, 0.3: 490}.items()]
    plot_thresholds(stats, path=tmp_path / "plot.svg", per="round")
    (axes,) = figures[0].axes
    (curve,) = axes.containers
    assert list(curve.lines[0].get_xdata()) == [0.1, 0.2]
    (lone,) = (line for line in axes.lines if 0.3 in line.get_xdata())
    assert (lone.get_linestyle(), lone.get_markerfacecolor()) == ("None", "none")
    assert "Near a blind guess" in [text.get_text() for text in figures[0].legends[0].get_texts()]


def test_a_logarithmic_axis_of_equal_values_has_a_width(tmp_path):
    with panels(tmp_path / "plot.svg", columns=2, sharex=True) as grid:
        for axes in grid.flat:
            axes.errorbar([0.001 / 256], [0.3])
            axes.set(xscale="log", yscale="log")
            axes.margins(0.08)
    for low, high in axes.get_xlim(), axes.get_ylim():
        assert high > 2 * low


def test_noise_alone_seldom_makes_a_crossing():
    rng = np.random.default_rng(0)
    trials = [
        [point(d, p, int(rng.binomial(1000, p)), 1000) for d in (5, 7, 9) for p in RATES]
        for _ in range(100)
    ]
    assert sum(fit_threshold(stats) is not None for stats in trials) <= 3


def test_discarded_shots_do_not_count():
    kept = curves(0)
    padded = [point(**s.json_metadata, errors=s.errors, shots=10_500, discards=500) for s in kept]
    assert fit_threshold(padded) == fit_threshold(kept)


def test_a_threshold_prints_two_digits_of_its_uncertainty():
    assert str(Threshold(0.181234, 0.00126)) == "0.1812 ± 0.0013"


def test_each_kind_of_noise_has_its_own_threshold():
    stats = curves(0, crossing=0.12, bias="1-1-1") + curves(0, crossing=0.22, bias="1-10-1")
    found = {group.title: group.threshold.p for group in group_curves(stats)}
    assert found == pytest.approx({"a, bias 1:1:1": 0.12, "a, bias 1:10:1": 0.22}, abs=0.008)
    with pytest.raises(ValueError, match="one decoder and one kind of noise"):
        fit_threshold(stats)


def test_numbers_that_follow_d_or_p_do_not_split_the_curves():
    metadata = [
        {"d": d, "p": p, "rounds": 3 * d, "q": p / 2, "eta": eta}
        for eta in (1, 10)
        for d in (3, 5)
        for p in (0.1, 0.2)
    ]
    assert noise_labels(metadata) == ["eta=1"] * 4 + ["eta=10"] * 4


@pytest.mark.parametrize("metadata", [None, {"d": 3}, {"d": "3", "p": 0.1}])
def test_metadata_without_d_and_p_is_refused(metadata, tmp_path):
    stats = [sinter.TaskStats(strong_id="x", decoder="a", json_metadata=metadata, shots=1)]
    with pytest.raises(ValueError, match="must hold the numbers d and p"):
        fit_threshold(stats)
    with pytest.raises(ValueError, match="must hold the numbers d and p"):
        plot_thresholds(stats, path=tmp_path / "plot.png")


def test_error_bars_are_one_standard_deviation_and_no_errors_is_an_upper_bound():
    axes = Figure().subplots()
    draw_rates(axes, [(0.2, point(3, 0.2, 2000, 10_000)), (0.1, point(3, 0.1, 0, 10_000))])
    curve, bound = axes.containers
    (bar,) = curve.lines[2][0].get_segments()
    assert bar.ravel() == pytest.approx([0.2, 0.196, 0.2, 0.204], abs=1e-4)
    assert bound.lines[0].get_xydata().ravel() == pytest.approx([0.1, 3 / 10_000], rel=0.01)


def test_metadata_is_drawn_as_text_and_not_as_a_formula(tmp_path):
    plot_thresholds(curves(0, note=r"$\nosuchcommand$"), path=tmp_path / "plot.svg")
    assert "nosuchcommand" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(("overlay", "panels"), [(False, 4), (True, 2)])
def test_no_legend_covers_a_panel(overlay, panels, tmp_path, figures):
    kinds = [{"decoder": name, "noise": noise} for name in "ab" for noise in ("hbd", "cat")]
    stats = [stat for kind in kinds for stat in curves(0, rates=RATES[::3], **kind)]
    plot_thresholds(stats, path=tmp_path / "plot.png", overlay=overlay)
    (figure,) = figures
    assert [len(axes.containers) for axes in figure.axes] == [12 // panels] * panels
    assert figure.axes[0].get_title().startswith("HBD noise")
    figure.draw_without_rendering()
    for legend in [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]:
        assert not legend.get_window_extent().count_overlaps([axes.bbox for axes in figure.axes])


def test_titles_are_words_and_symbols_with_no_digest():
    one = {"eta": "inf", "layout": "rotated", "rounds": 1, "channels": "chip_a-0123456789abcdef"}
    other = one | {"channels": "chip_a-fedcba9876543210"}
    words = r"Rotated layout, channels of chip_a, $\eta$ = ∞, 1 round"
    titles = [as_title(text, 80) for text in in_words([one, other, one, {"my_key": "$"}])]
    assert titles == [f"{words} (1)", f"{words} (2)", f"{words} (1)", r"My key = \$"]


@pytest.mark.parametrize("observables", [1, 2, 4])
def test_a_rate_per_round_is_sinters(observables):
    shot_rates = np.array([0, 1e-12, 0.01, 0.45])
    expected = [
        sinter.shot_error_rate_to_piece_error_rate(rate, pieces=15, values=observables)
        for rate in shot_rates.tolist()
    ]
    assert Pieces(15, observables).rate(shot_rates) == pytest.approx(expected, rel=1e-6, abs=1e-15)


@pytest.mark.parametrize("observables", [1, 2])
def test_rounds_cross_at_their_own_threshold_and_shots_lower(observables):
    stats = memories(0, observables=observables)
    fit = fit_threshold(stats, per="round", observables=observables)
    assert fit.p == pytest.approx(0.01, abs=2 * fit.uncertainty) and fit.uncertainty < 1e-4
    assert fit_threshold(stats).p < 0.008


def test_shots_that_fail_at_random_do_not_move_the_threshold_of_a_round():
    stats = memories(0)
    lost = [point(d, p, 500, 1000, rounds=3 * d) for d in (3, 5, 7) for p in (0.0125, 0.1, 0.2)]
    settings = {"per": "round", "observables": 1}
    assert fit_threshold(stats + lost, **settings) == fit_threshold(stats, **settings)


def test_the_plot_draws_and_names_the_rate_per_round(tmp_path, figures):
    stats = [point(3, 0.1, 1800, 10_000, r=2, basis="x"), point(3, 0.2, 32, 100, r=2, basis="x")]
    plot_thresholds(stats, path=tmp_path / "plot.svg", per="round")
    (axes,) = figures[0].axes
    assert axes.get_ylabel() == "Logical error rate per round"
    assert axes.containers[0].lines[0].get_xydata()[:, 1] == pytest.approx([0.1, 0.2])


def test_a_generated_name_without_rounds_has_d_of_them():
    stat = point(5, 0.1, 1, 10, bias="1-1-1", noise="phenomenological")
    assert Rate("round", 2).pieces(stat) == (5, 2)


@pytest.mark.parametrize(
    ("metadata", "settings", "message"),
    [
        ({}, {"per": "cycle"}, "'shot' or 'round'"),
        ({"noise": "circuit"}, {"per": "round", "observables": 1}, "number of rounds"),
        ({"rounds": 0}, {"per": "round", "observables": 1}, "number of rounds"),
        ({"rounds": 3}, {"per": "round"}, "observables=circuit.num_observables"),
    ],
)
def test_a_rate_per_round_is_never_guessed(metadata, settings, message):
    with pytest.raises(ValueError, match=message):
        fit_threshold(curves(0, **metadata), **settings)


def test_the_suppression_factor_is_right_within_its_uncertainty():
    def deviation(seed):
        (group,) = group_curves(memories(seed, rates=[0.004]), Rate("round", 1))
        (fit,) = group.suppressions
        return (fit.factor - 2.5) / fit.uncertainty

    assert 0.7 < math.sqrt(np.mean([deviation(seed) ** 2 for seed in range(100)])) < 1.2


def test_only_points_below_threshold_with_failures_have_a_suppression_factor():
    (group,) = group_curves(memories(0, rates=[1e-5, 0.004, 0.008, 0.012]), Rate("round", 1))
    assert [fit.p for fit in group.suppressions] == [0.004, 0.008]


@pytest.mark.parametrize(("eta", "bound"), [(0.5, 0.1893), (100, 0.3901), (math.inf, 0.5)])
def test_the_hashing_bound(eta, bound):
    assert hashing_bound(eta) == pytest.approx(bound, abs=1e-4)


@pytest.mark.parametrize(("noise", "has_bound"), [("code_capacity", True), ("hbd", False)])
def test_thresholds_are_drawn_against_eta(noise, has_bound, tmp_path, figures):
    crossings = {0: 0.12, 10: 0.17, 100: 0.22, math.inf: 0.5}
    stats = [s for eta, p in crossings.items() for s in curves(0, crossing=p, eta=eta, noise=noise)]
    plot_thresholds(stats, path=tmp_path / "plot.svg", against="eta")
    (axes,) = figures[0].axes
    drawn = axes.containers[0].lines[0].get_xydata()[:, 1]
    assert drawn == pytest.approx([0.12, 0.17, 0.22, math.nan], abs=0.008, nan_ok=True)
    assert {label.get_text() for label in axes.get_xticklabels()} == {"0", "10", "100", "∞"}
    legend = " ".join(text.get_text() for text in figures[0].legends[0].get_texts())
    assert "no crossing at η = ∞" in legend
    assert ("Hashing bound" in legend) == has_bound


def test_a_plot_against_eta_needs_two_biases_with_px_equal_to_py(tmp_path):
    stats = curves(0, bias="1-1-1") + curves(0, bias="1-10-1")
    with pytest.raises(ValueError, match="two or more values"):
        plot_thresholds(stats, path=tmp_path / "plot.svg", against="eta")
    plot_thresholds(stats + curves(0, bias="1-1-50"), path=tmp_path / "plot.svg", against="eta")
    assert "<!-- 25 -->" in (tmp_path / "plot.svg").read_text()


def test_eta_keeps_curves_apart_even_when_each_was_run_at_its_own_p():
    metadata = [{"d": 3, "p": 0.1, "eta": 1}, {"d": 3, "p": 0.3, "eta": 100}]
    assert noise_labels(metadata) == ["eta=1", "eta=100"]


def study(sides=lambda d: {}, **settings):
    return [{"d": d, "p": p, **sides(d), **settings} for d in (3, 5, 9) for p in (0.1, 0.2)]


def oblong(extra):
    return lambda d: {"width": d, "height": d + extra}


@pytest.mark.parametrize(
    ("first", "second", "labels"),
    [
        (study(oblong(1), layout="a"), study(layout="b"), ["layout=a", "layout=b"]),
        (study(oblong(1), eta=1), study(oblong(2), eta=10), ["eta=1", "eta=10"]),
        (study(oblong(1), spread=0.1), study(oblong(2), spread=0.5), ["spread=0.1", "spread=0.5"]),
        (study(oblong(2)), study(), ["height=5/7/11, width=3/5/9", ""]),
        (study(lambda d: {"r": d}), study(lambda d: {"r": 3 * d}), ["r=3/5/9", "r=9/15/27"]),
        (study(lambda d: {"r": d}, noise="a"), study(r=3, noise="b"), ["noise=a", "noise=b, r=3"]),
    ],
)
def test_two_studies_together_keep_their_own_curves(first, second, labels):
    assert noise_labels(first + second) == [labels[0]] * 6 + [labels[1]] * 6


def test_rectangles_that_share_a_side_by_chance_are_not_one_curve():
    sides = [(3, 5), (5, 3), (5, 7), (7, 5)]
    metadata = [{"d": min(w, h), "p": 0.1, "width": w, "height": h} for w, h in sides]
    assert len(set(noise_labels(metadata))) == 4


@pytest.mark.parametrize("beyond", [[], [0.55, 0.6]])
def test_curves_that_meet_at_a_coin_toss_have_their_threshold_there(beyond):
    rates = [0.35, 0.4, 0.45, 0.5, *beyond]
    fits = [fit_threshold(sampled(seed, pure_noise, (5, 9, 13), rates)) for seed in range(5)]
    assert all(0 <= 0.5 - fit.p < 3 * fit.uncertainty < 0.02 for fit in fits)


@pytest.mark.parametrize(
    ("metadata", "is_doubted"),
    [({"eta": 1000}, True), ({"eta": math.inf}, False), ({"eta": 1000, "height": 1}, False)],
)
def test_a_threshold_well_above_the_hashing_bound_is_doubted(metadata, is_doubted):
    (group,) = group_curves(sampled(0, pure_noise, (5, 9), [0.4, 0.45, 0.5], **metadata))
    assert group.threshold and ("too small for this bias" in str(group.doubt)) == is_doubted


def guesses(rates, errors=750):
    return [point(d, p, errors, 1000) for d in (5, 7, 9) for p in rates]


@pytest.mark.parametrize(
    ("stats", "advice"),
    [
        (curves(0, rates=[0.08, 0.1]) + guesses([0.4, 0.5]), "between 0.1 and that"),
        (curves(0, rates=[0.08, 0.1]) + guesses([0.3], 500), "between 0.1 and that"),
        (guesses([0.3, 0.4, 0.5]), "blind guess, so try lower error rates"),
        (curves(0, rates=[0.1, 0.17]), "not clearly at p = 0.17, so try more shots, or higher"),
        (sampled(0, pure_noise, (5, 9), [0.3, 0.4]), "so try higher error rates"),
        (sampled(0, pure_noise, (5, 9), [0.4, 0.6]), "threshold at p = 0.5, so add it"),
    ],
)
def test_higher_error_rates_are_advised_only_where_they_can_help(stats, advice):
    (group,) = group_curves(stats)
    assert group.threshold is None and advice in group.verdict


def test_a_threshold_is_still_a_pair_when_it_has_a_drift():
    fit = fit_threshold(sampled(0, drifting(0.02), (5, 9, 17), RATES))
    p, uncertainty = fit
    assert fit == (p, uncertainty) and fit._asdict() == {"p": p, "uncertainty": uncertainty}
    assert pickle.loads(pickle.dumps(fit)).drift == fit.drift is not None
    assert "drift=" in repr(fit) and "drift" not in repr(Threshold(p, uncertainty))


def test_the_figure_is_returned_to_show_and_restyle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figure = plot_thresholds(curves(0, rates=RATES[::3]))
    assert list(tmp_path.iterdir()) == []
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.axes[0].get_xticklabels()[-1].get_fontfamily() == ["STIXGeneral"]
    figure.axes[0].set_title("Mine")
    figure.savefig(picture := io.StringIO(), format="svg")
    assert "Mine" in picture.getvalue()
