"""A suite's results as a Markdown table, with a cell for each case and decoder."""

from collections.abc import Callable, Iterable

import sinter

from .. import measurements
from ..cases import DIGEST, Case, describe
from ..markdown import code, duration, failure_ratio, plain, rate, significant, table, with_error
from ..measure import (
    ENOUGH_FAILURES,
    failures_in_common,
    failures_on_shared_shots,
    is_timed,
    seconds_per_shot,
)
from ..names import BEST, DEFAULT
from ..posteriors import best_rate, cautious_ratio, is_scored
from .published import PUBLISHED, Published
from .suites import DECODERS, Suite

Rows = dict[str, sinter.TaskStats]

_FEW_SHOTS = 100  # A mean time over fewer is rough, so its cell says how many.
_FEW_FAILURES = 10  # Fewer are given as a count, and not as a rate.
_TAIL_SHOTS = 200  # Fewer give no 99th percentile.
_TIME_DIGITS = 2  # Times vary by a tenth or more from run to run.


def suite_table(suite: Suite, rows: list[sinter.TaskStats]) -> str:
    cases = suite.ordered(measurements.cases_in(rows))
    found = [measurements.rows_of(rows, case) for case in cases]
    published = [_published(each) for each in found]
    extras = (
        ["ML fails on", *map(_best, found)],
        ["Published", *(str(result or "") for result in published)],
    )
    notes = [f"CPU time on one core of: {plain(measurements.hardware(rows))}."]
    if not all(_accuracy(suite, stats, each) for each in found for stats in each.values()):
        few = f"means fewer than {ENOUGH_FAILURES} failures, too few to compare"
        notes.append(
            f"An empty cell of failures {few}."
            if suite.is_long
            else f"A time alone {few}; `--longest` gives a decoder more time."
        )
    notes += dict.fromkeys(f"{x.decoder}'s rates are from {x.source}." for x in published if x)
    if suite.is_long:
        parts = _long_tables(suite, cases, found)
    else:
        parts = [_grid(cases, found, lambda stats, each: _cell(suite, stats, each), *extras)]
    if any("single_shots" in stats.custom_counts for each in found for stats in each.values()):
        parts += ["A call with one shot:", _grid(cases, found, lambda stats, _: _latency(stats))]
    return "\n\n".join([*parts, " ".join(notes)])


def _grid(
    cases: list[Case],
    found: list[Rows],
    cell: Callable[[sinter.TaskStats, Rows], str],
    *extras: list[str],
) -> str:
    """Each of the `extras` is a column with its heading. Empty columns are left out."""
    names = _in_order({name for each in found for name in each})
    columns = [["Case", *(describe(_as_text(case)) for case in cases)]]
    columns += [
        [code(name), *(cell(each[name], each) if name in each else "" for each in found)]
        for name in names
    ]
    columns = [column for column in (*columns, *extras) if any(column[1:])]
    if len(columns) > len(cases) + 3:  # Many decoders read better down the page.
        return table(["Decoder", *columns[0][1:]], columns[1:])
    header, *lines = zip(*columns, strict=True)
    return table(header, lines)


def _in_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda x: (x != DEFAULT, [*DECODERS, x].index(x), x))


def _long_tables(suite: Suite, cases: list[Case], found: list[Rows]) -> list[str]:
    batches, streams = [], []
    for case, each in zip(cases, found, strict=True):
        label, rounds = describe(case), case.get("rounds", 1)
        for index, name in enumerate(_in_order(each)):
            stats, counts = each[name], each[name].custom_counts
            set_up, memory = counts["compile_microseconds"] / 1e6, counts["resident_bytes"] / 1e6
            batches.append(
                [
                    "" if index else label,
                    code(name),
                    _accuracy(suite, stats, each),
                    duration(seconds_per_shot(stats) / rounds, _TIME_DIGITS),
                    duration(set_up, _TIME_DIGITS) if set_up else "",
                    f"{significant(memory, 2)} MB" if memory else "",
                ]
            )
            if shots := counts["streams"]:
                keys = "finish_median_ns", "finish_p99_ns"
                times = counts["stream_ns"] / shots / rounds, *(counts[key] for key in keys)
                a_round, median, tail = (duration(ns / 1e9, _TIME_DIGITS) for ns in times)
                tail = tail if shots >= _TAIL_SHOTS else ""
                streams.append([label, code(name), f"{shots:,}", a_round, median, tail])
    parts = [table(["Case", "Decoder", "Failures", "Time a round", "Set-up", "Memory"], batches)]
    if streams:
        header = ["Case", "Decoder", "Shots", "Time a round", "`finish`, median", "99% within"]
        parts += ["One stream, fed a round at a time:", table(header, streams)]
    return parts


def _as_text(case: Case) -> Case:
    return {**case, "file": plain(str(case["file"]))} if "file" in case else case


def _cell(suite: Suite, stats: sinter.TaskStats, found: Rows) -> str:
    parts = [accuracy] if (accuracy := _accuracy(suite, stats, found)) else []
    if is_timed(stats):
        is_rough = not accuracy and stats.shots < _FEW_SHOTS
        few = f" on {stats.shots} shot{'s' * (stats.shots > 1)}" * is_rough
        parts.append(duration(seconds_per_shot(stats), _TIME_DIGITS) + few)
    if "peak_bytes" in (counts := stats.custom_counts):
        parts.append(f"set-up {duration(counts['compile_microseconds'] / 1e6, _TIME_DIGITS)}")
        parts.append(f"{significant(counts['peak_bytes'] / 1e6, 2)} MB")
    return "; ".join(parts)


def _latency(stats: sinter.TaskStats) -> str:
    if not (shots := stats.custom_counts["single_shots"]):
        return ""
    median, tail = (
        duration(stats.custom_counts[key] / 1e9, _TIME_DIGITS) for key in ("median_ns", "p99_ns")
    )
    return f"median {median}" + (f"; 99% within {tail}" if shots >= _TAIL_SHOTS else f" of {shots}")


def _accuracy(suite: Suite, stats: sinter.TaskStats, found: Rows) -> str:
    """Empty for a comparison that too few failures support."""
    if is_scored(stats):
        is_best = stats.decoder == BEST and suite.bond_dimension is None
        return "ML" if is_best else f"{with_error(*cautious_ratio(stats))} × ML"
    default = found.get(DEFAULT, stats)
    if stats is not default:
        own, theirs, _ = failures_on_shared_shots(stats, default)
        if max(own, theirs) >= ENOUGH_FAILURES:
            ratio = failure_ratio(own, theirs, failures_in_common(stats, default))
            return f"{ratio} × {code(DEFAULT)}"
    if stats is not default and is_timed(stats) and stats.errors < ENOUGH_FAILURES:
        return ""
    if stats.errors >= _FEW_FAILURES:
        return rate(stats.errors, stats.shots)
    return f"{stats.errors} failed of {stats.shots:,}"


def _published(found: Rows) -> Published | None:
    digests = {str(stats.json_metadata.get(DIGEST)) for stats in found.values()}
    return next((PUBLISHED[key] for key in digests if key in PUBLISHED), None)


def _most_scored(found: Rows) -> tuple[int, float]:
    return max((best_rate(stats) for stats in found.values() if is_scored(stats)), default=(0, 0))


def _best(found: Rows) -> str:
    shots, fraction = _most_scored(found)
    return f"{significant(100 * fraction, 2)}% of {shots:,} shots" if shots else ""
