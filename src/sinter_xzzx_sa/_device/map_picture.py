"""The map of a chip's noise."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse.csgraph
import scipy.spatial
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator

from .._runs.analysis.style import panels
from .chip import Chip
from .diagnosis import Diagnosis
from .findings import listed
from .wiring import Spot

_FAINTEST = 1e-7  # Keeps a scale of colours from having no width.
_HEADROOM = 3  # times the noisiest typical place, beyond which a place is off the scale
_FLAW_COLOUR = "#009E73"
_MOST_BY_COUPLERS = 1000  # qubits, since that takes their cube
_RELAXATIONS = 200

Positions = dict[Spot, tuple[float, float]]


def draw_chip(diagnosis: Diagnosis, path: Path) -> None:
    """Ancillas are noisier than data qubits as a rule, so a second panel sets like beside like."""
    chip = diagnosis.chip
    levels = [*chip.qubits.values(), *chip.couplers.values()]
    noise, excess = 100 * np.array(levels).reshape(-1, 2).T
    top, where = 100 * top_of_scale(chip), positions(chip)
    with panels(path, columns=2, scale=1.15) as ((left, right),):
        colours = ScalarMappable(Normalize(0, top), "YlOrRd")
        _draw_map(left, chip, where, colours, noise, "Errors a round (%)")
        # On the scale of the noise itself, an even chip looks even.
        colours = ScalarMappable(Normalize(-top, top), "RdBu_r")
        _draw_map(right, chip, where, colours, excess, "Above the typical (%)")
        _label(left, {(spot,): f"{spot[0]}" for spot in where if len(spot) == 1}, where, 3)
        ranks: dict[tuple[Spot, ...], list[str]] = {}
        for rank, standout in enumerate(listed(chip), start=1):
            ranks.setdefault(standout.place.spots, []).append(str(rank))
        _label(right, {spots: ",".join(numbers) for spots, numbers in ranks.items()}, where, 7)
        flawed = set[Spot]().union(*(each.flaws.qubits() for each in diagnosis.experiments))
        rings = [Circle(where[spot], 0.48 * _pitch(where)) for spot in flawed if spot in where]
        right.add_collection(
            PatchCollection(rings, facecolor="none", edgecolor=_FLAW_COLOUR, zorder=4)
        )
        left.figure.legend(handles=_key(), loc="outside upper center", ncols=5)


def top_of_scale(chip: Chip) -> float:
    """A few dead parts must not take the colours from all the others."""
    levels = [*chip.qubits.values(), *chip.couplers.values()]
    worst = max((level.noise for level in levels), default=0)
    typical = max((level.noise - level.excess for level in levels), default=0)
    return max(min(worst, _HEADROOM * typical or worst), _FAINTEST)


def _label(axes: Axes, texts: dict[tuple[Spot, ...], str], where: Positions, size: float) -> None:
    halo = [patheffects.withStroke(linewidth=size / 4, foreground="white")]
    for spots, text in texts.items():
        if not (spots := tuple(spot for spot in spots if spot in where)):
            continue
        x, y = np.mean([where[spot] for spot in spots], axis=0)
        axes.text(
            x, y, text, size=size, path_effects=halo, ha="center", va="center_baseline", zorder=5
        )


def _pitch(where: Positions) -> float:
    if len(points := np.array(list(where.values()))) < 2:
        return 1
    return float(np.median(scipy.spatial.KDTree(points).query(points, 2)[0][:, 1])) or 1


def _draw_map(
    axes: Axes,
    chip: Chip,
    where: Positions,
    colours: ScalarMappable,
    values: np.ndarray,
    label: str,
) -> None:
    """`values` are those of the qubits, and then of the couplers."""
    pitch, extent = _pitch(where), np.ptp([*where.values()] or [(0, 0)], axis=0).max()
    width = min(5, 35 * pitch / (extent + pitch))
    lines = [[where[spot] for spot in pair] for pair in chip.couplers]
    colours.cmap = colours.cmap.with_extremes(over="black")
    faces, inner = np.split(colours.to_rgba(values), [len(chip.qubits)])
    axes.add_collection(LineCollection(lines, linewidths=width + 0.8, colors="0.55"))
    axes.add_collection(LineCollection(lines, linewidths=width, colors=inner))
    shapes = [_shape(where[spot], spot in chip.ancillas, 0.3 * pitch) for spot in chip.qubits]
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
        axes.set(xticks=[], yticks=[], xlabel="Qubits by index: the circuit gives no coordinates")
    beyond = "max" if values.max(initial=0) > colours.get_clim()[1] else "neither"
    axes.figure.colorbar(colours, ax=axes, label=label, extend=beyond)


def _shape(centre: tuple[float, float], is_ancilla: bool, radius: float) -> Circle | Rectangle:
    if not is_ancilla:
        return Circle(centre, radius)
    half = 0.85 * radius
    return Rectangle((centre[0] - half, centre[1] - half), 2 * half, 2 * half)


def _key() -> list[Line2D]:
    hollow: dict[str, Any] = {"color": "0.2", "markerfacecolor": "none", "markersize": 8}
    ring: dict[str, Any] = {"color": _FLAW_COLOUR, "markersize": 12}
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
            label="Worst place",
        ),
        Line2D([], [], linestyle="none", marker="o", label="Named in a flaw", **hollow | ring),
    ]


def positions(chip: Chip) -> Positions:
    """Qubits with no coordinates go below the rest: as their couplers suggest, or else in rows."""
    placed = {spot: (spot[0], spot[1]) for spot in chip.qubits if len(spot) == 2}
    others = {spot: k for k, spot in enumerate(sorted(s for s in chip.qubits if len(s) == 1))}
    links = [(others[a], others[b]) for a, b in chip.couplers if a in others and b in others]
    rows, columns = np.divmod(np.arange(len(others)), int(len(others) ** 0.5) + 1)
    points = np.column_stack([columns, rows])
    if links and len(others) <= _MOST_BY_COUPLERS:
        points = _spread_out(np.array(links), points)
    left = min((x for x, _ in placed.values()), default=0)
    top = max((y + 2 for _, y in placed.values()), default=0)
    return placed | {spot: (left + points[k, 0], top + points[k, 1]) for spot, k in others.items()}


def _spread_out(links: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Points about as far apart as the qubits are in couplers, by majorising the stress."""
    count = len(rows)
    graph = scipy.sparse.csr_matrix((np.ones(len(links)), links.T), (count, count))
    apart = scipy.sparse.csgraph.shortest_path(graph, directed=False)
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(abs(values[:-3:-1])) + rows / count  # parts twins
    weights = np.divide(1, apart**2, np.zeros_like(apart), where=apart > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True, rcond=1e-10)
    for _ in range(_RELAXATIONS):
        pulls = weights * apart / np.maximum(scipy.spatial.distance.cdist(points, points), 1e-9)
        points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return points - points.min(axis=0)
