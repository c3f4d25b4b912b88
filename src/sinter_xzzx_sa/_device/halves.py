"""Learns from half of an experiment's shots and decodes the other half. The work is saved."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import stim

from .. import __version__
from .._learning.api import learn_dem
from .._learning.guess import starting_model
from .._model.events import pack
from .._register.lookup import load_decoders
from .._shots.bits import firing_share
from .._shots.blame import naming_the_shot
from .._shots.files import check_equal_shots
from .._shots.ordered import map_in_order
from .._shots.output import write_text
from .channels import Blame, blame_places
from .folders import Experiment

START, LEARNED = "xzzx_sa, start", "xzzx_sa, learned"
MATCHING_START, MATCHING_LEARNED = "correlated matching, start", "correlated matching, learned"
_PARITIES = "even", "odd"
_BATCH = 1 << 14


class Settings(NamedTuple):
    out: Path
    seed: int
    use_flips: bool


class Outcome(NamedTuple):
    experiment: Experiment
    digest: str
    shots: int
    failures: dict[str, int]  # by decoder. Matching is left out where it refuses the model.
    blames: list[Blame]  # of both halves' models, each counted half


class _Half(NamedTuple):
    experiment: Experiment
    parity: int  # of the shots that it learns from
    settings: Settings
    digest: str  # of all that the result depends on

    def path(self, suffix: str) -> Path:
        name = f"learned_from_{_PARITIES[self.parity]}{suffix}"
        return self.settings.out / self.experiment.name / name


class DeviceRun:
    """Reads every file at once, so that a bad one stops the run before its long work."""

    def __init__(self, experiments: Sequence[Experiment], settings: Settings) -> None:
        self._checked = [(each, *_check(each, settings)) for each in experiments]
        self._halves = [
            [_Half(experiment, parity, settings, digest) for parity in (0, 1)]
            for experiment, digest, *_ in self._checked
        ]
        self._waiting = [half for pair in self._halves for half in pair if not _saved(half)]
        self._done = 2 * len(experiments) - len(self._waiting)

    def status(self) -> str:
        return f"Learned and decoded {self._done} of {2 * len(self._halves)} halves"

    def finish(self, workers: int | None) -> list[Outcome]:
        def count(half: _Half, result: object) -> None:
            self._done += 1

        map_in_order("device", _set_up, self._waiting, count, workers)
        outcomes = []
        for (experiment, digest, shots, stored), pair in zip(
            self._checked, self._halves, strict=True
        ):
            even, odd = (json.loads(half.path(".json").read_bytes()) for half in pair)
            failures = {
                name: count + odd["failures"][name]
                for name, count in even["failures"].items()
                if name in odd["failures"]
            }
            blames = [Blame(c, tuple(q), n / 2) for c, q, n in even["blames"] + odd["blames"]]
            outcomes.append(Outcome(experiment, digest, shots, failures | stored, blames))
        return outcomes


def _check(experiment: Experiment, settings: Settings) -> tuple[str, int, dict[str, int]]:
    """Returns the digest, the number of shots, and the failures of the stored predictions."""
    events, flips = experiment.recording.read()
    assert flips is not None
    if len(events) < 2:
        raise ValueError(f"{experiment.recording.main} holds one shot, and two halves need more")
    stored = {}
    for name, file in experiment.stored.items():
        rows = [pack(batch) for batch in file.batches(_BATCH)]
        check_equal_shots(experiment.recording.main, len(events), file, sum(map(len, rows)))
        stored[f"stored: {name}"] = int((np.concatenate(rows) != flips).any(axis=1).sum())
    inputs = __version__, settings.seed, settings.use_flips, experiment.circuit, experiment.start
    digest = hashlib.sha256(repr(inputs).encode())
    digest.update(events.data)
    digest.update(flips.data)
    return digest.hexdigest(), len(events), stored


def _seal(half: _Half, result: dict[str, Any]) -> str:
    """Ties a result to its inputs and its model, so that a change to any of them shows."""
    text = json.dumps([half.digest, half.parity, result["failures"], result["blames"]])
    return hashlib.sha256(text.encode() + half.path(".dem").read_bytes()).hexdigest()


def _saved(half: _Half) -> bool:
    try:
        result = json.loads(half.path(".json").read_bytes())
        return result["seal"] == _seal(half, result)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _set_up() -> Callable[[_Half], bool]:
    return _do_half


def _do_half(half: _Half) -> bool:
    try:
        learned, failures = _learn_and_test(half)
        blames = blame_places(half.experiment.circuit, learned)
    except ValueError as error:
        raise ValueError(f"{half.experiment.folder}: {error}") from error
    half.path(".dem").parent.mkdir(parents=True, exist_ok=True)
    write_text(half.path(".dem"), f"{learned}\n")
    result = {"failures": failures, "blames": blames}
    write_text(half.path(".json"), json.dumps(result | {"seal": _seal(half, result)}) + "\n")
    return True


def _learn_and_test(half: _Half) -> tuple[stim.DetectorErrorModel, dict[str, int]]:
    events, flips = half.experiment.recording.read()
    assert flips is not None
    own, other = (np.arange(first, len(events), 2) for first in (half.parity, 1 - half.parity))
    start, ideal = half.experiment.start, half.experiment.circuit.without_noise()
    if start is None:
        start = starting_model(ideal, firing_share(events[own], ideal.num_detectors))
    annealing, matching = load_decoders(["xzzx_sa", "pymatching-correlated"]).values()

    def count_failures(decoder: Any, model: stim.DetectorErrorModel, shots: np.ndarray) -> int:
        compiled = decoder.compile_decoder_for_dem(dem=model)
        predictions = naming_the_shot(
            lambda rows: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=rows),
            events[shots],
            shots,
        )
        return int((predictions != flips[shots]).any(axis=1).sum())

    failures = {START: count_failures(annealing, start, other)}
    try:
        learned = learn_dem(
            dem=start,
            events=events[own],
            flips=flips[own] if half.settings.use_flips else None,
            seed=half.settings.seed,
            print_progress=False,
        )
    except ValueError as error:
        count_failures(annealing, start, own)  # This names a bad shot by its place in the file.
        raise ValueError(f"in its {_PARITIES[half.parity]} shots: {error}") from error
    failures[LEARNED] = count_failures(annealing, learned, other)
    with contextlib.suppress(ValueError):  # Matching takes only models that split into edges.
        failures[MATCHING_START] = count_failures(matching, start, other)
        failures[MATCHING_LEARNED] = count_failures(matching, learned, other)
    return learned, failures
