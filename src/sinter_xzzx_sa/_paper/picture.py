"""A picture of one shot on the lattice."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import stim
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from .._model.errors import read_errors
from .._model.settings import check_integer
from .._plugin.decoder import AnnealingDecoder
from .._runs.analysis.style import COLORS, panels
from .lattice.graphs import build_graphs
from .lattice.grid import BOTH, HORIZONTAL, VERTICAL, Grid
from .lattice.lattice import Lattice, build_lattice
from .lattice.matching import greedy_configuration

_CHAIN_COLORS = COLORS[0], COLORS[2]
_EVENT_COLOR = COLORS[1]


def draw_shot(
    *,
    dem: stim.DetectorErrorModel,
    path: str | os.PathLike[str],
    errors: np.ndarray | None = None,
    seed: int = 0,
    decoder: AnnealingDecoder | None = None,
) -> None:
    """Saves a picture of a shot: its error, detection events, greedy start and annealed correction.

    The greedy start is the paper's matching. The lattice comes from the model's structure, so it
    may be turned or mirrored against the circuit's coordinates.

    Args:
        dem: A model of the paper's lattice: the unrotated code, with perfect measurements.
        path: The image file. Its suffix, such as .png, .pdf or .svg, sets the format.
        errors: bool (dem.num_errors,): the errors that happened, as Stim's sampler returns them
            with `return_errors=True`. By default a shot is sampled.
        seed: The seed of that sample.
        decoder: The annealer. The default is `xzzx_sa`.

    Raises:
        ValueError: The model is not the plain lattice, or an argument is out of range.
    """
    lattice = build_lattice(dem, "draw_shot")
    if lattice.errors.assumed_instructions:
        raise ValueError("draw_shot needs a model whose errors have probabilities of at most 1/2.")
    check_integer("seed", seed, 0, 2**64 - 1)
    if errors is not None:
        _check_errors(errors, dem.num_errors)
    events, _, sampled = dem.compile_sampler(seed=seed).sample(
        1, return_errors=True, recorded_errors_to_replay=None if errors is None else errors[None]
    )
    compiled = (decoder or AnnealingDecoder()).compile_decoder_for_dem(dem=dem)
    syndrome = events[0, lattice.detectors]
    error = configuration_of(lattice, dem, sampled[0] if errors is None else errors)
    corrections = {
        "Greedy start": greedy_configuration(build_graphs(lattice), syndrome),
        "Annealed correction": configuration_of(lattice, dem, compiled.decode_to_errors(events)[0]),
    }
    with panels(Path(path), rows=2, columns=2) as axes:
        grid, nothing = lattice.grid, np.zeros_like(error)
        title = f"Error\n{_energy(lattice, error)}"
        _draw(axes[0, 0], title, grid, error, np.zeros_like(syndrome))
        _draw(axes[0, 1], f"Detection events\n{syndrome.sum()} in all", grid, nothing, syndrome)
        for panel, (name, states) in zip(axes[1], corrections.items(), strict=True):
            verdict = "logical error" if _flips_observable(lattice, states ^ error) else "success"
            _draw(panel, f"{name}\n{_energy(lattice, states)}: {verdict}", grid, states, syndrome)
        axes[0, 0].figure.legend(handles=_legend(), loc="outside lower center", ncols=2)


def _check_errors(errors: np.ndarray, count: int) -> None:
    expected = f"Expected errors as a NumPy array of dtype bool and shape ({count},)"
    if not isinstance(errors, np.ndarray):
        raise ValueError(f"{expected}, got a {type(errors).__name__}.")
    if errors.dtype != np.bool_ or errors.shape != (count,):
        raise ValueError(f"{expected}, got dtype {errors.dtype} and shape {errors.shape}.")


def configuration_of(
    lattice: Lattice, dem: stim.DetectorErrorModel, errors: np.ndarray
) -> np.ndarray:
    """The state of each qubit, given which `error` instructions of the flattened model happened."""
    instructions = [each for each in dem.flattened() if each.type == "error"]
    places = {
        lattice.errors.symptoms[lattice.members[qubit, state]]: (qubit, state)
        for qubit, state in np.argwhere(lattice.members >= 0).tolist()
    }
    states = np.zeros(lattice.grid.num_qubits, np.uint8)
    for index in np.flatnonzero(errors):
        if instructions[index].args_copy() == [0]:
            raise ValueError(f"Error {index} cannot have happened: its probability is zero.")
        alone = stim.DetectorErrorModel()
        alone.append(instructions[index])
        for symptom in read_errors(alone).symptoms:
            qubit, state = places[symptom]
            states[qubit] ^= state
    return states


def _energy(lattice: Lattice, states: np.ndarray) -> str:
    return f"energy {lattice.costs[np.arange(len(states)), states].sum():.1f} nats"


def _flips_observable(lattice: Lattice, loops: np.ndarray) -> bool:
    coset = lattice.grid.coset(loops)
    return bool((lattice.readout[:, :2] @ np.array([coset & 1, coset >> 1]) & 1).any())


def _draw(axes: Axes, title: str, grid: Grid, states: np.ndarray, syndrome: np.ndarray) -> None:
    cell = 165 / max(grid.rows + 1, (grid.columns + 1) * 0.72)  # in points, roughly
    qubits = np.array([grid.qubit_position(qubit)[::-1] for qubit in range(grid.num_qubits)])
    faces = np.array([grid.face_position(face)[::-1] for face in range(grid.num_faces)])
    axes.plot(*qubits.T, "o", ms=0.25 * cell, mew=0, color="0.7", zorder=1)
    for part, step in (HORIZONTAL, (1, 0)), (VERTICAL, (0, 1)):
        centres = qubits[states & part > 0]
        colors = [_CHAIN_COLORS[(row + step[1]) % 2] for _, row in centres]
        edges = list(np.stack([centres - step, centres + step], axis=1))
        axes.add_collection(
            LineCollection(edges, colors=colors, linewidths=0.25 * cell, capstyle="round")
        )
    axes.plot(*qubits[states == BOTH].T, "o", ms=0.5 * cell, mew=0, color="k", zorder=3)
    axes.plot(*faces[syndrome].T, "s", ms=0.45 * cell, mew=0, color=_EVENT_COLOR, zorder=3)
    axes.set(title=title, aspect="equal", xticks=[], yticks=[])
    axes.set(xlim=(-1, grid.columns), ylim=(grid.rows, -1))


def _legend() -> Sequence[Line2D]:
    return [
        Line2D([], [], color=_CHAIN_COLORS[0], lw=2.5, label="chains that may end left and right"),
        Line2D([], [], color=_CHAIN_COLORS[1], lw=2.5, label="chains that may end above and below"),
        Line2D(
            [], [], color="k", marker="o", ms=5, ls="", label="qubit in both (Y, in the XZZX code)"
        ),
        Line2D([], [], color=_EVENT_COLOR, marker="s", ms=5, ls="", label="detection event"),
    ]
