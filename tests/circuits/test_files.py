import pytest
import stim

from sinter_xzzx_sa._circuits.files import read_circuit, read_dem
from sinter_xzzx_sa._files.reading import read_text

CIRCUIT = "# Café {\nREPEAT 2 {\n    X_ERROR[tag](0.125) 0\n    M 0\n    DETECTOR rec[-1]\n}\n"
MODEL = "# Café {\nrepeat 2 {\n    error[tag](0.125) D0 ^ D1 L0\n    shift_detectors 1\n}\n"
SAVERS = {
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "marked big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", " \n\n\t\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
}


@pytest.mark.parametrize("saver", SAVERS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saver):
    path = tmp_path / "ma 回路 é.txt"
    path.write_bytes(SAVERS[saver](CIRCUIT))
    assert read_circuit(path) == stim.Circuit(CIRCUIT)
    path.write_bytes(SAVERS[saver](MODEL))
    assert read_dem(str(path)) == stim.DetectorErrorModel(MODEL)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_circuit, CIRCUIT + "FOO 1", r"line 7 \('FOO 1'\).*not a valid Stim circuit"),
        (read_circuit, "H 0\nH é", "line 2"),
        (read_circuit, "H[tag", "line 1"),
        (read_circuit, "X_ERROR(0,1) 0", "line 1"),
        (read_circuit, "REPEAT 2 {\nH 0", "Unterminated block"),
        (read_circuit, MODEL, "line 3"),
        (read_circuit, "REPEAT 2 {\n" * 100_000, "deeper than the limit"),
        (read_dem, CIRCUIT, "line 3.*not a valid detector error model"),
        (read_dem, "", "is empty"),
        (read_dem, "error(1.5) D0", "line 1"),
        (read_dem, "error(0.1) D0\n\0\0", "binary data"),
    ],
    ids=lambda value: str(getattr(value, "__name__", value))[:20],
)
def test_a_bad_file_is_named_with_its_line(tmp_path, read, text, message):
    path = tmp_path / "input"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=f"input.*{message}"):
        read(path)


def test_text_in_an_unknown_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a").write_bytes("one\ncafé au lait\n".encode("cp1252"))
    with pytest.raises(ValueError, match=r"line 2.*save the file as UTF-8"):
        read_text(tmp_path / "a")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_character_cut_in_two_is_dropped(tmp_path, encoding):
    (tmp_path / "a").write_bytes("one\r\ncafé".encode(encoding)[:-1])
    assert read_text(tmp_path / "a") == "one\ncaf"


def test_a_file_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("sinter_xzzx_sa._files.reading.MAX_FILE_BYTES", 3)
    (tmp_path / "a").write_text("four")
    with pytest.raises(ValueError, match="larger than the limit"):
        read_text(tmp_path / "a")
