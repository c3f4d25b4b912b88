"""Measures a suite, and saves each row as it comes."""

from collections.abc import Callable, Mapping
from pathlib import Path

import sinter

from .. import measurements
from ..cases import describe
from ..measure import Allowance, Experiment, summarize
from .suites import Suite


def measure_suite(
    suite: Suite,
    decoders: Mapping[str, sinter.Decoder],
    *,
    results: Path,
    allowance: Allowance,
    report: Callable[[str], None],
) -> None:
    for number, (case, names) in enumerate(suite.contests, start=1):
        experiment = Experiment(case)
        for name in names:
            stats = experiment.measure(name, decoders[name], allowance)
            if suite.footprint and name.startswith("xzzx_"):
                counts = stats.custom_counts + experiment.footprint(decoders[name])
                stats = stats.with_edits(custom_counts=counts)
            measurements.save(results, stats)
            report(f"[{number}/{len(suite.contests)}] {describe(case)}: {summarize(stats)}")
