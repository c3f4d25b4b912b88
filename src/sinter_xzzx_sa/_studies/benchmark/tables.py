"""A suite's results as a Markdown table, with a cell for each case and decoder."""

import sinter

from .. import measurements
from ..cases import Case, describe
from ..markdown import code, duration, plain, rate, significant, table
from ..measure import failures_on_shared_shots, is_timed, seconds_per_shot
from ..names import DEFAULT
from ..posteriors import best_rate, is_scored, ratio_to_best
from .suites import DECODERS, Suite

Rows = dict[str, sinter.TaskStats]


def suite_table(suite: Suite, rows: list[sinter.TaskStats]) -> str:
    cases = suite.ordered(measurements.cases_in(rows))
    found = [measurements.rows_of(rows, case) for case in cases]
    present = {name for each in found for name in each}
    names = sorted(present, key=lambda x: (x != DEFAULT, [*DECODERS, x].index(x), x))
    lines = [["Case", *map(code, names)]]
    lines += [
        [describe(_as_text(case)), *(_cell(each, name) for name in names)]
        for case, each in zip(cases, found, strict=True)
    ]
    best = [_best(each) for each in found]
    if any(best):
        lines = [[*line, cell] for line, cell in zip(lines, ["ML fails on", *best], strict=True)]
    if len(lines[0]) > len(lines) + 2:  # Many decoders read better down the page.
        lines = [list(column) for column in zip(*lines, strict=True)]
        lines[0][0] = "Decoder"
    hardware = plain(measurements.hardware(rows))
    return f"{table(lines[0], lines[1:])}\n\nCPU time on one core of: {hardware}."


def _as_text(case: Case) -> Case:
    return {**case, "file": plain(str(case["file"]))} if "file" in case else case


def _cell(found: Rows, name: str) -> str:
    if name not in found:
        return ""
    stats = found[name]
    parts = [_accuracy(stats, found)]
    if is_timed(stats):
        parts.append(duration(seconds_per_shot(stats)))
    if "peak_bytes" in stats.custom_counts:
        parts.append(f"set-up {duration(stats.custom_counts['compile_microseconds'] / 1e6)}")
        parts.append(f"{significant(stats.custom_counts['peak_bytes'] / 1e6)} MB")
    return "; ".join(parts)


def _accuracy(stats: sinter.TaskStats, found: Rows) -> str:
    if is_scored(stats):
        ratio, error = ratio_to_best(stats)
        places = 2 if error < 0.3 else 1
        shots = best_rate(stats)[0]
        fewer = f" on {shots:,}" if shots < _most_scored(found)[0] else ""
        return f"{ratio:.{places}f} ± {error:.{places}f} × ML{fewer}"
    default = found.get(DEFAULT)
    if default is None or stats is default:
        return f"{rate(stats.errors, stats.shots)} of {stats.shots:,}"
    own, theirs, shots = failures_on_shared_shots(stats, default)
    return f"{own:,} : {theirs:,} of {shots:,}"


def _most_scored(found: Rows) -> tuple[int, float]:
    return max((best_rate(stats) for stats in found.values() if is_scored(stats)), default=(0, 0))


def _best(found: Rows) -> str:
    shots, fraction = _most_scored(found)
    return f"{significant(100 * fraction, 2)}% of {shots:,}" if shots else ""
