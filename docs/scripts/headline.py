"""Draws the README's picture, from the results of the suite `field`.

python docs/scripts/headline.py docs/data README.md
"""

import sys
import tempfile
from pathlib import Path

import sinter

from sinter_xzzx_sa._runs.analysis.style import panels
from sinter_xzzx_sa._runs.analysis.wording import in_words
from sinter_xzzx_sa._studies import measurements
from sinter_xzzx_sa._studies.benchmark.plots import draw_case, legend_of, looks_of, timed_rows
from sinter_xzzx_sa._studies.benchmark.suites import HEADLINE
from sinter_xzzx_sa._studies.pages import refresh_page


def draw_headline(path: Path, rows: list[sinter.TaskStats]) -> None:
    """The case that the decoder was made for, large enough for a README."""
    with panels(path) as grid:
        axes = grid[0, 0]
        axes.figure.set_size_inches(6.4, 3.3)
        looks = looks_of(found := timed_rows(rows, HEADLINE))
        draw_case(axes, found, looks)
        axes.set_title(f"XZZX code, {in_words([dict(HEADLINE)])[0]}")
        axes.figure.legend(handles=legend_of(looks), loc="outside right center")


def redraw(data: Path, page: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        figure = Path(folder) / "benchmark-headline.png"
        draw_headline(figure, measurements.load(data / "benchmark-field.csv"))
        refresh_page(page, {}, [figure])


if __name__ == "__main__":
    redraw(*map(Path, sys.argv[1:]))
