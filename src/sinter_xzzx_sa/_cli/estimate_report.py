"""What `xzzx-sa estimate` prints, tabulates and draws when its runs are in."""

from pathlib import Path
from typing import NamedTuple

from .._runs.survey.footprint import Footprint, Footprints, find_footprints
from .._runs.survey.plot import plot_estimates
from .._runs.survey.series import Point, group_series
from .._runs.survey.tables import write_footprints, write_rates


class Outputs(NamedTuple):
    runs: Path
    rates: Path
    footprints: Path | None
    png: Path
    pdf: Path

    @classmethod
    def beside(cls, stem: Path, *, has_target: bool) -> "Outputs":
        """No table is named `stem.csv`, which may be a results file of `threshold`."""
        ends = ".jsonl", "-rates.csv", "-footprints.csv", ".png", ".pdf"
        runs, rates, footprints, png, pdf = (stem.with_name(stem.name + end) for end in ends)
        return cls(runs, rates, footprints if has_target else None, png, pdf)

    @property
    def paths(self) -> list[Path]:
        return [path for path in self if path]


def report(points: list[Point], target: float | None, outputs: Outputs) -> None:
    groups = group_series(points)
    footprints = [find_footprints(series, target) for series in groups] if target else []
    for index, series in enumerate(groups):
        print(f"{series.decoder}, {series.noise}: rate per {points[0].per}")
        for point in series.points:
            print(f"    {_describe_point(point)}")
        for line in _describe_footprints(footprints[index]) if target else []:
            print(f"    For {target:g}, {line}")
    write_rates(outputs.rates, groups)
    if target and outputs.footprints:
        write_footprints(outputs.footprints, groups, footprints, target)
    for path in outputs.png, outputs.pdf:
        plot_estimates(path, groups, footprints, target)
    *others, last = outputs.paths
    print(f"Wrote {', '.join(map(str, others))} and {last}")


def _describe_point(point: Point) -> str:
    text = f"{point.size}, {point.size.qubits:,} qubits: {point.scaled}"
    if (lightest := point.estimate.lightest) is None:
        return text
    return f"{text}; lightest failure: {len(lightest)} error{'s' * (len(lightest) != 1)}"


def _describe_footprints(found: Footprints) -> list[str]:
    best, measured, obstacle = found
    if best is None:
        return [f"no footprint: no measured rate reaches it, and {obstacle}"]
    lines = [f"the footprint is {_describe_footprint(best)}"]
    if best.fewest != best.most:
        most = f"to {best.most:,}" if best.most else "or more"
        lines[0] += f"; the intervals allow {best.fewest:,} {most} qubits"
    if obstacle:
        lines.append(f"no other size was tried: {obstacle}")
    if measured and not best.is_measured:
        lines.append(f"the best that was run is {_describe_footprint(measured)}")
    return lines


def _describe_footprint(footprint: Footprint) -> str:
    size, how = footprint.size, "measured" if footprint.is_measured else "extrapolated"
    return f"{size} with {size.qubits:,} qubits, at {footprint.rate.rate:.1e} ({how})"
