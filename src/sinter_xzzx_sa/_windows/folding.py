"""Finds that a model is a memory: a start, one period many times over, and an end.

The errors alone show it. Stim's `repeat` may hold several rounds, and a flat model has none.
"""

import numpy as np

from .._compiled.ragged import Ragged, row_of_each_item, take_rows, xor_of_rows
from .._model.errors import merge_instructions, random_keys
from .._model.instructions import Instructions
from .._model.limits import MAX_DETECTORS
from .timeline import Run, Timeline, new_run

_LONGEST_END = 6  # in periods, or in errors' spans. A longer one is a phase of its own.


class Memory:
    """Its runs are the start, the period and the end. With no period it is `shortest`."""

    def __init__(self, runs: list[Run], shortest: int, num_observables: int) -> None:
        self._runs, self._num_observables = runs, num_observables
        self.shortest, self.period = shortest, runs[1].shift  # in detectors

    def timeline(self, num_detectors: int) -> Timeline:
        start, period, end = self._runs
        more = num_detectors - self.shortest
        runs = [
            start,
            period._replace(count=more // self.period),
            end._replace(start=end.start + more),
        ]
        return Timeline(runs, num_detectors, self._num_observables, True)


def find_memory(timeline: Timeline) -> Memory | None:
    sample = _shortened(timeline)
    if sample is None:
        return None
    count = sample.num_detectors
    merged = merge_instructions(sample.errors(0, count))
    errors = Instructions(
        merged.num_detectors, merged.num_observables, merged.probabilities, merged.targets
    )
    firsts = errors.targets.items[errors.targets.starts[:-1]]
    marks, middle = _marks(errors, firsts, count), count // 2
    alike = np.isclose(marks, marks[middle], rtol=1e-10, atol=0)
    for period in np.unique(abs(np.flatnonzero(alike) - middle))[1 : 1 + sample.span].tolist():
        unlike = np.flatnonzero(~np.isclose(marks[period:], marks[:-period], rtol=1e-10, atol=0))
        centre, reach = middle - period // 2, max(period, sample.span)
        first = int(unlike[unlike < centre].max(initial=-1)) + 1
        stop = int(unlike[unlike >= centre].min(initial=count - period)) + period
        stop -= (stop - first) % period
        is_whole = max(first, count - stop) <= _LONGEST_END * reach
        if is_whole and stop - first >= 2 * period and stop - first >= reach:
            if (timeline.num_detectors - count) % period:
                return None
            stretches = (0, first), (first, first + period), (stop, count)
            start, body, end = (_run_of(errors, firsts, *each) for each in stretches)
            runs = [start, body._replace(shift=period), end._replace(start=first - stop)]
            return Memory(runs, count - (stop - first), timeline.num_observables)
    return None


def _shortened(timeline: Timeline) -> Timeline | None:
    """The same with few copies in its one repeat."""
    runs, removed = [], 0
    for run in timeline.runs:
        count = min(run.count, 4 + 2 * _LONGEST_END * run.span // max(1, run.shift))
        if removed and count < run.count:
            return None
        runs.append(run._replace(start=run.start - removed, count=count))
        removed += (run.count - count) * run.shift
    count = timeline.num_detectors - removed
    return Timeline(runs, count, timeline.num_observables) if 0 < count <= MAX_DETECTORS else None


def _marks(errors: Instructions, firsts: np.ndarray, count: int) -> np.ndarray:
    """For each detector, a number that stands for the errors which begin there."""
    items = errors.targets.items
    relative = items - (items < errors.num_detectors) * firsts[row_of_each_item(errors.targets)]
    keys = random_keys(errors.num_detectors + errors.num_observables)
    hashes = xor_of_rows(Ragged(starts=errors.targets.starts, items=relative), keys)
    return np.bincount(firsts, (1 + hashes / 2.0**64) * errors.probabilities**0.25, count)


def _run_of(errors: Instructions, firsts: np.ndarray, first: int, stop: int) -> Run:
    rows = np.flatnonzero((first <= firsts) & (firsts < stop))
    targets = take_rows(errors.targets, rows)
    return new_run(errors._replace(probabilities=errors.probabilities[rows], targets=targets))
