"""Finds experiments in folders, each with its circuit, its shots and a model to start from."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import stim

from .._circuits.files import circuits_in, read_circuit, read_dem
from .._learning.guess import check_circuit_size, check_is_model_of, has_noise, model_of
from .._model.limits import checked_text
from .._shots.files import ShotFile
from .._shots.folders import Folder
from .._shots.formats import Layout
from .._shots.recording import Recording
from .properties import Family, Properties, describe


class Experiment(NamedTuple):
    name: str  # unique, and fit to be that of a folder
    folder: Path
    circuit: stim.Circuit
    start: stim.DetectorErrorModel | None  # None is the even guess, whose level the shots set.
    start_name: str
    recording: Recording
    stored: dict[str, ShotFile]  # others' predictions, by decoder
    properties: Properties
    family: Family
    notes: list[str]


def find_experiments(paths: Sequence[Path], even_start: bool) -> list[Experiment]:
    """Each path is an experiment's folder, or holds some at any depth."""
    folders: dict[Path, Path] = {}
    for path in paths:
        if not path.is_dir():
            raise ValueError(f"{path} is not a folder; name the folder of an experiment")
        if not (found := list(_folders_with_circuits(path))):
            raise ValueError(f"{path} holds no circuit; an experiment needs circuit_ideal.stim")
        folders |= {folder.resolve(): folder for folder in found}
    root = os.path.commonpath([folder.parent for folder in folders])
    return [
        _experiment(full.relative_to(root).as_posix(), folder, even_start)
        for full, folder in folders.items()
    ]


def _folders_with_circuits(folder: Path) -> Iterator[Path]:
    if circuits_in(folder):
        yield folder
        return
    files = Folder(folder).files
    if any(name.startswith(("detection_events.", "measurements.")) for name in files):
        raise ValueError(f"{folder} holds no circuit for its shots; add circuit_ideal.stim")
    for path in files.values():
        if path.is_dir() and not folder.resolve().is_relative_to(path.resolve()):  # no loops
            yield from _folders_with_circuits(path)


def _experiment(name: str, folder: Path, even_start: bool) -> Experiment:
    contents, circuits = Folder(folder), circuits_in(folder)
    files = contents.files
    noisy = [path for path in circuits if path.name.lower().startswith("circuit_noisy")]
    path = files.get("circuit_ideal.stim") or _the_only(noisy or circuits, folder)
    circuit = read_circuit(path)
    check_circuit_size(circuit)
    if not (circuit.num_detectors and circuit.num_observables):
        raise ValueError(f"{path} needs both detectors and an observable; declare them")
    source = files.get("circuit_detector_error_model.dem") or [*noisy, path][0]
    start = None if even_start else _start(source, circuit)
    description = describe(path, files, circuit)
    stored = contents.predictions(circuit.num_observables)
    return Experiment(
        name=name,
        folder=folder,
        circuit=circuit,
        start=start,
        start_name="even noise" if start is None else source.name,
        recording=_recording(contents, circuit),
        stored={decoder.lower(): file for decoder, file in stored.items()},
        properties=description.properties,
        family=description.family,
        notes=description.notes,
    )


def _start(path: Path, circuit: stim.Circuit) -> stim.DetectorErrorModel | None:
    if path.suffix.lower() == ".dem":
        checked_text(model := read_dem(path))
    elif has_noise(noisy := read_circuit(path)):
        try:
            model = model_of(noisy)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
    else:
        return None
    check_is_model_of(model, circuit, path, "its circuit")
    return model


def _the_only(paths: list[Path], folder: Path) -> Path:
    if len(paths) > 1:
        raise ValueError(
            f"{folder} holds both {paths[0].name} and {paths[1].name}; "
            "name its circuit circuit_ideal.stim"
        )
    return paths[0]


def _recording(folder: Folder, circuit: stim.Circuit) -> Recording:
    events, flips = folder.events(circuit.num_detectors), folder.flips(circuit.num_observables)
    if events and flips:
        return Recording(events, flips)
    measurements = folder.shots(["measurements"], Layout(circuit.num_measurements))
    if not measurements:
        raise ValueError(
            f"{folder.path} needs detection_events.b8 and obs_flips_actual.01, or else "
            "measurements.b8; any of Stim's formats will do"
        )
    sweep = None
    if circuit.num_sweep_bits:
        sweep = folder.shots(["sweep", "sweep_bits"], Layout(circuit.num_sweep_bits))
        if not sweep:
            raise ValueError(f"{folder.path} needs sweep.b8, since its circuit has sweep bits")
    return Recording(measurements, flips, circuit, sweep)
