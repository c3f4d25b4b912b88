import runpy
from pathlib import Path

import pytest
from PIL import Image

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._studies import measurements
from sinter_xzzx_sa._studies.benchmark.suites import SUITES
from sinter_xzzx_sa._studies.benchmark.tables import suite_table
from sinter_xzzx_sa._studies.pages import refresh_page, with_tables
from sinter_xzzx_sa._studies.paper.points import FIGURES
from sinter_xzzx_sa._studies.paper.report import figure_table
from sinter_xzzx_sa._studies.paper.results import Results

DOCS = Path(__file__).parents[2] / "docs"
PAGES = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
STORED = [name for name in SUITES if (DOCS / "data" / f"benchmark-{name}.csv").exists()]


@pytest.mark.parametrize("name", [*STORED, *FIGURES])
def test_a_page_holds_the_table_of_the_committed_data(name):
    if name in FIGURES:
        table = figure_table(name, Results.load(DOCS / "data" / FIGURES[name].file))
    else:
        rows = measurements.load(DOCS / "data" / f"benchmark-{name}.csv")
        table = suite_table(SUITES[name], rows)
    assert with_tables(f"<!-- table: {name} --><!-- end -->", {name: table}) in PAGES, "make docs"


def test_only_the_named_tables_and_linked_pictures_change(tmp_path):
    page, figures = tmp_path / "page.md", [tmp_path / "a.png", tmp_path / "b.png"]
    for figure in figures:
        Image.new("RGB", (3, 2)).save(figure)
    other = "![A](art/a.png)\n<!-- table: y -->old<!-- end -->"
    page.write_text(f"<!-- table: x -->old<!-- end -->{other}")
    refresh_page(page, {"x": r"new \|", "z": "unused"}, figures)
    assert page.read_text() == f"<!-- table: x -->\nnew \\|\n<!-- end -->{other}"
    assert [path.name for path in (tmp_path / "art").iterdir()] == ["a.png"]


def test_the_command_brings_a_users_page_up_to_date(tmp_path, capsys):
    page = tmp_path / "page.md"
    page.write_text("![](benchmark-scaling.png)\n<!-- table: scaling --><!-- end -->")
    words = ["--redraw", "--data", DOCS / "data", "--figures", tmp_path / "out", "--page", page]
    assert main(["benchmark", "scaling", *map(str, words)]) == 0
    assert capsys.readouterr().out.partition("\n\n")[2].strip() in page.read_text("utf-8")
    assert (tmp_path / "benchmark-scaling.png").read_bytes().startswith(b"\x89PNG")


def test_the_readmes_picture_is_drawn_from_the_committed_data(tmp_path):
    (page := tmp_path / "page.md").write_text("![](benchmark-headline.png)")
    runpy.run_path(str(DOCS / "scripts" / "headline.py"))["redraw"](DOCS / "data", page)
    with Image.open(tmp_path / "benchmark-headline.png") as figure:
        assert len(figure.getcolors()) > 3
