"""Brings the pages' tables and figures in step with the CSVs in data/, and keeps files small."""

import re
from collections.abc import Callable
from pathlib import Path

import sinter
from PIL import Image

from sinter_xzzx_sa._studies import measurements
from sinter_xzzx_sa._studies.benchmark.plots import draw_headline, draw_suite
from sinter_xzzx_sa._studies.benchmark.suites import SUITES
from sinter_xzzx_sa._studies.benchmark.tables import suite_tables
from sinter_xzzx_sa._studies.paper.draw import draw_figure
from sinter_xzzx_sa._studies.paper.points import FIGURES
from sinter_xzzx_sa._studies.paper.report import figure_table
from sinter_xzzx_sa._studies.paper.results import Results

DATA, PICTURES = Path(__file__).with_name("data"), Path(__file__).with_name("figures")


def suite_rows(name: str) -> list[sinter.TaskStats]:
    return measurements.load(DATA / f"benchmark-{name}.csv")


TABLES: dict[str, Callable[[str], str]] = {
    "paper.md": lambda name: figure_table(name, Results.load(DATA / FIGURES[name].file)),
    "benchmarks.md": lambda name: suite_tables(SUITES[name], suite_rows(name)),
}


def fresh_page(page: str) -> str:
    """The page, with each table between its two comments computed anew."""
    return re.sub(
        r"<!-- table: (\S+) -->.*?<!-- end -->",
        lambda match: f"<!-- table: {match[1]} -->\n{TABLES[page](match[1])}\n<!-- end -->",
        Path(__file__).with_name(page).read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


def main() -> None:
    for name, figure in FIGURES.items():
        results = Results.load(DATA / figure.file)
        measurements.write(DATA / figure.file, results.rows)  # A row a point.
        draw_figure(name, PICTURES / f"paper-{name}.png", results)
    draw_suite(PICTURES / "benchmark-field.png", SUITES["field"], suite_rows("field"))
    draw_headline(PICTURES / "benchmark-headline.png", suite_rows("field"))
    for picture in PICTURES.glob("*.png"):
        Image.open(picture).convert("RGB").quantize(256).save(picture, optimize=True)
    for page in TABLES:
        Path(__file__).with_name(page).write_text(fresh_page(page), encoding="utf-8")


if __name__ == "__main__":
    main()
