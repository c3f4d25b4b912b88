import runpy
from pathlib import Path

import pytest
from PIL import Image

from sinter_xzzx_sa._studies.pages import with_tables

DOCS = Path(__file__).parents[2] / "docs"
SCRIPT = runpy.run_path(str(DOCS / "scripts" / "footprints.py"))


def test_the_page_is_what_the_committed_data_give(tmp_path):
    text, page = (DOCS / "footprints.md").read_text(encoding="utf-8"), tmp_path / "page.md"
    emptied = with_tables(text, {"footprints": "", "footprint-rates": ""})
    assert emptied.count("-->\n\n<!-- end") == 2
    page.write_text(emptied, encoding="utf-8")
    SCRIPT["redraw"](DOCS / "data", page)
    assert page.read_text(encoding="utf-8") == text, "make docs"
    with Image.open(tmp_path / "figures" / "footprints.png") as figure:
        assert len(figure.getcolors()) > 3


@pytest.mark.parametrize(
    ("ours", "cell"),
    [
        ((100, 80, 149), "**50%**, and at least 0%"),
        ((100, 80, 150), "50%, but the ranges overlap"),
        ((300, 200, 400), "-50%, but the ranges overlap"),
    ],
)
def test_a_saving_is_established_only_where_the_ranges_part(ours, cell):
    keys = "qubits", "fewest_qubits", "most_qubits"
    rows = (dict(zip(keys, map(str, row), strict=True)) for row in (ours, (200, 150, 250)))
    assert SCRIPT["saving"](*rows) == cell


def test_rates_are_those_of_the_largest_code_that_all_decoders_met():
    def row(decoder, side, rate):
        size = {"width": side, "height": side, "qubits": side**2, "per": "round"}
        return size | {"decoder": decoder, "rate": rate, "low": rate / 1.22, "high": rate * 1.22}

    rows = [row("pymatching", 9, 1e-9)]
    rows += [row(name, d, k * 1e-5) for d in (3, 5) for k, name in enumerate(SCRIPT["DECODERS"], d)]
    assert SCRIPT["rate_table"]({"N": rows}).splitlines()[2] == (
        "| N | 5x5 | 50 ± 5 in a million rounds | 1.20 ± 0.17 times that | 1.40 ± 0.20 times that |"
    )
