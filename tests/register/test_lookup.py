"""One function finds every decoder by its name."""

import re
import sys

import pytest
import sinter

from sinter_xzzx_sa import AnnealingDecoder, MpsDecoder, PaperDecoder
from sinter_xzzx_sa._register.lookup import load_decoders

MODULE = """
class Duck:
    def compile_decoder_for_dem(self, *, dem): ...
def decoders(): return {"duck": Duck(), "pymatching": Duck(), "a/b": Duck(), "class": Duck}
def no_dict(): return [Duck()]
def broken(): return 1 / 0
"""


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    (tmp_path / "own_decoders.py").write_text(MODULE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("own_decoders", None)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pymatching", sinter.BUILT_IN_DECODERS["pymatching"]),
        ("xzzx_sa_paper/n_sa=100", PaperDecoder(n_sa=100)),
        ("xzzx_sa_paper/n_sa=3, start=greedy", PaperDecoder(n_sa=3, start="greedy")),
        ("xzzx_sa_paper/schedule=0.5:1/seed=2", PaperDecoder(schedule=(0.5, 1), seed=2)),
        ("xzzx_sa/effort=2.5", AnnealingDecoder(effort=2.5)),
        ("xzzx_mps/bond_dimension=None", MpsDecoder()),
    ],
)
def test_a_name_gives_its_decoder_with_its_settings(name, expected):
    assert load_decoders([name]) == {name: expected}


def test_a_module_in_the_working_folder_adds_and_replaces_decoders(own_module):
    found = load_decoders(["duck", "pymatching", "a/b"], ["own_decoders:decoders"])
    assert [type(decoder).__name__ for decoder in found.values()] == ["Duck"] * 3


@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("nonesuch/a=1", None, "unknown decoder 'nonesuch'; choose from"),
        ("pymatching/a=1", None, "takes no settings"),
        ("xzzx_sa_paper/runs=1", None, "The keys are n_sa, n_beta"),
        ("xzzx_sa_paper/n_sa=1,n_sa=2", None, "each key once"),
        ("xzzx_sa_paper/", None, "write key=value"),
        ("xzzx_sa_paper/n_sa=2*5", None, "n_sa must be an integer from 1 to 1000000, got '2*5'"),
        ("class", "own_decoders:decoders", "an object with the method"),
        ("duck", "own_decoders", "expected module:function"),
        ("duck", "own_decoders:decoders()", "expected module:function"),
        ("duck", "own_decoders:absent", "has no attribute 'absent'"),
        ("duck", "absent_module:decoders", "No module named 'absent_module'"),
        ("duck", "own_decoders:no_dict", "must return a dict"),
        ("duck", "own_decoders:broken", "failed: ZeroDivisionError"),
    ],
)
def test_a_bad_name_or_source_is_refused_with_its_cause(own_module, name, source, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        load_decoders([name], [source] if source else [])
