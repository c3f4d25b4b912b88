"""Turns the measurements of a long circuit into events, one `REPEAT` block at a time.

Stim's converter takes some 80 bytes a detector, even for one shot.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse
import stim
from numpy.lib.stride_tricks import as_strided

from .._circuits.loops import check_folds


class _Stretch(NamedTuple):
    """Instructions that run so many times."""

    passes: int
    measurements: int  # in a pass
    detectors: int  # likewise
    places: np.ndarray  # of the results that a pass reads, ascending, from its own first
    parities: scipy.sparse.csr_array  # (its detectors and then all observables, places)


class LongConverter:
    def __init__(self, circuit: stim.Circuit) -> None:
        self._counts = circuit.num_detectors, circuit.num_observables
        self._stretches = [_stretch(*each, self._counts[1]) for each in _outer_blocks(circuit)]
        self._signs = self._parities(circuit.reference_sample())
        self._swept = _effects_of_sweep_bits(circuit)

    def convert(
        self, measurements: np.ndarray, sweep: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Maps bools, a row a shot, to the events and the flips of the observables."""
        rows = np.empty((len(measurements), len(self._signs)), bool)
        for shot, row in enumerate(rows):
            np.bitwise_xor(self._parities(measurements[shot]), self._signs, out=row)
            for bit in () if sweep is None else np.flatnonzero(sweep[shot]):
                np.bitwise_xor.at(row, self._swept[bit], True)
        return rows[:, : self._counts[0]], rows[:, self._counts[0] :]

    def _parities(self, results: np.ndarray) -> np.ndarray:
        bits = np.ascontiguousarray(results).view(np.uint8)
        row, measured, done = np.zeros(sum(self._counts), np.uint8), 0, 0
        for passes, measurements, detectors, places, parities in self._stretches:
            if len(places):
                if (first := measured + places[0]) < 0:
                    raise ValueError(
                        "The circuit looks back past its first measurement. Mend its rec targets"
                    )
                shape = places[-1] - places[0] + 1, passes
                read = as_strided(bits[first:], shape, (1, measurements))[places - places[0]]
                sums = parities @ read  # Bytes wrap around, which keeps their parity.
                row[done : done + passes * detectors] = sums[:detectors].T.ravel()
                row[self._counts[0] :] ^= np.bitwise_xor.reduce(sums[detectors:], axis=1)
            measured, done = measured + passes * measurements, done + passes * detectors
        return (row & 1).view(bool)


def _outer_blocks(circuit: stim.Circuit) -> Iterator[tuple[int, stim.Circuit]]:
    first = 0
    for index, step in enumerate(circuit):
        if isinstance(step, stim.CircuitRepeatBlock):
            yield 1, circuit[first:index]
            yield step.repeat_count, step.body_copy().flattened()
            first = index + 1
    yield 1, circuit[first:]


def _stretch(passes: int, steps: stim.Circuit, observables: int) -> _Stretch:
    rows, read, measured, detectors = [], [], 0, steps.num_detectors
    numbers = itertools.count()
    for step in steps:
        if step.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            is_detector = step.name == "DETECTOR"
            row = next(numbers) if is_detector else detectors + int(step.gate_args_copy()[0])
            for target in step.targets_copy():
                if target.is_measurement_record_target:
                    rows.append(row)
                    read.append(measured + target.value)
        measured += step.num_measurements
    places, columns = np.unique(np.array(read, np.int64), return_inverse=True)
    entries = np.ones(len(rows), np.uint8), (np.array(rows, np.int64), columns)
    parities = scipy.sparse.csr_array(entries, (detectors + observables, len(places)))
    return _Stretch(passes, measured, detectors, places, parities)


def _effects_of_sweep_bits(circuit: stim.Circuit) -> list[np.ndarray]:
    """For each, the detectors and observables that it toggles. Stim traces it as a sure error."""
    effects: list[list[np.ndarray]] = [[] for _ in range(circuit.num_sweep_bits)]
    if effects:
        marked = _with_sweeps_as_errors(circuit.without_noise().without_tags())
        check_folds("The circuit", marked)
        _collect(marked.detector_error_model(), np.zeros(1, int), circuit.num_detectors, effects)
    return [np.concatenate([np.zeros(0, int), *own]) for own in effects]


def _with_sweeps_as_errors(circuit: stim.Circuit) -> stim.Circuit:
    result = stim.Circuit()
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            body = _with_sweeps_as_errors(step.body_copy())
            result.append(stim.CircuitRepeatBlock(step.repeat_count, body))
        elif any(target.is_sweep_bit_target for target in step.targets_copy()):
            for pair in step.target_groups():
                bits = [target.value for target in pair if target.is_sweep_bit_target]
                qubits = [target.value for target in pair if target.is_qubit_target]
                if not bits:
                    result.append(step.name, pair)
                elif qubits:  # CX, CY and CZ, or XCZ and YCZ
                    pauli = step.name.replace("C", "")[0]
                    result.append(f"{pauli}_ERROR", qubits, 1, tag=str(bits[0]))
        else:
            result.append(step)
    return result


def _collect(
    dem: stim.DetectorErrorModel, starts: np.ndarray, count: int, effects: list[list[np.ndarray]]
) -> int:
    """Adds the errors of a block that runs at each of the `starts`. Returns its shift."""
    shift = 0
    for step in dem:
        if isinstance(step, stim.DemRepeatBlock):
            body = step.body_copy()
            own = _collect(body, starts[:0], count, effects)
            if body.num_errors:
                passes = shift + own * np.arange(step.repeat_count)
                _collect(body, np.add.outer(starts, passes).ravel(), count, effects)
            shift += own * step.repeat_count
        elif step.type == "shift_detectors":
            shift += step.targets_copy()[0]
        elif step.type == "error" and step.args_copy()[0]:
            effects[int(step.tag)] += (
                starts + shift + target.val
                if target.is_relative_detector_id()
                else np.full(len(starts), count + target.val)
                for target in step.targets_copy()
            )
    return shift
