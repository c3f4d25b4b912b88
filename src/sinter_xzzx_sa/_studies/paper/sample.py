"""Brings a figure's points up to their budget."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import sinter

from ..._paper.annealer.decoder import PaperDecoder
from ..._paper.baselines.minimum import MinimumEnergyDecoder
from ..._paper.baselines.mps import MpsDecoder
from ..._runs.collect.run import collect
from .. import measurements
from ..cases import describe
from ..circuits import build_circuit
from ..decoders import load_decoders
from ..measure import Allowance, Experiment, summarize
from .budget import Budget
from .points import EXACT, Annealer, Point, TruncatedMps

_ROUNDING = 1.01  # The CSV keeps about three digits of the seconds.


def make_decoders(points: Iterable[Point]) -> dict[str, sinter.Decoder]:
    wanted = {point.decoder for point in points}
    own: dict[str, sinter.Decoder] = {EXACT: MinimumEnergyDecoder()}
    own |= {str(x): PaperDecoder(**x._asdict()) for x in wanted if isinstance(x, Annealer)}
    own |= {str(x): MpsDecoder(**x._asdict()) for x in wanted if isinstance(x, TruncatedMps)}
    return own | load_decoders(sorted({str(x) for x in wanted} - own.keys()))


def sample_rates(points: list[Point], budget: Budget, *, results: Path, **where: Any) -> None:
    """Collects through sinter. `where` is `collect`'s workers, scheduler and progress."""
    circuit_of = functools.cache(lambda d, p, bias: build_circuit({"d": d, "p": p, "bias": bias}))
    tasks = [
        sinter.Task(
            circuit=circuit_of(**point.case),
            decoder=str(point.decoder),
            json_metadata=point.case,
            collection_options=sinter.CollectionOptions(max_shots=budget.shots_for(point)),
        )
        for point in points
    ]
    decoders = make_decoders(points)
    collect(tasks, results=results, max_shots=budget.shots, custom_decoders=decoders, **where)


def sample_times(
    points: list[Point], budget: Budget, *, results: Path, report: Callable[[str], None]
) -> None:
    """Times in this process, since sinter's seconds are wall time and include sampling."""
    decoders = make_decoders(points)
    allowance = Allowance(seconds=budget.timing_seconds, shots=budget.shots)
    for number, point in enumerate(points, start=1):
        name, experiment = str(point.decoder), Experiment(point.case)
        old = measurements.rows_of(measurements.load(results), point.case).get(name)
        if (
            old is None
            or old.json_metadata != experiment.metadata
            or allowance.allows_doubling(shots=old.shots, seconds=old.seconds * _ROUNDING)
        ):
            stats = experiment.measure(name, decoders[name], allowance)
            measurements.save(results, stats.with_edits(custom_counts=Counter()))
            report(f"[{number}/{len(points)}] {describe(point.case)}: {summarize(stats)}")
