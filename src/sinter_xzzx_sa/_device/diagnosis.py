"""Looks through each experiment's shots for flaws, and maps the chip from all of them."""

import collections
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._runs.workers.stream import map_stream
from .changes import locate_changes
from .channels import Channels
from .chip import Chip, Standout, map_chip
from .covariances import Events
from .crosstalk import find_crosstalk, pairs_that_explain
from .flaws import Flaws
from .halves import Outcome
from .inversions import find_inversions
from .lasting import find_lasting_errors
from .sources import Effects, find_effects
from .survey import Readings, Survey, take_readings
from .timeline import History, Timeline
from .wiring import Spot, Wiring, name_of

_POINTS = 40  # of a timeline that is drawn
_OUTLIER = 2  # times the median rate of firing


class Examined(NamedTuple):
    outcome: Outcome
    flaws: Flaws
    periods: Timeline  # of steady noise
    points: Timeline


class Diagnosis(NamedTuple):
    experiments: list[Examined]
    chip: Chip  # Its standouts are those that no flaw accounts for.
    names: dict[Spot, str]


class _Result(NamedTuple):
    flaws: Flaws
    periods: Timeline
    points: Timeline
    effects: Effects
    readings: Readings
    indices: dict[Spot, int]


_Order = tuple[Outcome, int]  # with the number of experiments, which each test allows for


def diagnose(outcomes: Sequence[Outcome], workers: int | None) -> Diagnosis:
    survey, examined, indices = Survey(), [], collections.defaultdict(set)

    def record(order: _Order, result: _Result) -> None:
        outcome = order[0]
        examined.append(Examined(outcome, result.flaws, result.periods, result.points))
        rounds = outcome.experiment.properties.rounds
        survey.add(result.effects, result.readings, outcome.shots, rounds)
        for spot, index in result.indices.items():
            indices[spot].add(index)

    orders = [(outcome, len(outcomes)) for outcome in outcomes]
    map_stream("device", _set_up, orders, record, 1 if len(orders) == 1 else workers)
    chip = map_chip(survey)
    flaws = [each.flaws for each in examined]
    standouts = [s for s in chip.standouts if s.is_dead or not _is_echo(s, chip.standouts, flaws)]
    agree = all(len(each) == 1 for each in indices.values())
    names = {spot: name_of(spot, min(each) if agree else None) for spot, each in indices.items()}
    return Diagnosis(examined, chip._replace(standouts=standouts), names)


def _is_echo(standout: Standout, standouts: list[Standout], flaws: list[Flaws]) -> bool:
    if any(each.account_for(standout.place, standout.excess.value) for each in flaws):
        return True
    # A place that is bad for a while is not quite one that is a little bad throughout, and its
    # neighbours take up the difference.
    changed = {place for each in flaws for change in each.changes for place in change.places}
    near = {spot for place in (standout.place, *standout.lookalikes) for spot in place.spots}
    return any(
        other.place in changed and not near.isdisjoint(other.place.spots)
        for other in standouts
        if other.excess.value > 2 * standout.excess.value
    )


def _set_up() -> Callable[[_Order], _Result]:
    return _examine


def _examine(order: _Order) -> _Result:
    outcome, experiments = order
    experiment = outcome.experiment
    circuit, (distance, rounds, _) = experiment.circuit, experiment.properties
    wiring, channels = Wiring(circuit), Channels(circuit)
    events = Events(experiment.recording.read().events, circuit.num_detectors)
    history = History(events, wiring.sites, outcome.failed)
    periods = history.timeline(history.periods(experiments))
    edges = periods.edges.tolist()
    lasting = find_lasting_errors(events, edges, channels, wiring, experiments)
    # A leaked qubit scrambles its partners at the same moments, which is no crosstalk. Neither
    # is what they hand on, though it can look like wrong readouts far apart.
    leaky = set[Spot]().union(*(each.reach for each in lasting))
    added = {
        symptom
        for symptom in outcome.added
        if not any(each.checks.issuperset(wiring.sites[list(symptom)]) for each in lasting)
    }
    explained = {
        pair: symptoms
        for pair, symptoms in pairs_that_explain(circuit, added).items()
        if leaky.isdisjoint(wiring.spots[qubit] for qubit in pair)
    }
    crosstalk = find_crosstalk(events, edges, channels, wiring, explained, rounds, experiments)
    foreign = [symptom for each in crosstalk if not each.are_coupled for symptom in each.symptoms]
    effects, pairs = find_effects(
        channels, wiring, f"{experiment.family.shape} {distance}", foreign
    )
    changes = locate_changes(events, edges, effects, pairs)
    inversions = find_inversions(events, channels, wiring)
    # A rare one is only a boundary that the start lacks, or part of a larger flaw.
    singles = (symptom[0] for symptom in sorted(outcome.added) if len(symptom) == 1)
    lone = [k for k in singles if events.rates[k] > _OUTLIER * np.median(events.rates)]
    flaws = Flaws(inversions, lasting, crosstalk, changes, events.coin_tosses(), lone)
    points = history.timeline(np.unique(np.linspace(0, outcome.shots, _POINTS + 1).astype(int)))
    indices = {wiring.spots[qubit]: qubit for fault in channels.faults for qubit in fault.qubits}
    return _Result(flaws, periods, points, effects, take_readings(events, pairs, edges), indices)
