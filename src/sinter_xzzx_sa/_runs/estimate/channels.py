"""Reads a circuit's noise exactly, where Stim's model would only come near it.

Stim writes the outcomes of a heralded erasure or a Pauli channel as independent errors, though at
most one of them can happen. It keeps errors apart if their tags differ, so a tag on each such
channel shows which errors exclude each other.
"""

import functools
import re

import numpy as np
import stim

from ..._model.instructions import Instructions, read_instructions
from ..._model.limits import MAX_ERRORS

_LIMITS = {
    "detectors": 100_000,
    "targets": 20_000_000,
    "outcomes of noise": MAX_ERRORS,
    "errors": MAX_ERRORS,
}
_OUTCOMES = {
    "PAULI_CHANNEL_1": 3,
    "PAULI_CHANNEL_2": 15,
    "HERALDED_ERASE": 4,
    "HERALDED_PAULI_CHANNEL_1": 4,
}
_CHAINED = ("E", "ELSE_CORRELATED_ERROR")


def check_size(name: str, source: stim.Circuit | stim.DetectorErrorModel) -> None:
    """Unrolls nothing, so it is quick at any size."""
    check_count(name, "detectors", source.num_detectors)
    if isinstance(source, stim.Circuit):
        targets, outcomes = _unrolled_counts(source)
        check_count(name, "targets", targets)
        check_count(name, "outcomes of noise", outcomes)
    else:
        check_count(name, "errors", source.num_errors)


def check_count(name: str, what: str, count: int) -> None:
    if count > _LIMITS[what]:
        raise ValueError(
            f"An estimate takes up to {_LIMITS[what]:,} {what}, but {name} has {count:,}. "
            "Use fewer rounds or a smaller code."
        )


def read_channels(circuit: stim.Circuit) -> tuple[Instructions, np.ndarray]:
    """Returns the errors, and a number for each. Those that share one exclude each other."""
    text, channel_of_tag = _tagged(circuit)
    dem = stim.Circuit(text).detector_error_model(approximate_disjoint_errors=True)
    instructions = read_instructions(dem)
    tags = np.array([int(tag or -1) for tag in re.findall(r"^error\[?(\d*)", str(dem), re.M)], int)
    channels = len(channel_of_tag) + np.arange(len(tags))
    channels[tags >= 0] = np.array(channel_of_tag, int)[tags[tags >= 0]]
    return instructions, channels


def _tagged(circuit: stim.Circuit) -> tuple[str, list[int]]:
    lines: list[str] = []
    channel_of_tag: list[int] = []
    for step in circuit.without_tags().flattened():
        # The text of an instruction would keep only six digits.
        arguments = ",".join(map(repr, step.gate_args_copy()))
        head = f"({arguments})" if arguments else ""
        targets = str(step).rpartition(")")[2] if arguments else str(step)[len(step.name) :]
        if step.name in _CHAINED:
            groups = [targets]
        elif step.name in _OUTCOMES and _is_approximated(step.name, head):
            groups = [" ".join(str(t.value) for t in group) for group in step.target_groups()]
        else:
            lines.append(f"{step.name}{head}{targets}")
            continue
        for group in groups:
            tag = len(channel_of_tag)
            channel_of_tag.append(channel_of_tag[-1] if tag and step.name == _CHAINED[1] else tag)
            lines.append(f"{step.name}[{tag}]{head} {group}")
    return "\n".join(lines), channel_of_tag


@functools.lru_cache(maxsize=1024)
def _is_approximated(name: str, arguments: str) -> bool:
    try:
        stim.Circuit(f"{name}{arguments} 0 1").detector_error_model()
    except ValueError:
        return True
    return False


def _unrolled_counts(circuit: stim.Circuit) -> tuple[int, int]:
    targets = outcomes = 0
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            inner_targets, inner_outcomes = _unrolled_counts(step.body_copy())
            targets += step.repeat_count * inner_targets
            outcomes += step.repeat_count * inner_outcomes
        else:
            targets += max(1, len(step.targets_copy()))
            if step.name in _OUTCOMES:
                outcomes += _OUTCOMES[step.name] * len(step.target_groups())
    return targets, outcomes
