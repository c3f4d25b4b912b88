"""What `xzzx-sa threshold` prints and draws when its shots are in."""

from pathlib import Path

import sinter

from .._runs.analysis.curves import group_curves
from .._runs.analysis.eta_plot import eta_series, plot_against_eta
from .._runs.analysis.plot import plot_against_p, plot_overlay
from .._runs.analysis.rate import Rate


def report(
    stats: list[sinter.TaskStats],
    rate: Rate,
    pictures: list[Path],
    overlays: list[Path],
    eta_pictures: list[Path],
) -> list[Path]:
    """Returns the pictures that it drew."""
    groups = group_curves(stats, rate)
    for curves in groups:
        print(f"{curves.title}: {curves.verdict}")
        if drift := curves.drift:
            print(f"    {drift.evidence}\n    {drift.advice}")
        if curves.doubt:
            print(f"    {curves.doubt}")
        for suppression in curves.suppressions:
            print(f"    {suppression} ({rate})")
    for path in pictures:
        plot_against_p(groups, rate, path)
    for path in overlays:
        plot_overlay(groups, rate, path)
    if not eta_series(groups):
        return pictures + overlays
    for path in eta_pictures:
        plot_against_eta(groups, rate, path)
    return pictures + overlays + eta_pictures
