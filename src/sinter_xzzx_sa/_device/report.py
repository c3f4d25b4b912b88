"""What a device's run found, in words and as sinter's CSV."""

import collections
import hashlib
import math
from collections.abc import Sequence

import sinter

from .._learning.check import some_of
from .._runs.analysis.uncertainty import with_uncertainty
from .covariances import Estimate
from .diagnosis import Diagnosis, Examined
from .findings import findings, percent
from .folders import Experiment
from .halves import LEARNED, MATCHING_LEARNED, MATCHING_START, START, Outcome
from .rounds import decays_by_distance, drift_of, families_of, rates_by_distance, suppression

_OURS = START, LEARNED, MATCHING_START, MATCHING_LEARNED
_SIGNIFICANCE = 3


def decoders_of(outcomes: Sequence[Outcome]) -> list[str]:
    names = {name for outcome in outcomes for name in outcome.failures}
    return [name for name in _OURS if name in names] + sorted(names.difference(_OURS))


def as_text(diagnosis: Diagnosis) -> str:
    outcomes = [each.outcome for each in diagnosis.experiments]
    families = families_of(diagnosis.experiments)
    sections = [
        _failures(outcomes),
        *(_rates(family, name if len(families) > 1 else "") for name, family in families.items()),
        _fits(outcomes),
        *findings(diagnosis),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"


def notes_on(experiments: Sequence[Experiment]) -> list[str]:
    """Each distinct note once, with the experiments that it is about."""
    names = collections.defaultdict(list)
    for experiment in experiments:
        for note in experiment.notes:
            names[note].append(experiment.name)
    return [f"{some_of(each)}: {note}" for note, each in names.items()]


def _failures(outcomes: Sequence[Outcome]) -> list[str]:
    decoders = decoders_of(outcomes)
    keys = [f"({number})" for number in range(1, len(decoders) + 1)]
    rows = [["Experiment", "d", "Rounds", "Shots", *keys]]
    for distance in sorted({outcome.experiment.properties.distance for outcome in outcomes}):
        alike = [o for o in outcomes if o.experiment.properties.distance == distance]
        for outcome in sorted(alike, key=lambda o: o.experiment.properties.rounds):
            name, rounds = outcome.experiment.name, outcome.experiment.properties.rounds
            rows.append([name, str(distance), str(rounds), *_sums([outcome], decoders)])
        if len(alike) > 1:
            rows.append(["  in all", str(distance), "", *_sums(alike, decoders)])
    starts = {outcome.experiment.start_name for outcome in outcomes}
    return [
        "Failures. Each half of the shots is decoded with the model learned from the other.",
        f"The start is {' or '.join(sorted(starts))}.",
        *(f"  {key} {decoder}" for key, decoder in zip(keys, decoders, strict=True)),
        "",
        *_table(rows),
        *notes_on([outcome.experiment for outcome in outcomes]),
    ]


def _sums(outcomes: Sequence[Outcome], decoders: list[str]) -> list[str]:
    cells = [f"{sum(outcome.shots for outcome in outcomes):,}"]
    for decoder in decoders:
        counts = [outcome.failures[decoder] for outcome in outcomes if decoder in outcome.failures]
        cells.append(f"{sum(counts):,}" if len(counts) == len(outcomes) else "-")
    return cells


def _rates(family: Sequence[Examined], name: str) -> list[str]:
    outcomes = [each.outcome for each in family]
    distances = sorted({outcome.experiment.properties.distance for outcome in outcomes})
    rows = [["Decoder", *(f"d = {distance}" for distance in distances), "Λ"]]
    for decoder in decoders_of(outcomes):
        rates = rates_by_distance(family, decoder)
        cells = [percent(rates[distance]) if distance in rates else "-" for distance in distances]
        factor = suppression(rates)
        rows.append([decoder, *cells, with_uncertainty(*factor) if factor else "-"])
    lines = [f"The {name}."] * bool(name)
    lines += ["Logical errors a round, from a line through log(1 - 2P) against the rounds.", ""]
    lines += _table([row if len(distances) > 1 else row[:-1] for row in rows])
    for decoder in decoders_of(outcomes):
        if lacking := [o.experiment.name for o in outcomes if decoder not in o.failures]:
            lines.append(f"The rates of {decoder} leave out {some_of(lacking)}: it has no result.")
    if drifting := [each.outcome.experiment.name for each in family if drift_of(each)]:
        lines.append(
            f"The noise changes during {some_of(drifting)}, so a rate is an average over unlike "
            "periods. Its ± includes their spread."
        )
    for distance in distances:
        decays = decays_by_distance(family, LEARNED)[distance]
        if not all(decay.slope for decay in decays):
            lines.append(
                f"At d = {distance}, a patch fails never or half the time: it has no rate."
            )
        elif any(len(set(decay.rounds[decay.fitted])) < 2 for decay in decays):
            lines.append(
                f"At d = {distance}, a patch has one number of rounds, so its rate includes "
                "preparation and readout."
            )
    return lines


def _fits(outcomes: Sequence[Outcome]) -> list[str]:
    rows = [
        ["Experiment", "Fits", "Detectors off", "Pairs off", "Errors added", "Predicted", "Seen"]
    ]
    for outcome in sorted(outcomes, key=lambda o: o.experiment.properties):
        halves = [(v.detectors_off, v.pairs_off, v.added) for v in outcome.verdicts]
        counts = [max(both) for both in zip(*halves, strict=True)]
        name, fits = outcome.experiment.name, "no" if any(counts[:2]) else "yes"
        predicted = "{:,.0f} ± {:,.0f}".format(*_predicted(outcome))
        seen = outcome.failures[LEARNED]
        rows.append([name, fits, *(f"{count:,}" for count in counts), predicted, f"{seen:,}"])
    misfits = sum(row[1] == "no" for row in rows)
    where = f" in {misfits} of {len(outcomes)} experiments" * (len(outcomes) > 1)
    lines = [
        f"The learned model {f'does not fit the shots{where}' if misfits else 'fits the shots'}.",
        "Each half's model is checked on the other half, and the larger count is shown.",
        "Predicted: the failures of xzzx_sa, had the shots come from the model.",
        "",
        *_table(rows),
    ]
    if misfits:
        halves_off = (
            (v.detectors_off, v.pairs_off, o.experiment.name, v.summary)
            for o in outcomes
            for v in o.verdicts
        )
        *_, name, summary = max(halves_off)
        lines += [f"The worst, in {name}:", *summary.splitlines()[1:]]
    return lines + [f"{o.experiment.name}: {doubt}" for o in outcomes for doubt in _doubts(o)]


def _predicted(outcome: Outcome) -> Estimate:
    shots = sum(verdict.drawn for verdict in outcome.verdicts)
    failures = sum(verdict.drawn_failures for verdict in outcome.verdicts)
    scale, deviation = outcome.shots / shots, math.sqrt(max(1, failures * (1 - failures / shots)))
    return Estimate(scale * failures, scale * deviation)


def _doubts(outcome: Outcome) -> list[str]:
    even, odd = (verdict.doubts for verdict in outcome.verdicts)
    start, learned = outcome.failures[START], outcome.failures[LEARNED]
    # The table shows a distorted model, and the findings name an inverted qubit.
    causes, doubts = ["weak decoder"], []
    if learned - start > _SIGNIFICANCE * math.sqrt(learned + start):
        causes = ["inverted", "distorted", "weak decoder"]
        doubts = ["The learned model fails more often than its start. Decode with the start."]
    predicted, deviation = _predicted(outcome)
    if learned - 2 * predicted > _SIGNIFICANCE * math.sqrt(learned + 4 * deviation**2):
        doubts.append(
            "Shots fail over twice as often as the model predicts. The device has errors that its "
            "detectors hardly show, or the true flips are not those of these shots."
        )
    return doubts + [(odd | even)[cause] for cause in causes if cause in odd | even]


def _table(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths, strict=True)])
        for name, *cells in rows
    ]


def as_csv(outcomes: Sequence[Outcome]) -> str:
    lines = [sinter.CSV_HEADER]
    for outcome in outcomes:
        distance, rounds, basis = outcome.experiment.properties
        metadata = {"experiment": outcome.experiment.name, "d": distance, "r": rounds, "b": basis}
        for decoder, failures in outcome.failures.items():
            task = ascii((outcome.digest, metadata, decoder))
            stats = sinter.TaskStats(
                strong_id=hashlib.sha256(task.encode()).hexdigest(),
                decoder=decoder,
                json_metadata=metadata,
                shots=outcome.shots,
                errors=failures,
            )
            lines.append(stats.to_csv_line())
    return "\n".join(lines) + "\n"
