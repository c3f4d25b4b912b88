"""A diagnosis in words: the flaws, and the places that stand out."""

import collections
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import numpy as np

from .._learning.check import detectors_in_words, some_of
from .._runs.analysis.uncertainty import with_uncertainty
from .chip import Chip, Standout
from .covariances import Estimate
from .diagnosis import Diagnosis, Examined
from .flaws import Change, Flaws, Inversion
from .sources import ANCILLA, ENDS, GATE, IDLE, PRODUCT, Place
from .timeline import Timeline
from .wiring import Spot

_LISTED = 5  # places, and flaws of one kind
_PARTS = {
    GATE: "a round, in its gate",
    IDLE: "a round, in idling or one-qubit gates",
    ANCILLA: "a round, in its readout, reset or one-qubit gates",
    PRODUCT: "a round, in its readout",
    ENDS: "a shot, in its preparation or final readout",
}
_INVERSIONS = {
    "readout": "reads inverted",
    "misread": "reads inverted",
    "reset": "is prepared in the wrong state",
    "rest": "flips in each round",
}

Names = dict[Spot, str]


def percent(rate: Estimate) -> str:
    return f"{with_uncertainty(100 * rate.value, 100 * rate.uncertainty)}%"


def listed(chip: Chip) -> list[Standout]:
    return [each for rank, each in enumerate(chip.standouts) if rank < _LISTED or each.is_dead]


def findings(diagnosis: Diagnosis) -> list[list[str]]:
    experiments, chip, names = diagnosis
    kinds = _inversions, _changes, _lasting_errors, _crosstalk
    flaws = [line for kind in kinds for line in kind(experiments, names)]
    flaws += _bad_detectors(experiments, any(each.is_dead for each in chip.standouts))
    if not (flaws or chip.standouts):
        verdicts = [verdict for each in experiments for verdict in each.outcome.verdicts]
        if any(v.added or v.detectors_off or v.pairs_off for v in verdicts):
            return [["The shots show errors that the start lacks, but no place or flaw to name."]]
        return [
            [
                "Nothing stands out: no place is significantly noisier than its like, and these "
                "shots show no other flaw."
            ]
        ]
    return [["Flaws.", *flaws]] * bool(flaws) + [_places(diagnosis, bool(flaws))]


def _places(diagnosis: Diagnosis, has_flaws: bool) -> list[str]:
    experiments, chip, names = diagnosis
    changed = {place for e in experiments for change in e.flaws.changes for place in change.places}
    if not chip.standouts:
        return ["No place is significantly noisier than its like, beyond what a flaw accounts for."]
    besides = ", besides those that a flaw accounts for" * has_flaws
    lines = [f"The worst places{besides}, by their chance of firing a detector, above the typical."]
    for rank, (place, excess, is_dead, lookalikes) in enumerate(listed(chip), start=1):
        line = f"  {rank}. {_place(place, names)}: +{percent(excess)} {_PARTS[place.part]}."
        line += " It is dead: its errors are all but random." * is_dead
        line += " It drifts, and this is its mean." * (place in changed)
        if lookalikes:
            line += f" It could as well be {_any_place(lookalikes, names)}."
        lines.append(line)
    if (more := len(chip.standouts) - len(listed(chip))) > 0:
        lines.append(f"At least {more} more are significant. The map shows every place.")
    return lines


def _place(place: Place, names: Names) -> str:
    kind = {GATE: "the coupler of ", PRODUCT: "the check of "}.get(place.part, "")
    return kind + some_of([names[spot] for spot in place.spots])


def _any_place(places: Iterable[Place], names: Names) -> str:
    return some_of(list(dict.fromkeys(_place(place, names) for place in places)), "or")


def _any_qubit(spots: Iterable[Spot], names: Names) -> str:
    return some_of([names[spot] for spot in spots], "or")


def _seen_in(seen: Sequence[Examined], experiments: Sequence[Examined]) -> str:
    if len(experiments) == 1:
        return ""
    if len(seen) == 1:
        return f" Seen in {seen[0].outcome.experiment.name}."
    return f" Seen in {len(seen)} of {len(experiments)} experiments."


def _grouped[Flaw](
    experiments: Sequence[Examined],
    kind: Callable[[Flaws], list[Flaw]],
    key: Callable[[Flaw], Hashable],
) -> Iterator[tuple[Sequence[Flaw], str]]:
    """Each flaw of a kind as every experiment saw it, and the words for where that was."""
    groups = collections.defaultdict(list)
    for each in experiments:
        for flaw in kind(each.flaws):
            groups[key(flaw)].append((each, flaw))
    for found in groups.values():
        seen, flaws = zip(*found, strict=True)
        yield flaws, _seen_in(seen, experiments)


def _pooled(estimates: Sequence[Estimate]) -> Estimate:
    values, deviations = np.array(estimates).T
    weights = deviations**-2
    return Estimate(float(weights @ values / weights.sum()), float(weights.sum() ** -0.5))


def _worst_lines(lines: list[tuple[float, str]], what: str) -> list[str]:
    ranked = [line for _, line in sorted(lines, key=lambda each: -each[0])]
    more = [f"  - {len(ranked) - _LISTED} weaker {what} not listed."] * (len(ranked) > _LISTED)
    return ranked[:_LISTED] + more


def _inversions(experiments: Sequence[Examined], names: Names) -> list[str]:
    def cause(flaw: Inversion) -> str:
        if not flaw.kind:
            return "no single qubit explains it"
        return f"{_any_qubit(flaw.qubits, names)} {_INVERSIONS[flaw.kind]}"

    lines = []
    for (flaw, *_), seen in _grouped(experiments, lambda each: each.inversions, cause):
        detectors = detectors_in_words(flaw.detectors)
        subject = (
            f"detectors {detectors} fire" if flaw.detectors[1:] else f"detector {detectors} fires"
        )
        lines.append(
            f"  - Inversion: {cause(flaw)}. The {subject} in {flaw.firing:.0%} of the shots.{seen}"
        )
    advice = "    Check the readout, and that the circuit is the one that the device ran."
    return lines + [advice] * bool(lines)


def _bad_detectors(experiments: Sequence[Examined], has_dead_part: bool) -> list[str]:
    lines = []
    for each in experiments:
        tosses = [] if has_dead_part else each.flaws.coin_tosses  # It accounts for them.
        lone = [detector for detector in each.flaws.lone if detector not in tosses]
        for detectors, how in (tosses, "at random"), (lone, "often, and by themselves"):
            if detectors:
                line = (
                    f"  - Detectors that fire {how}: {detectors_in_words(detectors)}. "
                    "Check how they are recorded, and that the shots are this circuit's."
                )
                lines.append((float(len(detectors)), line + _seen_in([each], experiments)))
    return _worst_lines(lines, "sets of bad detectors are")


def _changes(experiments: Sequence[Examined], names: Names) -> list[str]:
    """The experiment that changes most gets all its periods, and others their largest change."""
    jumps = [(abs(np.diff(e.periods.firing)), e) for e in experiments if e.flaws.changes]
    lines = []
    for rank, (sizes, each) in enumerate(sorted(jumps, key=lambda pair: -pair[0].max())):
        changes, largest = each.flaws.changes, int(sizes.argmax())
        where = f" of {each.outcome.experiment.name}" * (len(experiments) > 1)
        how = f"{len(changes)} times, and most " * (len(changes) > 1)
        text = [f"  - Drift: the noise{where} changes {how}near shot {changes[largest].shot:,}."]
        causes = ["", *(_cause(change, names) for change in changes)]
        shown = (largest, largest + 1) if rank else range(len(causes))
        text += [f"      {_period(each.periods, k)}{causes[k]}" for k in shown]
        lines.append((float(sizes.max()), "\n".join(text)))
    return _worst_lines(lines, "experiments that drift are")


def _period(periods: Timeline, index: int) -> str:
    (first, last), failures = periods.edges[index : index + 2].tolist(), periods.failures[index]
    padded = (failures + 0.5) / (last - first + 1)
    failing = Estimate(failures / (last - first), math.sqrt(padded * (1 - padded) / (last - first)))
    return (
        f"Shots {first:,} to {last - 1:,}: {100 * periods.firing[index]:.3g}% of the detectors "
        f"fire, and {percent(failing)} of the shots fail."
    )


def _cause(change: Change, names: Names) -> str:
    if not (change.places or change.is_everywhere):
        return ""
    what = _any_place(change.places, names) if change.places else "the whole chip"
    return f" From here on, {what} is {'worse' if change.is_worse else 'better'}."


def _lasting_errors(experiments: Sequence[Examined], names: Names) -> list[str]:
    lines = []
    groups = _grouped(experiments, lambda e: e.lasting, lambda f: (*f.qubits, f.is_everywhere))
    for flaws, seen in groups:
        qubits, is_everywhere = flaws[0].qubits, flaws[0].is_everywhere
        where = " or ".join(
            [f"at {_any_qubit(qubits, names)}"] * bool(qubits)
            + ["all over the chip"] * is_everywhere
        )
        covariance = _pooled([flaw.covariance for flaw in flaws])
        rounds = min(flaws, key=lambda f: f.covariance.uncertainty / f.covariance.value).rounds
        fading = ""
        if rounds is not None:
            fading = f" It lasts about {max(rounds, 2):.0f} rounds."
            fading = fading if math.isfinite(rounds) else " It hardly fades within a shot."
        line = (
            f"  - An error that lasts several rounds, such as leakage, {where}.{fading} A check "
            f"there fires twice, rounds apart, in {percent(covariance)} more of the shots than by "
            f"chance.{seen}"
        )
        lines.append((math.inf if is_everywhere else covariance.value, line))
    return _worst_lines(lines, "lasting errors are")


def _crosstalk(experiments: Sequence[Examined], names: Names) -> list[str]:
    lines = []
    for flaws, seen in _grouped(experiments, lambda each: each.crosstalk, lambda f: (*f.pairs,)):
        chance = _pooled([flaw.chance for flaw in flaws])
        first, *others = (" and ".join(names[spot] for spot in pair) for pair in flaws[0].pairs)
        kind = "Crosstalk, or a bad gate" if flaws[0].are_coupled else "Crosstalk"
        line = f"  - {kind}: {first} flip together in {percent(chance)} of the rounds."
        line += f" It could as well be {'; or '.join(others)}." * bool(others)
        lines.append((chance.value, line + seen))
    return _worst_lines(lines, "pairs with crosstalk are")
