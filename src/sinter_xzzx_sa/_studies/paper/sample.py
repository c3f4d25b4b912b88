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
from ..._register.lookup import load_decoders
from ..._runs.collect.run import collect
from .. import measurements
from ..cases import describe
from ..circuits import build_circuit
from ..measure import Allowance, Experiment, summarize
from ..names import DEFAULT
from .budget import Budget
from .pairs import PairedSampler, pair_name
from .points import EXACT, MPS, Annealer, Point, TruncatedMps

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
    decoders: dict[str, sinter.Decoder | sinter.Sampler] = dict(make_decoders(points))
    tasks = []
    for group in _sharing_shots(points):
        names = [str(point.decoder) for point in group]
        if len(group) == 2:
            decoders[pair_name(*names)] = PairedSampler(*(decoders[name] for name in names))
        options = sinter.CollectionOptions(max_shots=budget.shots_for(group[0]))
        tasks.append(
            sinter.Task(
                circuit=circuit_of(**group[0].case),
                decoder=pair_name(*names),
                json_metadata=group[0].case,
                collection_options=options,
            )
        )
    collect(tasks, results=results, max_shots=budget.shots, custom_decoders=decoders, **where)


def _sharing_shots(points: list[Point]) -> list[list[Point]]:
    """The default decoder goes with the tensor network of its case. Other points go alone."""
    groups = sinter.group_by(
        points, key=lambda x: x._replace(decoder=DEFAULT) if x.family == MPS else x
    )
    return [sorted(group, key=lambda x: x.family == MPS) for group in groups.values()]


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
