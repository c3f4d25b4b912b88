"""Cases from the user's files: Stim circuits, and Google's Sycamore experiments."""

from collections.abc import Collection, Iterable
from pathlib import Path

import stim

from ..._circuits.files import circuit_files, read_circuit, read_dem
from ..._circuits.size import Size
from ..._runs.limits import check_circuit, check_size, our_decoders
from ..._shots.folders import Folder, read_beside
from ..cases import Case
from ..circuits import sampled_shots
from ..names import STORED
from ..shots import RecordedShots, Shots

# Each half of the shots goes with the model that was fitted to the other half.
_HALVES = {
    "even": (slice(0, None, 2), "pij_from_odd_for_even.dem"),
    "odd": (slice(1, None, 2), "pij_from_even_for_odd.dem"),
}


def read_circuits(paths: Iterable[Path], decoders: Collection[str]) -> list[tuple[Case, Shots]]:
    """A circuit that only our decoders find too large is kept, if there are others to take it."""
    files = _by_name(circuit_files(paths), "stem")
    only_ours = len(our_decoders(decoders)) == len(decoders)
    circuits = {name: read_circuit(file) for name, file in files.items()}
    for name, circuit in circuits.items():
        check_circuit(str(files[name]), circuit, decoders if only_ours else ())
    return [_circuit_case(name, files[name], circuit) for name, circuit in circuits.items()]


def read_sycamore(folders: Iterable[Path]) -> list[tuple[Case, Shots]]:
    return [
        ({"file": name, "shots": half}, _recorded_half(folder, *_HALVES[half]))
        for name, folder in _by_name(folders, "name").items()
        for half in _HALVES
    ]


def _by_name(paths: Iterable[Path], part: str) -> dict[str, Path]:
    named: dict[str, Path] = {}
    for path in paths:
        first = named.setdefault(getattr(path.absolute(), part), path)
        if first.resolve() != path.resolve():
            raise ValueError(f"{first} and {path} would share one row of results; rename one")
    return named


def _circuit_case(name: str, file: Path, circuit: stim.Circuit) -> tuple[Case, Shots]:
    case = {"file": name}
    try:
        return case, sampled_shots(case, circuit)
    except ValueError as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"{file} has no detector error model: {reason}") from None


def _recorded_half(path: Path, half: slice, model: str) -> RecordedShots:
    def lacking(name: str) -> ValueError:
        return ValueError(
            f"{path} has no {name}; name the folder of one Sycamore experiment, "
            "like surface_code_bX_d5_r09_center_5_5"
        )

    if not (path.is_dir() and model in (folder := Folder(path)).files):
        raise lacking(model)
    dem = read_dem(folder.files[model])
    size = Size(
        detectors=dem.num_detectors, observables=dem.num_observables, operations=dem.num_errors
    )
    check_size(str(folder.files[model]), size)
    if not (dem.num_detectors and dem.num_observables):
        raise ValueError(f"{folder.files[model]} lacks detectors or observables; copy it again")
    main, actual = folder.events(dem.num_detectors), folder.flips(dem.num_observables)
    if not (main and actual):
        raise lacking("obs_flips_actual.01" if main else "detection_events.b8")
    if len(events := main.read()) < 2:
        raise ValueError(f"{main} holds fewer than two shots; copy it again")
    flips = read_beside(actual, main, len(events))
    predictions = {
        STORED + name: read_beside(file, main, len(events))[half]
        for name, file in folder.predictions(dem.num_observables).items()
    }
    return RecordedShots(dem, events[half].copy(), flips[half], predictions)
