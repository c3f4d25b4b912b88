"""The pictures of a device: its decay with the rounds, and the map of its noise."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.spatial
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator

from .._runs.analysis.style import literal, panels, plain_log_ticks, series_style
from .chip import Chip, positions
from .halves import LEARNED, Outcome
from .report import decoders_of, percent, worst_qubits
from .rounds import decays_by_distance, rates_by_distance

_FAINTEST = 1e-9  # Keeps a scale of colours from having no width.


def draw_rates(outcomes: Sequence[Outcome], path: Path) -> None:
    distances = sorted({outcome.experiment.properties.distance for outcome in outcomes})
    with panels(path, columns=2, scale=1.1) as ((left, right),):
        _draw_decays(left, outcomes, distances)
        _draw_comparison(right, outcomes, distances)
        left.figure.legend(loc="outside upper center", ncols=3)


def _draw_decays(axes: Axes, outcomes: Sequence[Outcome], distances: list[int]) -> None:
    rates = rates_by_distance(outcomes, LEARNED)
    for distance, decays in decays_by_distance(outcomes, LEARNED).items():
        style = series_style(distances.index(distance))
        rate = f": {percent(rates[distance])} a round" if distance in rates else ""
        axes.plot([], [], label=f"$d$ = {distance}{rate}", **style)
        for decay in decays:
            for shown, face in (decay.fitted, style["color"]), (~decay.fitted, "none"):
                shown = shown & (decay.fidelities > decay.deviations)
                points = decay.rounds[shown], decay.fidelities[shown], decay.deviations[shown]
                axes.errorbar(*points, linestyle="none", markerfacecolor=face, **style)
            if decay.slope:
                ends = np.array([0, decay.rounds[decay.fitted].max()])
                line = np.exp(decay.intercept + decay.slope.value * ends)
                axes.plot(ends, line, color=style["color"], linewidth=0.8)
    axes.set(yscale="log", xlabel="Rounds", ylabel="Logical fidelity, $1 - 2P$")
    axes.set_title("xzzx_sa with the learned model")
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    plain_log_ticks(axes.yaxis)


def _draw_comparison(axes: Axes, outcomes: Sequence[Outcome], distances: list[int]) -> None:
    decoders = decoders_of(outcomes)
    values = []
    for row, decoder in enumerate(decoders):
        for distance, rate in rates_by_distance(outcomes, decoder).items():
            index = distances.index(distance)
            offset = 0.5 * (index + 0.5) / len(distances) - 0.25
            values.append(100 * rate.value)
            error = 100 * rate.uncertainty
            axes.errorbar(values[-1], row + offset, xerr=error, **series_style(index))
    if values and 0 < 5 * min(values) < max(values):
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    labels = [
        textwrap.fill(literal(name.replace("_", " ") if ":" in name else name), 22)
        for name in decoders
    ]
    axes.set_yticks(range(len(decoders)), labels, fontsize=8)
    axes.set(ylim=(len(decoders) - 0.5, -0.5), xlabel="Logical errors a round (%)")


def draw_chip(chip: Chip, path: Path) -> None:
    """Ancillas are noisier than data qubits as a rule, so a second panel sets like beside like."""
    gates = np.array(list(chip.couplers.values()))
    noise, excess = np.array([(q.noise, q.excess) for q in chip.qubits]).reshape(-1, 2).T
    with panels(path, columns=2, scale=1.15) as ((left, right),):
        colours = ScalarMappable(Normalize(0, 100 * max([*noise, *gates, _FAINTEST])), "YlOrRd")
        _draw_map(left, chip, colours, noise, gates, "Learned errors a round (%)")
        colours = ScalarMappable(CenteredNorm(0, 100 * max([*abs(excess), _FAINTEST])), "RdBu_r")
        _draw_map(right, chip, colours, excess, None, "Above a typical qubit (%)")
        where, halo = positions(chip), [patheffects.withStroke(linewidth=2, foreground="white")]
        for rank, qubit in enumerate(worst_qubits(chip), start=1):
            centred = {"ha": "center", "va": "center_baseline"}
            right.text(*where[qubit.spot], rank, fontsize=8, path_effects=halo, **centred)
        left.figure.legend(handles=_key(), loc="outside upper center", ncols=4)


def _draw_map(
    axes: Axes,
    chip: Chip,
    colours: ScalarMappable,
    of_qubits: np.ndarray,
    of_couplers: np.ndarray | None,
    label: str,
) -> None:
    where = positions(chip)
    points, pitch, width = np.array(list(where.values())), 1.0, 5.0
    if len(points) > 1:
        pitch = np.median(scipy.spatial.KDTree(points).query(points, 2)[0][:, 1])
        width = min(width, 35 * pitch / (np.ptp(points, axis=0).max() + pitch))
    lines = [[where[spot] for spot in pair] for pair in chip.couplers]
    if of_couplers is None:
        axes.add_collection(LineCollection(lines, linewidths=0.6, colors="0.7"))
    else:
        axes.add_collection(LineCollection(lines, linewidths=width + 0.8, colors="0.55"))
        inner = colours.to_rgba(100 * of_couplers)
        axes.add_collection(LineCollection(lines, linewidths=width, colors=inner))
    shapes = [_shape(where[q.spot], q.is_ancilla, 0.3 * pitch) for q in chip.qubits]
    faces = colours.to_rgba(100 * of_qubits)
    axes.add_collection(
        PatchCollection(shapes, facecolor=faces, edgecolor="0.2", linewidth=0.6, zorder=3)
    )
    axes.autoscale_view()
    axes.invert_yaxis()
    axes.set_aspect("equal", "datalim")
    axes.grid(False)
    if any(len(spot) == 2 for spot in where):
        axes.set(xlabel="$x$", ylabel="$y$")
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_locator(MaxNLocator(integer=True))
    else:
        axes.set(xticks=[], yticks=[], xlabel="Qubits by index, in rows")
    axes.figure.colorbar(colours, ax=axes, label=label)


def _shape(centre: tuple[float, float], is_ancilla: bool, radius: float) -> Circle | Rectangle:
    if not is_ancilla:
        return Circle(centre, radius)
    half = 0.85 * radius
    return Rectangle((centre[0] - half, centre[1] - half), 2 * half, 2 * half)


def _key() -> list[Line2D]:
    hollow: dict[str, Any] = {"color": "0.2", "markerfacecolor": "none", "markersize": 8}
    return [
        Line2D([], [], linestyle="none", marker="o", label="Data qubit", **hollow),
        Line2D([], [], linestyle="none", marker="s", label="Ancilla", **hollow),
        Line2D([], [], color="0.55", linewidth=4, label="Coupler"),
        Line2D(
            [],
            [],
            linestyle="none",
            marker="$1$",
            color="0",
            markersize=6,
            markeredgewidth=0,
            label="Worst qubit",
        ),
    ]
