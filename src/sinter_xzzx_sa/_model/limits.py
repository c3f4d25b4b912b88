"""Refuses a detector error model that is too large, before anything is unrolled."""

import re

import stim

from .._circuits.stim_types import check_stim_type

MAX_DETECTORS = 500_000
MAX_ERRORS = 5_000_000
MAX_OBSERVABLES = 4_096
_MAX_INSTRUCTIONS = 2 * MAX_ERRORS
_MAX_TARGETS = 10 * MAX_ERRORS
_MAX_NESTING = 100
_CONTROL = re.compile(r"^ *(?:repeat (\d+) \{|(\})|shift_detectors\S*(?: \S+)* (\d+))$", re.M)


def checked_text(dem: stim.DetectorErrorModel) -> str:
    """Returns the model's text, without tags. Raises ValueError if it is past a limit."""
    check_stim_type("dem", dem, stim.DetectorErrorModel)
    _check_limit("errors", dem.num_errors, MAX_ERRORS)
    _check_limit("detectors", dem.num_detectors, MAX_DETECTORS)
    _check_limit("observables", dem.num_observables, MAX_OBSERVABLES)
    text = str(dem.without_tags())
    # Counts in Python's integers, because Stim's own counts wrap around at 64 bits.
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
    _check_limit("errors", errors, MAX_ERRORS)
    _check_limit("instructions", instructions, _MAX_INSTRUCTIONS)
    _check_limit("targets", targets, _MAX_TARGETS)
    _check_limit("detectors' worth of shifts", shift, 2 * MAX_DETECTORS)
    return text


def _check_limit(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise ValueError(
            f"The detector error model has {count:,} {what}, and the limit is {limit:,}. "
            "Use fewer rounds or a smaller code."
        )
