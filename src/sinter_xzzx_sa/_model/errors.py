"""Merges a model's instructions into one canonical list of distinct errors."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
import stim

from .._compiled.ragged import Ragged, lengths, row_of_each_item, rows_of, take_rows, xor_of_rows
from .instructions import Instructions, read_instructions


class Symptom(NamedTuple):
    detectors: tuple[int, ...]  # ascending
    observables: int  # a bit mask


@dataclasses.dataclass(frozen=True)
class Errors:
    """Independent errors with distinct symptoms, each with a probability of at most 1/2.

    An error likelier than not is *assumed* to have happened, and its absence is listed instead.
    So a decoder XORs `assumed_symptom` into the events first, and into the prediction last.
    The order of instructions, `^` separators and `repeat` blocks leave no trace but in indices.
    """

    num_detectors: int
    num_observables: int
    targets: Ragged  # as in `Instructions`
    probabilities: np.ndarray  # float64
    sources: Ragged  # the instructions merged into each error, the likeliest first
    assumed_instructions: list[int]
    assumed_symptom: Symptom

    @functools.cached_property
    def symptoms(self) -> list[Symptom]:
        return [_symptom(row, self.num_detectors) for row in rows_of(self.targets)]

    def likeliest_sources(
        self, shots: np.ndarray, errors: np.ndarray, given: np.ndarray | None
    ) -> np.ndarray:
        """The instruction that stands for each error, by its shot's probabilities if given."""
        sources = take_rows(self.sources, errors)
        columns, rows = sources.items, row_of_each_item(sources)
        if given is not None:
            columns = columns[np.lexsort((-given[shots[rows], columns], rows))]
        return columns[sources.starts[:-1]]


def read_errors(dem: stim.DetectorErrorModel) -> Errors:
    """Raises ValueError, before unrolling anything, if the model is past a limit of size."""
    return merge_instructions(read_instructions(dem))


def merge_instructions(instructions: Instructions, keep_impossible: bool = False) -> Errors:
    num_detectors, num_observables, given, targets = instructions
    chances = np.minimum(given, 1 - given)
    kept = np.flatnonzero((lengths(targets) > 0) & ((chances > 0) | keep_impossible))
    hashes = symptom_hashes(targets)
    kept = kept[np.lexsort((-chances[kept], hashes[kept], targets.items[targets.starts[kept]]))]
    new = np.append(True, hashes[kept[1:]] != hashes[kept[:-1]])[: len(kept)]
    firsts = np.flatnonzero(new)
    with np.errstate(divide="ignore"):
        log_biases = np.add.reduceat(np.log1p(-2 * chances[kept]), firsts)
    assumed = np.flatnonzero(given > 0.5)
    flipped = np.flatnonzero(np.bincount(take_rows(targets, assumed).items) % 2)
    return Errors(
        num_detectors=num_detectors,
        num_observables=num_observables,
        targets=take_rows(targets, kept[firsts]),
        probabilities=np.abs(np.expm1(log_biases)) / 2,
        sources=Ragged(starts=np.append(firsts, len(kept)), items=kept),
        assumed_instructions=assumed.tolist(),
        assumed_symptom=_symptom(flipped.tolist(), num_detectors),
    )


def random_keys(count: int) -> np.ndarray:
    """uint64 keys, the same in each version of NumPy. A longer list extends a shorter."""
    # SplitMix64's finaliser
    keys = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        keys = (keys ^ keys >> np.uint64(shift)) * np.uint64(factor)
    return keys ^ keys >> np.uint64(31)


def symptom_hashes(targets: Ragged) -> np.ndarray:
    """A linear 64-bit hash of each row. Two of the most errors collide once in a million models."""
    return xor_of_rows(targets, random_keys(int(targets.items.max(initial=0)) + 1))


def set_bits(mask: int) -> list[int]:
    bits = []
    while mask:
        bits.append(mask.bit_length() - 1)
        mask ^= 1 << bits[-1]
    return bits


def _symptom(targets: list[int], num_detectors: int) -> Symptom:
    return Symptom(
        tuple(target for target in targets if target < num_detectors),
        sum(1 << target - num_detectors for target in targets if target >= num_detectors),
    )
