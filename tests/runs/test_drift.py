import math

import pytest
from counts import drifting, sampled
from matplotlib.text import Annotation, Text

from sinter_xzzx_sa import fit_threshold, plot_thresholds
from sinter_xzzx_sa._runs.analysis.curves import group_curves

SIZES = (5, 9, 13, 21)
RATES = (0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.2)


@pytest.mark.parametrize(
    ("rates", "shots"), [(RATES, 1000), (RATES, 10**7), ((0.1, 0.15, 0.2, 0.25), 10**7)]
)
def test_curves_that_cross_at_one_point_seldom_show_a_drift(rates, shots):
    fits = [fit_threshold(sampled(seed, drifting(0), SIZES, rates, shots)) for seed in range(50)]
    assert sum(fit.drift is not None for fit in fits) <= 1


@pytest.mark.parametrize(("rise", "direction"), [(0.015, "up"), (-0.015, "down")])
def test_a_drift_has_its_direction_and_the_crossings_of_both_ends(rise, direction):
    drift = fit_threshold(sampled(0, drifting(rise), SIZES, RATES)).drift
    assert (drift.direction, drift.is_slight) == (direction, False)
    assert (drift.smallest.distances, drift.largest.distances) == ([5, 9], [13, 21])
    for end in drift.smallest, drift.largest:
        middle = math.sqrt(math.prod(end.distances))
        assert end.p == pytest.approx(0.17 + rise * math.log(middle / 9), abs=0.002)
    assert ("short of effort" in str(drift)) == (direction == "down")


def test_a_coarse_grid_still_shows_a_strong_drift():
    stats = sampled(0, drifting(0.03), SIZES, (0.1, 0.15, 0.2, 0.25))
    assert fit_threshold(stats).drift.direction == "up"


def test_a_slight_drift_points_to_the_largest_codes():
    drift = fit_threshold(sampled(0, drifting(0.004), SIZES, RATES, 10**7)).drift
    assert "drifts slightly up" in str(drift) and "Quote the crossing of the largest" in str(drift)


def test_two_sizes_cannot_show_a_drift():
    assert fit_threshold(sampled(0, drifting(0.02), (5, 21), RATES)).drift is None


def test_a_decoder_that_fails_on_the_largest_code_is_named_though_nothing_crosses():
    def failure_rate(d, p):
        return drifting(0)(d, p) + 0.25 * (d == 21)

    (group,) = group_curves(sampled(0, failure_rate, SIZES, RATES))
    assert group.verdict.startswith("no threshold") and "drifts down" in group.verdict
    assert "d = 13, 21 cross at or below 0.14" in group.drift.evidence
    assert "Add lower error rates" in group.drift.advice


@pytest.mark.parametrize("settings", [{}, {"overlay": True}, {"against": "eta"}])
@pytest.mark.parametrize("rise", [0, -0.02])
def test_each_plot_shows_a_drift_only_if_there_is_one(rise, settings):
    stats = sampled(0, drifting(rise), (5, 9, 17), RATES[::2], eta=10)
    if "against" in settings:
        stats += sampled(0, drifting(0), SIZES, RATES, eta=1)
    figure = plot_thresholds(stats, **settings)
    words = " ".join(text.get_text() for text in figure.findobj(Text)).lower()
    arrows = figure.findobj(Annotation)
    if rise:
        assert "drifts down with size" in words and "decoder effort" in words
        (arrow,) = arrows
        assert arrow.xy < arrow.xyann
    else:
        assert "drift" not in words and arrows == []
