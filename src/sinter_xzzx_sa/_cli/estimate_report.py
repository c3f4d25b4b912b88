"""What `xzzx-sa estimate` prints, tabulates and draws when its runs are in."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from .._runs.analysis.footprints.plot import plot_estimates
from .._runs.analysis.footprints.search import Footprint, Footprints, find_footprints, open_sizes
from .._runs.analysis.footprints.series import Point, Series
from .._runs.analysis.footprints.tables import doubts_of, remark_on, write_footprints, write_rates
from .._runs.estimate.summary import Interval


class Outputs(NamedTuple):
    runs: Path
    rates: Path
    footprints: Path | None
    png: Path
    pdf: Path

    @classmethod
    def beside(cls, stem: Path, *, has_target: bool) -> Outputs:
        """No table is named `stem.csv`, which may be a results file of `threshold`."""
        ends = ".jsonl", "-rates.csv", "-footprints.csv", ".png", ".pdf"
        runs, rates, footprints, png, pdf = (stem.with_name(stem.name + end) for end in ends)
        return cls(runs, rates, footprints if has_target else None, png, pdf)

    @property
    def paths(self) -> list[Path]:
        return [path for path in self if path]


def report(
    groups: list[Series],
    target: float | None,
    outputs: Outputs,
    unconfirmed: Mapping[tuple[str, str], list[str]],
) -> None:
    """`unconfirmed` says what stopped `--confirm`, by decoder and noise."""
    footprints = [find_footprints(series, target) for series in groups] if target else []
    for index, series in enumerate(groups):
        print(f"{series.decoder}, {series.noise}: rate per {series.points[0].per}")
        for point in series.points:
            print(f"    {_describe_point(point)}")
            if series.has_rectangles and len(point.parts) > 1 and any(point.parts):
                parts = (f"L{k}: {part or 'unknown'}" for k, part in enumerate(point.parts))
                print(f"        {'; '.join(parts)}")
        for line in _describe_footprints(series, footprints[index]) if target else []:
            print(f"    For {target:g}, {line}")
        for reason in unconfirmed.get((series.decoder, series.noise), []):
            print(f"    Not confirmed: {reason}")
    write_rates(outputs.rates, groups)
    if target and outputs.footprints:
        write_footprints(outputs.footprints, groups, footprints, target)
    for path in outputs.png, outputs.pdf:
        plot_estimates(path, groups, footprints, target)
    *others, last = outputs.paths
    print(f"Wrote {', '.join(map(str, others))} and {last}")


def _describe_point(point: Point) -> str:
    scaled, lightest = point.scaled, point.estimate.lightest
    terms = [str(Interval(scaled.rate, scaled.low, scaled.high)), *doubts_of(point)]
    if lightest is not None:
        terms.append(f"lightest failure: {len(lightest)} error{'s' * (len(lightest) != 1)}")
    return f"{point.size}, {point.size.qubits:,} qubits: {'; '.join(terms)}"


def _describe_footprints(series: Series, found: Footprints) -> list[str]:
    best, remark = found.best, remark_on(found)
    if best is None:
        return [f"no footprint: no size that was run is sure to reach it, and {remark}"]
    allowed = f"{best.fewest:,} to {best.most:,} qubits"
    lines = [f"the footprint is {_describe_footprint(best)}; the intervals allow {allowed}"]
    if not open_sizes(series, found):
        lines.append("that is confirmed: the next smaller codes were run, and miss the target")
    if remark:
        lines.append(f"no other size was tried: {remark}" if found.obstacle else remark)
    if not best.is_measured:
        lowest = min((p.total.rate or p.total.high for p in series.points if p.is_known), default=1)
        if (powers := round(math.log10(lowest / max(best.rate.rate, 1e-300)))) > 1:
            lines.append(f"that is {powers} powers of ten below the lowest measured rate")
        if found.measured:
            lines.append(f"the best that was run is {_describe_footprint(found.measured)}")
    return lines


def _describe_footprint(footprint: Footprint) -> str:
    size, how = footprint.size, "measured" if footprint.is_measured else "extrapolated"
    return f"{size} with {size.qubits:,} qubits, at {footprint.rate.rate:.1e} ({how})"
