"""Refuses a detector error model that is too large, before anything is unrolled."""

import re
from typing import NamedTuple

import stim

from .._circuits.stim_types import check_stim_type

MAX_DETECTORS = 500_000
MAX_ERRORS = 5_000_000
MAX_OBSERVABLES = 4_096
MAX_LONG_DETECTORS = 1_000_000_000  # of a model in windows
_MAX_BLOCKS = 10_000
_MAX_INSTRUCTIONS = 2 * MAX_ERRORS
_MAX_TARGETS = 10 * MAX_ERRORS
_MAX_NESTING = 100
_CONTROL = re.compile(r"^ *(?:repeat (\d+) \{|(\})|shift_detectors\S*(?: \S+)* (\d+))$", re.M)


class SizeError(ValueError):
    pass


class _Size(NamedTuple):
    errors: int
    instructions: int
    targets: int
    shift: int


def checked_text(dem: stim.DetectorErrorModel) -> str:
    """Returns the model's text, without tags. Raises ValueError if it is past a limit."""
    check_stim_type("dem", dem, stim.DetectorErrorModel)
    _check_limit("errors", dem.num_errors, MAX_ERRORS)
    _check_limit("detectors", dem.num_detectors, MAX_DETECTORS)
    _check_limit("observables", dem.num_observables, MAX_OBSERVABLES)
    text = str(dem.without_tags())
    _check_size(_unrolled_size(text))
    return text


def check_long(pieces: list[tuple[int, str]]) -> None:
    """For a model in windows, as texts that each count so many times. Each is unrolled once."""
    sizes = [_unrolled_size(text) for _, text in pieces]
    _check_size(_Size(*map(sum, zip(*sizes, strict=True))))
    shift = sum(count * size.shift for (count, _), size in zip(pieces, sizes, strict=True))
    _check_limit("detectors' worth of shifts", shift, MAX_LONG_DETECTORS)
    _check_limit("outer repeat blocks", len(pieces) // 2, _MAX_BLOCKS)


def shift_of(text: str) -> int:
    return _unrolled_size(text).shift


def _unrolled_size(text: str) -> _Size:
    """Counts in Python's integers, because Stim's own counts wrap around at 64 bits."""
    errors = instructions = targets = shift = 0
    repeats, start = [1], 0
    for control in [*_CONTROL.finditer(text), None]:
        end = control.end() if control else len(text)
        errors += repeats[-1] * text.count("error(", start, end)
        instructions += repeats[-1] * text.count("\n", start, end)
        targets += repeats[-1] * (text.count(" D", start, end) + text.count(" L", start, end))
        start = end
        if control and control[1]:
            repeats.append(repeats[-1] * int(control[1]))
            _check_limit("nested repeat blocks", len(repeats) - 1, _MAX_NESTING)
        elif control and control[2]:
            repeats.pop()
        elif control:
            shift += repeats[-1] * int(control[3])
    return _Size(errors, instructions, targets, shift)


def _check_size(size: _Size) -> None:
    _check_limit("errors", size.errors, MAX_ERRORS)
    _check_limit("instructions", size.instructions, _MAX_INSTRUCTIONS)
    _check_limit("targets", size.targets, _MAX_TARGETS)
    _check_limit("detectors' worth of shifts", size.shift, 2 * MAX_DETECTORS)


def _check_limit(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise SizeError(
            f"The detector error model has {count:,} {what}, and the limit is {limit:,}. "
            "Use fewer rounds or a smaller code."
        )
