import collections
import csv
import io

import pytest
import sinter

from sinter_xzzx_sa._runs.collect.ledger import open_results
from sinter_xzzx_sa._runs.collect.results import read_results

ROWS = [
    sinter.TaskStats("aa", "xzzx_sa", {"d": 5, "bias": "1-10-1"}, 12345, 67, 8, 1.5),
    sinter.TaskStats("bb", "décodeur", None, 5000, 1, 0, 0.25, collections.Counter(seen=3)),
    sinter.TaskStats("cc", "pymatching", {"d": 7, "p": 0.125}, 900, 20, 0, 12.5),
]
CLEAN = "".join(f"{line}\n" for line in [sinter.CSV_HEADER, *ROWS])


def resaved(change=lambda cells: cells, **dialect):
    out = io.StringIO()
    table = csv.reader(io.StringIO(CLEAN), skipinitialspace=True)
    csv.writer(out, **dialect).writerows(map(change, table))
    return out.getvalue()


SAME_DATA = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "windows": CLEAN.replace("\n", "\r\n").encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "blank rows": ("\n" + CLEAN.replace("\n", "\n\n , ,,\n")).encode(),
    "no last line end": resaved().rstrip().encode(),
    "zeros after a crash": CLEAN.encode() + bytes(40),
    "joined by cat": CLEAN.replace("\n       900", f"\n{sinter.CSV_HEADER}\n900").encode(),
    "tabs": resaved(delimiter="\t").encode("utf-16"),
    "all quoted": resaved(quoting=csv.QUOTE_ALL).encode(),
    "decimal commas": ("sep=;\n" + resaved(delimiter=";").replace(";1.50", ";1,5")).encode(),
    "thousands": CLEAN.replace("12345", '"12,345"').replace("5000", '"5,000"').encode(),
    "columns moved": resaved(lambda cells: ["note", *cells[::-1]]).encode(),
    "capitals": CLEAN.replace("shots", "Shots").replace("strong_id", "Strong ID").encode(),
}


@pytest.mark.parametrize("content", SAME_DATA.values(), ids=SAME_DATA)
def test_a_resaved_file_reads_the_same_and_resumes_as_sinters_csv(tmp_path, content):
    path = tmp_path / "é r.csv"
    path.write_bytes(content)
    assert read_results(path) == ROWS
    with open_results(path) as file:
        file.append(ROWS[0])
    assert sinter.read_stats_from_csv_files(path) == [ROWS[0] + ROWS[0], *ROWS[1:]]
    assert any(kept.read_bytes().startswith(content) for kept in tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_cut_at_any_byte_keeps_its_whole_rows(tmp_path, encoding):
    content = CLEAN.encode(encoding)
    ends = [len(CLEAN[: k + 1].encode(encoding)) for k, c in enumerate(CLEAN) if c == "\n"][1:]
    for size in range(2, len(content)):
        path = tmp_path / f"{size}.csv"
        path.write_bytes(content[:size])
        with open_results(path) as file:
            file.append(ROWS[2].with_edits(strong_id="new"))
        *kept, new = sinter.read_stats_from_csv_files(path)
        assert new.strong_id == "new"
        assert len(kept) >= sum(end <= size for end in ends)
        assert kept == ROWS[: len(kept)]


@pytest.mark.parametrize("end", ["null", "null,"])
def test_a_row_cut_just_before_its_counts_is_left_out_with_a_warning(tmp_path, caplog, end):
    path = tmp_path / "r.csv"
    path.write_text(CLEAN[: CLEAN.index(end) + len(end)], encoding="utf-8")
    assert read_results(path) == ROWS[:1]
    assert "line 3: left out a row that was cut off" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12345", "1.23E+04", "line 2: shots is '1.23E"),
        ("5000", "5.000", "line 3: shots is '5.000'"),
        ("900", "-900", "line 4: shots is '-900'"),
        ("900", "9", "line 4: 20 errors and 0 discards are more than 9 shots"),
        ("12.5", "nan", "line 4: seconds is 'nan'"),
        (':5}",', "", "line 2: json_metadata"),
        (",cc,", ",aa,", "strong_id aa differ"),
        ("errors", "failures", "not a sinter results file"),
    ],
)
def test_a_wrong_value_is_named_and_the_file_left_alone(tmp_path, old, new, message):
    path = tmp_path / "r.csv"
    content = CLEAN.replace(old, new).encode()
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message), open_results(path):
        pass
    assert path.read_bytes() == content


def test_a_clean_file_is_only_appended_to(tmp_path):
    path = tmp_path / "new" / "folder" / "r.csv"
    for row in ROWS:
        with open_results(path) as file:
            file.append(row)
    assert path.read_bytes() == CLEAN.encode()
    assert list(path.parent.iterdir()) == [path]
