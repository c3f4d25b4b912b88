"""A circuit's misreads: what each would fire, and the circuit without them."""

import re
from typing import NamedTuple

import numpy as np
import stim

from .._compiled.ragged import Ragged, from_pairs, row_of_each_item
from .._learning.guess import model_of, targets_of_each_result
from .._model.instructions import read_instructions

_HERALDS = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")  # Their arguments are not misreads.
_ERROR_TAG = re.compile(r"^error\[(\d+)\]", re.M)
_FLIP_BEFORE_READING = re.compile(r"^ *[XZ]_ERROR.*\n( *TICK\n)* *MR?[XY]? ", re.M)


class Misreads(NamedTuple):
    """Each field has an entry for each measurement."""

    targets: Ragged  # as in `Instructions`
    stated: np.ndarray  # the p of M(p), or 0
    is_readout: np.ndarray  # unlike a herald or MPAD


def find_misreads(circuit: stim.Circuit) -> Misreads:
    """Stim traces each wrong result, through feedback too. A tag of its own keeps it apart."""
    stated: list[float] = []
    is_readout: list[bool] = []
    for step in circuit.flattened():
        chance = 0.0 if step.name in _HERALDS else sum(step.gate_args_copy())
        stated += [chance] * step.num_measurements
        is_readout += [step.name not in (*_HERALDS, "MPAD")] * step.num_measurements
    dem = model_of(_with_tagged_misreads(circuit), with_hints=False).flattened()
    measurements = np.array(_ERROR_TAG.findall(str(dem)), np.int64)
    found = read_instructions(dem).targets
    targets = from_pairs(measurements[row_of_each_item(found)], found.items, len(stated))
    return Misreads(targets, np.array(stated, float), np.array(is_readout))


def _with_tagged_misreads(circuit: stim.Circuit) -> stim.Circuit:
    lines, count = [], 0
    for step in circuit.without_noise().without_tags().flattened():
        if not stim.gate_data(step.name).produces_measurements:
            lines.append(str(step))
            continue
        for targets in targets_of_each_result(step):
            lines.append(f"{step.name}[{count}](0.1) {targets}")
            count += 1
    return stim.Circuit("\n".join(lines))


def without_misreads(circuit: stim.Circuit) -> stim.Circuit:
    result = stim.Circuit()
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            step = stim.CircuitRepeatBlock(step.repeat_count, without_misreads(step.body_copy()))
        elif step.num_measurements and step.name not in _HERALDS:
            step = stim.CircuitInstruction(step.name, step.targets_copy())
        result.append(step)
    return result


def flips_before_reading(circuit: stim.Circuit) -> bool:
    """Whether a qubit's flip comes just before a measurement, as in Stim's generated circuits."""
    return bool(_FLIP_BEFORE_READING.search(str(circuit.without_tags())))
