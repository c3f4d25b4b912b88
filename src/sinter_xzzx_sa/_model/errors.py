"""Reads a detector error model into one canonical list of distinct errors."""

import dataclasses
from typing import NamedTuple

import stim

MAX_DETECTORS = 500_000
MAX_ERRORS = 5_000_000
MAX_OBSERVABLES = 4_096
_MAX_INSTRUCTIONS = 2 * MAX_ERRORS
_MAX_TARGETS = 20 * MAX_ERRORS
_MAX_NESTING = 100


class Symptom(NamedTuple):
    detectors: tuple[int, ...]  # ascending
    observables: int  # a bit mask


@dataclasses.dataclass(frozen=True)
class Errors:
    """Independent errors with distinct symptoms, sorted, each with a probability in (0, 1/2].

    An error likelier than not is *assumed* to have happened, and its absence is listed instead.
    So a decoder XORs `assumed_symptom` into the events first, and into the prediction last.
    The order of instructions, `^` separators and `repeat` blocks leave no trace but in indices.
    """

    num_detectors: int
    num_observables: int
    num_instructions: int  # `error` instructions of the flattened model
    symptoms: list[Symptom]
    probabilities: list[float]
    instructions: list[int]  # for each error, the likeliest instruction merged into it
    assumed_instructions: list[int]
    assumed_symptom: Symptom


def read_errors(dem: stim.DetectorErrorModel) -> Errors:
    """Raises ValueError, before unrolling anything, if the model is past a limit of size."""
    _check_size(dem)
    merged: dict[Symptom, list[tuple[float, int]]] = {}
    assumed: list[int] = []
    assumed_detectors: set[int] = set()
    assumed_observables = 0
    for index, error in enumerate(each for each in dem.flattened() if each.type == "error"):
        probability, symptom = error.args_copy()[0], _symptom(error)
        if probability > 0.5:
            probability = 1 - probability
            assumed.append(index)
            assumed_detectors.symmetric_difference_update(symptom.detectors)
            assumed_observables ^= symptom.observables
        if probability > 0 and (symptom.detectors or symptom.observables):
            merged.setdefault(symptom, []).append((probability, index))
    symptoms = sorted(merged)
    return Errors(
        num_detectors=dem.num_detectors,
        num_observables=dem.num_observables,
        num_instructions=dem.num_errors,
        symptoms=symptoms,
        probabilities=[_odd_probability(merged[symptom]) for symptom in symptoms],
        instructions=[max(merged[symptom])[1] for symptom in symptoms],
        assumed_instructions=assumed,
        assumed_symptom=Symptom(tuple(sorted(assumed_detectors)), assumed_observables),
    )


def set_bits(mask: int) -> list[int]:
    bits = []
    while mask:
        bits.append(mask.bit_length() - 1)
        mask ^= 1 << bits[-1]
    return bits


def _symptom(error: stim.DemInstruction) -> Symptom:
    detectors: set[int] = set()
    observables = 0
    for target in error.targets_copy():
        if target.is_relative_detector_id():
            detectors ^= {target.val}
        elif target.is_logical_observable_id():
            observables ^= 1 << target.val
    return Symptom(tuple(sorted(detectors)), observables)


def _odd_probability(errors: list[tuple[float, int]]) -> float:
    total = 0.0
    for probability, _ in sorted(errors):
        total += probability * (1 - 2 * total)
    return total


class _Size(NamedTuple):
    errors: int
    instructions: int
    targets: int
    shift: int


def _unrolled_size(dem: stim.DetectorErrorModel, depth: int = 0) -> _Size:
    """Counts in Python's integers, because Stim's own counts wrap around at 64 bits."""
    _check_limit("nested repeat blocks", depth, _MAX_NESTING)
    errors, instructions, targets, shift = 0, len(dem), 0, 0
    for item in dem:
        if isinstance(item, stim.DemRepeatBlock):
            body = _unrolled_size(item.body_copy(), depth + 1)
            errors += item.repeat_count * body.errors
            instructions += item.repeat_count * max(1, body.instructions)
            targets += item.repeat_count * body.targets
            shift += item.repeat_count * body.shift
        elif item.type == "shift_detectors":
            shift += item.targets_copy()[0]
        elif item.type == "error":
            errors += 1
            # Outside any block, unrolling adds nothing to what the user already holds.
            targets += len(item.targets_copy()) if depth else 0
    return _Size(errors, instructions, targets, shift)


def _check_size(dem: stim.DetectorErrorModel) -> None:
    if not isinstance(dem, stim.DetectorErrorModel):
        raise TypeError(
            f"dem must be a stim.DetectorErrorModel, got {type(dem).__name__}. "
            "For a circuit, pass circuit.detector_error_model(approximate_disjoint_errors=True)."
        )
    _check_limit("errors", dem.num_errors, MAX_ERRORS)
    _check_limit("detectors", dem.num_detectors, MAX_DETECTORS)
    _check_limit("observables", dem.num_observables, MAX_OBSERVABLES)
    size = _unrolled_size(dem)
    _check_limit("errors", size.errors, MAX_ERRORS)
    _check_limit("instructions", size.instructions, _MAX_INSTRUCTIONS)
    _check_limit("error targets", size.targets, _MAX_TARGETS)
    _check_limit("detectors' worth of shifts", size.shift, 2 * MAX_DETECTORS)


def _check_limit(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise ValueError(
            f"The detector error model has {count:,} {what}, and the limit is {limit:,}. "
            "Use fewer rounds or a smaller code."
        )
