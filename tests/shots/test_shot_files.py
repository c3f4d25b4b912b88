import itertools

import numpy as np
import pytest
import stim

from sinter_xzzx_sa._model.events import pack
from sinter_xzzx_sa._shots import formats
from sinter_xzzx_sa._shots.encoding import encode_flips
from sinter_xzzx_sa._shots.files import ShotFile, side_by_side
from sinter_xzzx_sa._shots.formats import Layout
from sinter_xzzx_sa._shots.names import FORMATS


def written(path, form, layout, shots=128, density=0.1):
    data = np.random.default_rng(0).random((shots, layout.bits)) < density
    counts = {f"num_{name}": count for name, count in layout._asdict().items()}
    stim.write_shot_data_file(data=data, path=path, format=form, **counts)
    return data


def read(path, form, layout):
    return np.concatenate(list(ShotFile(path, form, layout).batches(50)))


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("layout", [Layout(0, 13, 2), Layout(600), Layout(0, 0, 1), Layout(0, 255)])
def test_it_reads_what_stim_writes(form, layout, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "_CHUNK_BITS", 2048)  # Shots straddle the chunks.
    for density in 0, 0.002, 0.5, 1:
        data = written(tmp_path / "shots", form, layout, density=density)
        assert np.array_equal(read(tmp_path / "shots", form, layout), data)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("count", [1, 11, 255, 600])
def test_it_writes_what_stim_writes(form, count, tmp_path):
    for density in 0, 0.002, 0.5, 1:
        data = written(tmp_path / "flips", form, Layout(observables=count), density=density)
        assert encode_flips(pack(data), count, form) == (tmp_path / "flips").read_bytes()


@pytest.mark.parametrize(
    ("form", "bits", "content"),
    [
        ("hits", 3, b"0,1\n1\n\n"),
        ("b8", 8, b"0\n"),
        ("b8", 24, b"\x1f\x8b\x08"),
        ("r8", 59, b"0\n"),
    ],
)
def test_a_stated_format_is_believed_though_the_file_looks_like_another(
    form, bits, content, tmp_path
):
    (path := tmp_path / "shots").write_bytes(content)
    expected = stim.read_shot_data_file(path=path, format=form, num_detectors=bits)
    (found,) = ShotFile(path, form, Layout(0, bits), is_stated=True).batches(50)
    assert np.array_equal(found, expected)
    with pytest.raises(ValueError, match="looks like"):
        read(path, form, Layout(0, bits))


@pytest.mark.parametrize("form", ["01", "hits", "dets"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", " \n"])
def test_text_as_editors_save_it(form, encoding, end, tmp_path):
    path, layout = tmp_path / "shots", Layout(0, 13, 2)
    data = written(path, form, layout)
    path.write_bytes(path.read_text().replace("\n", end).encode(encoding))
    assert np.array_equal(read(path, form, layout), data)


@pytest.mark.parametrize(
    ("form", "text"),
    [("01", "\n0,1,0\n\n1 0 1"), ("hits", '"1"\n0; 2'), ("dets", "Shot d1 L0\n\nSHOT D0 D2\n\n")],
)
def test_text_as_people_type_it(form, text, tmp_path):
    (tmp_path / "shots").write_text(text)
    assert read(tmp_path / "shots", form, Layout(0, 3)).tolist() == [[0, 1, 0], [1, 0, 1]]


@pytest.mark.parametrize(
    ("text", "is_noted"), [("1\n2\n\n \n", True), ("1\n\n2\n\n", False), ("\n" * 4, False)]
)
def test_empty_lines_of_hits_are_shots_but_get_a_note_at_the_end(text, is_noted, tmp_path, caplog):
    (tmp_path / "shots").write_text(text)
    assert len(read(tmp_path / "shots", "hits", Layout(0, 3))) == 4
    assert ("empty lines only after line 2" in caplog.text) == is_noted


@pytest.mark.parametrize(("real", "stated"), list(itertools.permutations(FORMATS, 2)))
def test_the_wrong_format_is_refused(real, stated, tmp_path):
    layout = Layout(0, 21)
    written(tmp_path / "shots", real, layout, density=0.2)
    with pytest.raises(ValueError, match=f"shots does not hold {stated} shots of 21 detectors"):
        read(tmp_path / "shots", stated, layout)


@pytest.mark.parametrize(
    ("form", "content", "message"),
    [
        ("b8", b"\0\0\0", "3 bytes are no multiple of the 2 that a shot takes"),
        ("b8", b"\0\0\0\4", "shot 1 has a bit set past its last"),
        ("b8", b"0\r\n1\r\n", "looks like the format 01"),
        ("b8", b"\x1f\x8b\x08\0", "gzip"),
        ("r8", b"\x0a\x03", "ends in the middle of shot 1"),
        ("01", b"0000000000\n000\n", r"line 2 \('000'\) has 3 bits"),
        ("01", b"0" * 9999, "far too long"),
        ("hits", b"3\n10\n", "line 2 .* holds 10, which is out of range"),
        ("hits", b"3\n-1\n", "names no bit"),
        ("dets", b"shot M1\n", "out of range"),
        ("dets", b"shot X1\n", "names no bit"),
    ],
)
def test_a_fault_is_named(form, content, message, tmp_path):
    (tmp_path / "shots").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "shots", form, Layout(0, 10))


@pytest.mark.parametrize("counts", [(100, 101), (100, 300), (300, 50), (100, 0)])
def test_unequal_numbers_of_shots(counts, tmp_path):
    files = [ShotFile(tmp_path / name, "01", Layout(3)) for name in "ab"]
    for file, count in zip(files, counts, strict=True):
        written(*file[:3], shots=count)
    with pytest.raises(ValueError, match=f"a has {counts[0]} shots, but .*b has {counts[1]}\\."):
        list(side_by_side(files, 50))
