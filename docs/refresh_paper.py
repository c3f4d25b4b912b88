"""Brings paper.md and its figures in step with the CSVs in data/, and keeps the files small."""

import re
from pathlib import Path

import sinter
from PIL import Image

from sinter_xzzx_sa._studies.paper.draw import draw_figure
from sinter_xzzx_sa._studies.paper.points import FIGURES
from sinter_xzzx_sa._studies.paper.report import figure_table
from sinter_xzzx_sa._studies.paper.results import Results

DOCS = Path(__file__).parent


def fresh_page() -> str:
    """The page, with each figure's table between its two comments computed anew."""

    def table(match: re.Match[str]) -> str:
        results = Results.load(DOCS / "data" / FIGURES[match[1]].file)
        return f"<!-- table: {match[1]} -->\n{figure_table(match[1], results)}\n<!-- end -->"

    page = (DOCS / "paper.md").read_text(encoding="utf-8")
    return re.sub(r"<!-- table: (\S+) -->.*?<!-- end -->", table, page, flags=re.DOTALL)


def main() -> None:
    for name, figure in FIGURES.items():
        data, picture = DOCS / "data" / figure.file, DOCS / "figures" / f"paper-{name}.png"
        results = Results.load(data)
        lines = [sinter.CSV_HEADER, *(row.to_csv_line() for row in results.rows)]
        data.write_text("\n".join(lines) + "\n", encoding="utf-8")  # One row a point.
        draw_figure(name, picture, results)
        Image.open(picture).convert("RGB").quantize(256).save(picture, optimize=True)
    (DOCS / "paper.md").write_text(fresh_page(), encoding="utf-8")


if __name__ == "__main__":
    main()
