"""A suite's results as a Markdown table, with a cell for each case and decoder."""

import sinter

from .. import measurements
from ..cases import DIGEST, Case, describe
from ..markdown import code, duration, plain, rate, significant, table
from ..measure import ENOUGH_FAILURES, failures_on_shared_shots, is_timed, seconds_per_shot
from ..names import DEFAULT
from ..posteriors import best_rate, is_scored, ratio_to_best
from .published import PUBLISHED, Published
from .suites import DECODERS, Suite

Rows = dict[str, sinter.TaskStats]

_FEW_SHOTS = 100  # A mean time over fewer is rough, so its cell says how many.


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
    published = [_published(each) for each in found]
    for column in (
        ["ML fails on", *map(_best, found)],
        ["Published", *(str(result or "") for result in published)],
    ):
        if any(column[1:]):
            lines = [[*line, cell] for line, cell in zip(lines, column, strict=True)]
    if len(lines[0]) > len(lines) + 2:  # Many decoders read better down the page.
        lines = [list(column) for column in zip(*lines, strict=True)]
        lines[0][0] = "Decoder"
    notes = [f"CPU time on one core of: {plain(measurements.hardware(rows))}."]
    if not all(_accuracy(stats, each) for each in found for stats in each.values()):
        notes.append(
            f"A time alone means fewer than {ENOUGH_FAILURES} failures, too few to compare; "
            "`--longest` gives a decoder more time."
        )
    notes += dict.fromkeys(f"{x.decoder}'s rates are from {x.source}." for x in published if x)
    return f"{table(lines[0], lines[1:])}\n\n{' '.join(notes)}"


def _as_text(case: Case) -> Case:
    return {**case, "file": plain(str(case["file"]))} if "file" in case else case


def _cell(found: Rows, name: str) -> str:
    if name not in found:
        return ""
    stats = found[name]
    parts = [accuracy] if (accuracy := _accuracy(stats, found)) else []
    if is_timed(stats):
        few = f" on {stats.shots}" if not accuracy and stats.shots < _FEW_SHOTS else ""
        parts.append(duration(seconds_per_shot(stats)) + few)
    if "peak_bytes" in stats.custom_counts:
        parts.append(f"set-up {duration(stats.custom_counts['compile_microseconds'] / 1e6)}")
        parts.append(f"{significant(stats.custom_counts['peak_bytes'] / 1e6)} MB")
    return "; ".join(parts)


def _accuracy(stats: sinter.TaskStats, found: Rows) -> str:
    """Empty for a comparison that too few failures support."""
    if is_scored(stats):
        ratio, error = ratio_to_best(stats)
        places = 2 if error < 0.3 else 1
        shots = best_rate(stats)[0]
        fewer = f" on {shots:,}" if shots < _most_scored(found)[0] else ""
        return f"{ratio:.{places}f} ± {error:.{places}f} × ML{fewer}"
    default = found.get(DEFAULT, stats)
    if stats is not default:
        own, theirs, shots = failures_on_shared_shots(stats, default)
        if max(own, theirs) >= ENOUGH_FAILURES:
            return f"{own:,} : {theirs:,} of {shots:,}"
    if stats.errors >= ENOUGH_FAILURES:
        return f"{rate(stats.errors, stats.shots)} of {stats.shots:,}"
    if stats is default or not is_timed(stats):
        return f"{stats.errors} failed of {stats.shots:,}"
    return ""


def _published(found: Rows) -> Published | None:
    digests = {str(stats.json_metadata.get(DIGEST)) for stats in found.values()}
    return next((PUBLISHED[key] for key in digests if key in PUBLISHED), None)


def _most_scored(found: Rows) -> tuple[int, float]:
    return max((best_rate(stats) for stats in found.values() if is_scored(stats)), default=(0, 0))


def _best(found: Rows) -> str:
    shots, fraction = _most_scored(found)
    return f"{significant(100 * fraction, 2)}% of {shots:,}" if shots else ""
