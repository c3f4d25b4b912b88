"""Combines the gaps of a shot's regions."""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.structs import F64, U64, Struct, scratch

_MOST_RIVALS = 64  # that are told apart


class Gaps(Struct):
    count: int
    least: float  # nats
    # For each rival, by the observables that it flips:
    signatures: U64
    biases: F64  # the chance that an even number of its regions is wrong, less that of an odd one


def new_gaps() -> Gaps:
    return scratch(Gaps, _MOST_RIVALS)


@inner
def add_gap(gaps: Gaps, signature: np.uint64, gap: float) -> None:
    """Regions whose rivals flip the same observables add up their doubt."""
    gaps.least, place = min(gaps.least, gap), 0
    while place < gaps.count and gaps.signatures[place] != signature:
        place += 1
    if place == gaps.count < _MOST_RIVALS:
        gaps.signatures[place], gaps.biases[place] = signature, 1
        gaps.count += 1
    if place < gaps.count:
        gaps.biases[place] *= np.tanh(gap / 2)
        gaps.least = min(gaps.least, 2 * np.arctanh(gaps.biases[place]))
