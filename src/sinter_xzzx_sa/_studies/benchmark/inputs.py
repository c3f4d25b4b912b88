"""Cases from the user's files: Stim circuits, and Google's Sycamore experiments."""

from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np
import stim

from ..._circuits.files import read_circuit, read_dem
from ..._circuits.size import Size
from ..._runs.limits import check_circuit, check_size, our_decoders
from ..cases import Case
from ..circuits import sampled_shots
from ..names import STORED
from ..shots import RecordedShots, Shots

_PREDICTIONS = "obs_flips_predicted_by_"
# Each half of the shots goes with the model that was fitted to the other half.
_HALVES = {
    "even": (slice(0, None, 2), "pij_from_odd_for_even.dem"),
    "odd": (slice(1, None, 2), "pij_from_even_for_odd.dem"),
}
_EVENTS, _FLIPS = "detection_events.b8", "obs_flips_actual.01"


def read_circuits(paths: Iterable[Path], decoders: Collection[str]) -> list[tuple[Case, Shots]]:
    """A circuit that only our decoders find too large is kept, if there are others to take it."""
    files = _by_name((file for path in paths for file in _circuit_files(path)), "stem")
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


def _circuit_files(path: Path) -> list[Path]:
    files = sorted(path.glob("*.stim")) if path.is_dir() else [path]
    if not files:
        raise ValueError(f"{path} holds no .stim file; name a circuit, or a folder of them")
    return files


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


def _recorded_half(folder: Path, half: slice, model: str) -> RecordedShots:
    for name in model, _EVENTS, _FLIPS:
        if not (folder / name).is_file():
            raise ValueError(
                f"{folder} has no {name}; name the folder of one Sycamore experiment, "
                "like surface_code_bX_d5_r09_center_5_5"
            )
    dem = read_dem(folder / model)
    size = Size(
        detectors=dem.num_detectors, observables=dem.num_observables, operations=dem.num_errors
    )
    check_size(str(folder / model), size)
    events = _read_shots(folder / _EVENTS, dem.num_detectors)
    if len(events) < 2:
        raise ValueError(f"{folder / _EVENTS} holds fewer than two shots; copy it again")

    def flips(file: Path) -> np.ndarray:
        rows = _read_shots(file, dem.num_observables)
        if len(rows) != len(events):
            raise ValueError(
                f"{file} has {len(rows):,} shots, but {_EVENTS} has {len(events):,} of "
                f"{dem.num_detectors:,} detectors; use the whole files of one experiment"
            )
        return rows[half]

    predictions = {
        STORED + file.stem.removeprefix(_PREDICTIONS): flips(file)
        for file in sorted(folder.glob(f"{_PREDICTIONS}*.01"))
    }
    return RecordedShots(dem, events[half].copy(), flips(folder / _FLIPS), predictions)


def _read_shots(file: Path, bits: int) -> np.ndarray:
    try:
        return stim.read_shot_data_file(
            path=str(file), format=file.suffix[1:], num_detectors=bits, bit_packed=True
        )
    except (ValueError, RuntimeError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(
            f"{file} does not hold shots of {bits:,} bits, as the model beside it needs: {reason}"
        ) from None
