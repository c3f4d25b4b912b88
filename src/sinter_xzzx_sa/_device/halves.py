"""Learns from half of an experiment's shots and decodes the other half. The work is saved."""

import base64
import contextlib
import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import stim

from .. import __version__
from .._compiled.ragged import rows_of
from .._files.outputs import write_whole
from .._learning.check import check_model
from .._learning.guess import noise_share, starting_model
from .._learning.learn import Options, learn_model
from .._model.events import pack, unpack
from .._register.lookup import load_decoders
from .._runs.workers.stream import map_stream
from .._shots.blame import naming_the_shot
from .._shots.folders import read_beside
from .channels import fired_by_each
from .folders import Experiment

START, LEARNED = "xzzx_sa, start", "xzzx_sa, learned"
MATCHING_START, MATCHING_LEARNED = "correlated matching, start", "correlated matching, learned"
_PARITIES = "even", "odd"
_FORMAT = 2  # of a half's record. One of another format is done afresh.
_ENOUGH_FAILURES = 1000  # among shots drawn from a model, to know its rate to 3%
_DRAWN_AT_ONCE = 2048


class Settings(NamedTuple):
    out: Path
    seed: int
    use_flips: bool


class Verdict(NamedTuple):
    """How a half's model does on the other half."""

    detectors_off: int
    pairs_off: int
    summary: str
    drawn: int  # shots from the model itself
    drawn_failures: int
    added: int  # errors
    doubts: dict[str, str]


class Outcome(NamedTuple):
    experiment: Experiment
    digest: str
    shots: int
    failures: dict[str, int]  # by decoder. Matching is left out where it refuses the model.
    failed: np.ndarray  # whether each shot did, with the learned model
    verdicts: list[Verdict]
    added: set[tuple[int, ...]]  # the detectors of each error that either half added


class _Half(NamedTuple):
    experiment: Experiment
    parity: int  # of the shots that it learns from
    settings: Settings
    digest: str  # of all that the result depends on

    def path(self, suffix: str) -> Path:
        name = f"learned_from_{_PARITIES[self.parity]}{suffix}"
        return self.settings.out / self.experiment.name / name


_Done = tuple[str, dict[str, Any]]  # the learned model's text, and the record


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
        def save(half: _Half, done: _Done) -> None:
            _save(half, *done)  # Not on a worker, which may be killed with its draft open.
            self._done += 1

        map_stream("device", _set_up, self._waiting, save, workers, in_order=False)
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
            failed, added = np.zeros(shots, bool), set[tuple[int, ...]]()
            for tested, result in (failed[1::2], even), (failed[::2], odd):
                bits = np.frombuffer(base64.b64decode(result["failed"]), np.uint8)
                tested[:] = unpack(bits, len(tested))
                added.update(map(tuple, result["added"]))
            verdicts = [Verdict(**result["verdict"]) for result in (even, odd)]
            failures |= stored
            outcomes.append(Outcome(experiment, digest, shots, failures, failed, verdicts, added))
        return outcomes


def _check(experiment: Experiment, settings: Settings) -> tuple[str, int, dict[str, int]]:
    """Returns the digest, the number of shots, and the failures of the stored predictions."""
    events, flips, _ = experiment.recording.read()
    assert flips is not None
    if len(events) < 2:
        raise ValueError(f"{experiment.recording.main} holds one shot, and two halves need more")
    stored = {}
    for name, file in experiment.stored.items():
        predictions = read_beside(file, experiment.recording.main, len(events))
        stored[f"stored: {name}"] = int((predictions != flips).any(axis=1).sum())
    inputs = __version__, settings.seed, settings.use_flips, experiment.circuit, experiment.start
    digest = hashlib.sha256(repr(inputs).encode())
    digest.update(events.data)
    digest.update(flips.data)
    return digest.hexdigest(), len(events), stored


def _seal(half: _Half, result: dict[str, Any]) -> str:
    """Ties a result to its inputs and its model, so that a change to any of them shows."""
    sealed = {key: value for key, value in result.items() if key != "seal"}
    text = json.dumps([half.digest, half.parity, sealed])
    return hashlib.sha256(text.encode() + half.path(".dem").read_bytes()).hexdigest()


def _saved(half: _Half) -> bool:
    try:
        result = json.loads(half.path(".json").read_bytes())
        return result["format"] == _FORMAT and result["seal"] == _seal(half, result)
    except OSError, ValueError, KeyError, TypeError:
        return False


def _save(half: _Half, model: str, result: dict[str, Any]) -> None:
    half.path(".dem").parent.mkdir(parents=True, exist_ok=True)
    write_whole(half.path(".dem"), model)
    write_whole(half.path(".json"), json.dumps(result | {"seal": _seal(half, result)}) + "\n")


def _set_up() -> Callable[[_Half], _Done]:
    return _do_half


def _do_half(half: _Half) -> _Done:
    try:
        learned, result = _learn_and_test(half)
    except ValueError as error:
        raise ValueError(f"{half.experiment.folder}: {error}") from error
    return f"{learned}\n", result


def _learn_and_test(half: _Half) -> tuple[stim.DetectorErrorModel, dict[str, Any]]:
    events, flips, _ = half.experiment.recording.read()
    assert flips is not None
    own, other = (np.arange(first, len(events), 2) for first in (half.parity, 1 - half.parity))
    start, ideal = half.experiment.start, half.experiment.circuit.without_noise()
    if start is None:
        start = starting_model(ideal, noise_share(events[own], ideal.num_detectors))
    annealing, matching = load_decoders(["xzzx_sa", "pymatching-correlated"]).values()

    def failing(compiled: Any, shots: np.ndarray) -> np.ndarray:
        predictions = naming_the_shot(lambda rows: _predict(compiled, rows), events[shots], shots)
        return (predictions != flips[shots]).any(axis=1)

    with_start = annealing.compile_decoder_for_dem(dem=start)
    failures = {START: int(failing(with_start, other).sum())}
    known, seed = flips[own] if half.settings.use_flips else None, half.settings.seed
    try:
        learned, doubts = learn_model(start, events[own], known, Options(seed, add_errors=True))
    except ValueError as error:
        failing(with_start, own)  # This names a bad shot by its place in the file.
        raise ValueError(f"in its {_PARITIES[half.parity]} shots: {error}") from error
    with_learned = annealing.compile_decoder_for_dem(dem=learned)
    failed = failing(with_learned, other)
    failures[LEARNED] = int(failed.sum())
    with contextlib.suppress(ValueError):  # Matching takes only models that split into edges.
        for name, model in (MATCHING_START, start), (MATCHING_LEARNED, learned):
            failures[name] = int(failing(matching.compile_decoder_for_dem(dem=model), other).sum())
    check = check_model(learned, events[other], len(own))
    drawn = _draw_and_decode(learned, with_learned, len(other), seed ^ half.parity)
    added = rows_of(fired_by_each(learned)[1])[start.num_errors :]
    off = len(check.detectors), len(check.pairs)
    return learned, {
        "format": _FORMAT,
        "failures": failures,
        "failed": base64.b64encode(pack(failed).tobytes()).decode(),
        "verdict": Verdict(*off, check.summary, *drawn, len(added), doubts)._asdict(),
        "added": added,
    }


def _predict(compiled: Any, events: np.ndarray) -> np.ndarray:
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def _draw_and_decode(
    model: stim.DetectorErrorModel, compiled: Any, most: int, seed: int
) -> tuple[int, int]:
    """Returns the shots that were drawn from the model, and the failures among them."""
    sampler, shots, failures = model.compile_sampler(seed=seed), 0, 0
    while shots < most and failures < _ENOUGH_FAILURES:
        events, flips, _ = sampler.sample(min(_DRAWN_AT_ONCE, most - shots), bit_packed=True)
        shots += len(events)
        failures += int((_predict(compiled, events) != flips).any(axis=1).sum())
    return shots, failures
