from pathlib import Path

from PIL import Image

from sinter_xzzx_sa._studies.footprints import footprint_table, rate_table, redraw
from sinter_xzzx_sa._studies.pages import with_tables

DOCS = Path(__file__).parents[2] / "docs"


def test_the_page_is_what_the_committed_data_give(tmp_path):
    text, page = (DOCS / "footprints.md").read_text(encoding="utf-8"), tmp_path / "page.md"
    emptied = with_tables(text, {"footprints": "", "footprint-rates": ""})
    assert emptied.count("-->\n\n<!-- end") == 2
    page.write_text(emptied, encoding="utf-8")
    redraw(DOCS / "data", page)
    assert page.read_text(encoding="utf-8") == text, "make docs"
    with Image.open(tmp_path / "figures" / "footprints.png") as figure:
        assert len(figure.getcolors()) > 3


def test_a_saving_is_against_plain_matching_and_may_be_a_loss():
    shared = {"height": "5", "fewest_qubits": "100", "most_qubits": "1200"}
    rows = [
        shared | {"decoder": "xzzx_sa", "width": "23", "qubits": "405", "measured": "False"},
        shared | {"decoder": "pymatching", "width": "11", "qubits": "189", "measured": "True"},
    ]
    assert footprint_table({"N": rows}).splitlines()[2:] == [
        "| N | `xzzx_sa` | 23x5 | 405 | 100 to 1,200 | -114% | extrapolated |",
        "| N | `pymatching` | 11x5 | 189 | 100 to 1,200 |  | measured |",
    ]


def test_rates_are_those_of_the_largest_code():
    sizes = [("11", "189", "2e-6"), ("5", "81", "9e-4")]
    rows = [
        {"decoder": decoder, "width": width, "height": "5", "qubits": qubits}
        | {"rate": rate, "low": "1e-6", "high": "4e-6"}
        for width, qubits, rate in sizes
        for decoder in ("pymatching", "pymatching-correlated", "xzzx_sa")
    ]
    assert rate_table({"N": rows}).splitlines()[2] == "| N | 11x5 |" + " 2.0 (1.0 to 4.0) |" * 3
