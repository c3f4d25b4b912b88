import io

import pytest

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._cli.output import make_output_safe


def redirect(monkeypatch, name, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="\n", write_through=True)
    monkeypatch.setattr(f"sys.{name}", stream)
    return stream


@pytest.mark.parametrize("name", ["stdout", "stderr"])
@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "Λ = 4 ± 1, Nβ ≥ 2, 漢".encode() + b"\xff"),
        ("cp1252", b"Lambda = 4 \xb1 1, Nbeta >= 2, \\u6f22\xff"),
        ("ascii", b"Lambda = 4 +- 1, Nbeta >= 2, \\u6f22\xff"),
    ],
)
def test_what_an_output_lacks_is_spelled_out(monkeypatch, name, encoding, expected):
    stream = redirect(monkeypatch, name, encoding)
    make_output_safe()
    stream.write("Λ = 4 ± 1, Nβ ≥ 2, 漢\udcff")
    assert stream.buffer.getvalue() == expected


def test_a_command_prints_in_a_windows_code_page(monkeypatch, tmp_path):
    stream = redirect(monkeypatch, "stdout", "cp1252")
    assert main(["circuits", "--distances", "2", "--p", "0.1", "--out", str(tmp_path / "η")]) == 0
    assert b"eta" in stream.buffer.getvalue()
