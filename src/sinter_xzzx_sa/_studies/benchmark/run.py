"""Measures a suite, and saves each row as it comes."""

import dataclasses
import logging
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import sinter

from ..._register.lookup import preset_of
from ..._register.names import WINDOW_MATCHING
from .. import measurements
from ..cases import DIGEST, describe
from ..measure import Allowance, Answers, Experiment, summarize
from ..names import DEFAULT
from ..posteriors import posteriors_of
from ..shots import RecordedShots, SampledShots
from .long import check_guest, measure_long, recorded_shots
from .published import PUBLISHED, digest
from .suites import DECODERS, Contest, Suite

_POSTERIORS_SHARE = 3  # Of one decoder's time. They set the precision of every score.
_SHOTS_FOR_A_TIME = 4096  # Enough to time a decoder on full batches.

log = logging.getLogger(__name__)


def measure_suite(
    suite: Suite,
    decoders: Mapping[str, sinter.Decoder],
    *,
    results: Path,
    allowance: Allowance,
    latency: bool,
    report: Callable[[str], None],
) -> None:
    for number, contest in enumerate(suite.contests, start=1):
        for stats in _measure_contest(suite, contest, decoders, allowance, latency):
            measurements.save(results, stats)
            report(f"[{number}/{len(suite.contests)}] {describe(contest.case)}: {summarize(stats)}")


def _measure_contest(
    suite: Suite,
    contest: Contest,
    decoders: Mapping[str, sinter.Decoder],
    allowance: Allowance,
    latency: bool,
) -> Iterator[sinter.TaskStats]:
    shots = recorded_shots(contest.case) if suite.is_long else contest.shots
    experiment = Experiment(contest.case, shots)
    if (
        isinstance(experiment.shots, SampledShots)
        and (key := digest(experiment.shots.circuit)) in PUBLISHED
    ):
        experiment.metadata[DIGEST] = key
    if suite.scored:
        allowance = dataclasses.replace(allowance, longest=0)  # A score needs no failures.
        longer = dataclasses.replace(allowance, seconds=_POSTERIORS_SHARE * allowance.seconds)
        posteriors = posteriors_of(experiment.shots.dem, suite.bond_dimension)
        experiment.posteriors = experiment.answer(posteriors, longer).answers
        allowance = _to_compare_on(len(experiment.posteriors), allowance)
    for name in sorted(contest.decoders, key=lambda name: name != DEFAULT):
        try:
            if suite.is_long and preset_of(name) != WINDOW_MATCHING:
                check_guest(experiment, decoders[name])
            stats = experiment.measure(name, decoders[name], allowance)
        except ValueError as error:
            if contest.shots is None and name in DECODERS and name not in suite.on_request:
                raise
            reason = str(error).partition("\n")[0]  # The user's choice need not suit the model.
            log.warning("Left out %s on %s: %s", name, describe(contest.case), reason)
            continue
        if suite.footprint and name.startswith("xzzx_"):
            counts = stats.custom_counts + experiment.footprint(decoders[name])
            stats = stats.with_edits(custom_counts=counts)
        if suite.is_long:
            counts = stats.custom_counts + measure_long(experiment, decoders[name], allowance)
            stats = stats.with_edits(custom_counts=counts)
        if latency:
            counts = stats.custom_counts + experiment.latency(decoders[name], allowance)
            stats = stats.with_edits(custom_counts=counts)
        if name == DEFAULT and not suite.scored:
            allowance = _to_compare_on(stats.shots, allowance)
        yield stats
    if isinstance(recorded := experiment.shots, RecordedShots):
        for name, predictions in recorded.predictions.items():
            yield experiment.tally(name, Answers(predictions, recorded.flips, seconds=0))


def _to_compare_on(shots: int, allowance: Allowance) -> Allowance:
    """Shots beyond those would be compared with nothing."""
    useful = max(1 << (shots - 1).bit_length(), _SHOTS_FOR_A_TIME)
    return dataclasses.replace(allowance, shots=min(allowance.shots, useful))
