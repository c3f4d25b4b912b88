"""What a device's run found, in words and as sinter's CSV."""

import hashlib
from collections.abc import Sequence

import sinter

from .._runs.analysis.fit import with_uncertainty
from .chip import Chip, Qubit
from .halves import LEARNED, MATCHING_LEARNED, MATCHING_START, START, Outcome
from .rounds import Estimate, decays_by_distance, rates_by_distance, suppression

_WORST_LISTED = 5
_OURS = START, LEARNED, MATCHING_START, MATCHING_LEARNED


def decoders_of(outcomes: Sequence[Outcome]) -> list[str]:
    names = {name for outcome in outcomes for name in outcome.failures}
    return [name for name in _OURS if name in names] + sorted(names.difference(_OURS))


def percent(rate: Estimate) -> str:
    return f"{with_uncertainty(100 * rate.value, 100 * rate.uncertainty)}%"


def worst_qubits(chip: Chip) -> list[Qubit]:
    return [qubit for qubit in chip.qubits[:_WORST_LISTED] if qubit.excess > 0]


def as_text(outcomes: Sequence[Outcome], chip: Chip) -> str:
    sections = _failures(outcomes), _rates(outcomes), _worst(chip)
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"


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
    ]


def _sums(outcomes: Sequence[Outcome], decoders: list[str]) -> list[str]:
    cells = [f"{sum(outcome.shots for outcome in outcomes):,}"]
    for decoder in decoders:
        counts = [outcome.failures[decoder] for outcome in outcomes if decoder in outcome.failures]
        cells.append(f"{sum(counts):,}" if len(counts) == len(outcomes) else "-")
    return cells


def _rates(outcomes: Sequence[Outcome]) -> list[str]:
    distances = sorted({outcome.experiment.properties.distance for outcome in outcomes})
    rows = [["Decoder", *(f"d = {distance}" for distance in distances), "Λ"]]
    for decoder in decoders_of(outcomes):
        rates = rates_by_distance(outcomes, decoder)
        cells = [percent(rates[distance]) if distance in rates else "-" for distance in distances]
        factor = suppression(rates)
        rows.append([decoder, *cells, with_uncertainty(*factor) if factor else "-"])
    lines = ["Logical errors a round, from a line through log(1 - 2P) against the rounds.", ""]
    lines += _table([row if len(distances) > 1 else row[:-1] for row in rows])
    for distance in distances:
        decays = decays_by_distance(outcomes, LEARNED)[distance]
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


def _worst(chip: Chip) -> list[str]:
    lines = ["The worst places, by their errors a round above those of a typical qubit."]
    for rank, qubit in enumerate(worst_qubits(chip), start=1):
        lines.append(
            f"  {rank}. {qubit.name}: {100 * qubit.excess:+.2g}%, most of all in {qubit.cause}"
        )
    return lines if len(lines) > 1 else ["No qubit is worse than a typical one."]


def _table(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]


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
