"""A suite's results, as Markdown."""

import sinter

from .. import measurements
from ..cases import Case, describe
from ..markdown import duration, rate, significant, table
from ..measure import failures_on_shared_shots, seconds_per_shot
from .suites import DEFAULT, Suite

_HEADER = (
    "Case",
    "Decoder",
    "Logical error rate",
    "Shots",
    "Time a shot",
    f"Time ÷ `{DEFAULT}`",
    f"Failures on shared shots, this : `{DEFAULT}`",
)
_FOOTPRINT_HEADER = ("Case", "Decoder", "Qubits", "Time a shot and qubit", "Compiling", "Memory")


def suite_tables(suite: Suite, rows: list[sinter.TaskStats]) -> str:
    comparisons, footprints = [], []
    for case, names in suite.contests:
        found = measurements.rows_of(rows, case)
        for index, stats in enumerate(found[name] for name in names if name in found):
            label = "" if index else describe(case)
            comparisons.append([label, *_own(stats), *_against(stats, found.get(DEFAULT))])
            if "peak_bytes" in stats.custom_counts:
                footprints.append(_footprint(case, stats))
    parts = [table(_HEADER, comparisons)]
    if footprints:
        parts.append(table(_FOOTPRINT_HEADER, footprints))
    parts.append(f"CPU time on one core of: {measurements.hardware(rows)}.")
    return "\n\n".join(parts)


def _own(stats: sinter.TaskStats) -> list[str]:
    return [
        f"`{stats.decoder}`",
        rate(stats.errors, stats.shots),
        f"{stats.shots:,}",
        duration(seconds_per_shot(stats)),
    ]


def _against(stats: sinter.TaskStats, default: sinter.TaskStats | None) -> list[str]:
    if default is None or stats is default:
        return ["", ""]
    own, theirs, shots = failures_on_shared_shots(stats, default)
    slowdown = significant(seconds_per_shot(stats) / seconds_per_shot(default), 2)
    return [slowdown, f"{own:,} : {theirs:,} of {shots:,}"]


def _footprint(case: Case, stats: sinter.TaskStats) -> list[str]:
    qubits = case["d"] ** 2 + (case["d"] - 1) ** 2
    return [
        describe(case),
        f"`{stats.decoder}`",
        f"{qubits:,}",
        duration(seconds_per_shot(stats) / qubits),
        duration(stats.custom_counts["compile_microseconds"] / 1e6),
        f"{significant(stats.custom_counts['peak_bytes'] / 1e6)} MB",
    ]
