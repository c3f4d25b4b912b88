"""`xzzx-sa threshold` without `--p`: turns the error rates that each search picks into tasks."""

import contextlib
import copy
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import sinter

from .._circuits.models import GATE_NOISE
from .._circuits.spec import CircuitSpec
from .._runs.analysis.metadata import noise_labels
from .._runs.analysis.rate import Rate
from .._runs.analysis.search import RATES, SCOUT_SHOTS, Search, without_far_scouts
from .._runs.collect.tasks import Decoders
from . import threshold_tasks

# Somewhat below the usual thresholds, where shots are cheap to decode.
_STARTS = {"code_capacity": 0.125, "phenomenological": 0.0224} | dict.fromkeys(GATE_NOISE, 0.0056)


class _Series(NamedTuple):
    decoder: str
    specs: list[CircuitSpec]  # One for each size, at any p.
    search: Search


class SearchPlan:
    """A search for each noise and decoder. They take their steps together, to fill the workers."""

    def __init__(
        self,
        specs: list[CircuitSpec],
        decoders: Decoders,
        *,
        per: str,
        max_shots: int,
        max_errors: int | None,
    ) -> None:
        """`specs` has one circuit for each noise and size."""
        self._noises = _by_noise(specs)
        self._decoders = decoders
        self._max_shots, self._max_errors = max_shots, max_errors
        self._built: dict[tuple[str, str], sinter.Task] = {}
        self._series: list[_Series] = []
        self._observables: dict[str, int] = {}
        self.rate = Rate(per, lambda stat: self._observables[stat.strong_id])

    def first_tasks(self, saved: list[sinter.TaskStats]) -> list[sinter.Task]:
        for specs in self._noises:
            start, highest = _STARTS[specs[0].noise_model], _highest_rate(specs[0])
            sizes = [threshold_tasks.metadata_of(spec) | {"p": None} for spec in specs]
            alike = [
                stat
                for stat in saved
                if isinstance(stat.json_metadata, dict)
                and "p" in stat.json_metadata
                and stat.json_metadata | {"p": None} in sizes
            ]
            for decoder in self._decoders:
                own = [stat for stat in alike if stat.decoder == decoder]
                search = Search(start=start, highest=highest, saved=own)
                self._series.append(_Series(decoder, specs, search))
        return self._all_tasks()

    def next_tasks(self, totals: list[sinter.TaskStats]) -> list[sinter.Task]:
        advanced = [series.search.advance(own, self.rate) for series, own in self._split(totals)]
        return self._all_tasks() if any(advanced) else []

    def to_report(self, totals: list[sinter.TaskStats]) -> list[sinter.TaskStats]:
        return [x for _, own in self._split(totals) for x in without_far_scouts(own, self.rate)]

    def _split(
        self, totals: list[sinter.TaskStats]
    ) -> Iterator[tuple[_Series, list[sinter.TaskStats]]]:
        by_id = {stat.strong_id: stat for stat in totals}
        for series in self._series:
            yield series, [by_id[task.strong_id()] for task in self._tasks(series)]

    def _all_tasks(self) -> list[sinter.Task]:
        return [task for series in self._series for task in self._tasks(series)]

    def _tasks(self, series: _Series) -> list[sinter.Task]:
        tasks = []
        for spec in series.specs:
            for p in sorted(series.search.rates):
                shots = self._max_shots if p in series.search.chosen else SCOUT_SHOTS
                # A copy, since a worker's last job would take up its task's new budget.
                task = copy.copy(self._task(dataclasses.replace(spec, p=p), series.decoder))
                task.collection_options = sinter.CollectionOptions(
                    max_shots=min(shots, self._max_shots), max_errors=self._max_errors
                )
                tasks.append(task)
        return tasks

    def _task(self, spec: CircuitSpec, decoder: str) -> sinter.Task:
        if (spec.name, decoder) not in self._built:
            (source,) = threshold_tasks.from_specs([spec], self._decoders)
            for task in threshold_tasks.tasks_for(source, self._decoders):
                self._built[spec.name, task.decoder] = task
                self._observables[task.strong_id()] = source.circuit.num_observables
        return self._built[spec.name, decoder]


def _by_noise(specs: list[CircuitSpec]) -> list[list[CircuitSpec]]:
    labels = noise_labels([threshold_tasks.metadata_of(spec) for spec in specs])
    noises: dict[str, list[CircuitSpec]] = {}
    for label, spec in zip(labels, specs, strict=True):
        noises.setdefault(label, []).append(spec)
    for label, sizes in noises.items():
        if len({spec.d for spec in sizes}) < 2:
            raise ValueError(
                f"finding a crossing takes two distances of one shape, but {label} has only "
                f"d = {sizes[0].d}; add to --distances, or give --p"
            )
    return list(noises.values())


def _highest_rate(spec: CircuitSpec) -> float:
    """The highest that the noise allows. Only biased erasure can have a threshold above 0.5."""
    for p in reversed(RATES):
        if p <= 0.5 or spec.biased_erasure:
            with contextlib.suppress(ValueError):
                return dataclasses.replace(spec, p=p).p
    return spec.p
