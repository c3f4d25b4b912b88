"""Numbers and tables as the docs print them."""

import functools
import html
import math
import re
from collections.abc import Iterable, Sequence

from .._runs.analysis.uncertainty import with_uncertainty

with_error = functools.partial(with_uncertainty, brief=True)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)


def _cell(text: str) -> str:
    return re.sub(r"\s+", " ", text).replace("|", r"\|")


def plain(text: str) -> str:
    """Users' text, made safe from being read as markup. An underscore within a word is none."""
    escaped = re.sub(r"[\\`*\[\]$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return html.escape(escaped, quote=False)


def code(text: str) -> str:
    """A code span, whatever backticks the text holds."""
    if "`" not in text:
        return f"`{text}`"
    fence = "`" * (1 + max(map(len, re.findall("`+", text))))
    return f"{fence} {text} {fence}"


def failure_ratio(own: int, other: int, both: int) -> str:
    """The ratio of two decoders' failures on the same shots, of which they share `both`."""
    if not (own and other):  # Seeing none leaves room for three, at 95%.
        return (
            f"> {significant(own / 3, 2)}"
            if own
            else f"< {significant(3 / other, 2)}"
            if other
            else "unknown"
        )
    error = math.sqrt(max(own + other - 2 * both, 1) / (own * other))
    return with_error(own / other, own / other * error)


def rate(errors: int, shots: int) -> str:
    """A failure rate in percent with its standard error, or its 95% limit if none was seen."""
    if errors == 0:
        return f"< {significant(100 * (1 - 0.05 ** (1 / shots)), 2)}%"
    fraction = errors / shots
    return with_error(100 * fraction, 100 * math.sqrt(fraction * (1 - fraction) / shots)) + "%"


def significant(value: float, digits: int = 3) -> str:
    """Rounds to significant digits, with no exponent."""
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    places = digits - 1 - math.floor(math.log10(abs(rounded)))
    return f"{rounded:,.{max(0, places)}f}"


def duration(seconds: float, digits: int = 3) -> str:
    """A time in the unit that suits it."""
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{significant(seconds / size, digits)} {unit}"
    return f"{significant(seconds / 1e-6, digits)} µs"


def span(counts: Iterable[int]) -> str:
    """The least and the most of some counts."""
    ordered = sorted(set(counts))
    return " to ".join(f"{count:,}" for count in ordered[:1] + ordered[1:][-1:])
