"""Runs what the README, the examples and the docstrings tell users to run."""

import doctest
import os
import pathlib
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import sinter_xzzx_sa
from sinter_xzzx_sa._plugin import decoder

ROOT = pathlib.Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# What each example must print, and the file that it must write.
EXAMPLES = {
    "custom_settings.py": (r"(\w+: \d+ of 1000 shots failed\n){3}pymatching: ", None),
    "draw_shot.py": ("Wrote shot.png", "shot.png"),
    "live_stream.py": (r"50,000 rounds: predicted (\w+), and the truth is \1\n.* ms after", None),
    "own_circuit.py": (r"^\d\d? of 1000 shots failed\n.*gap of.*\n +error\(", None),
    "post_selection.py": (r"min_gap 0: 100% kept(.*\n)+min_gap 4: .* 0\.\d\d% failed", None),
    "post_selection_curve.py": ("Wrote post-selection.png", "post-selection.png"),
    "recorded_events.py": (r"^\d\d of 2000 recorded shots failed\n$", None),
    "simulated_device.py": (
        r"xzzx_sa, learned(.*\n)+.*Drift.* d5_r6 (.*\n)+  1\. qubit at \(3, 3\)",
        "simulated-device",
    ),
    "soft_readout.py": (r"^hard: [1-4]\d of 2000 .*\nsoft: 1?\d of 2000 ", "soft-readout"),
    "threshold_plot.py": (r"xzzx_sa: ", "threshold.png"),
    "tiny_rate.py": (r"^\d\.\d\de-1[34] \(95%: [^;]*\nThe lightest failure: D", None),
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def run(command, folder):
    path = os.pathsep.join([str(pathlib.Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(script, tmp_path):
    printed, written = EXAMPLES[script.name]
    assert re.search(printed, run([sys.executable, script], tmp_path))
    assert [path.name for path in tmp_path.iterdir()] == [written] * bool(written)


def test_the_readmes_commands(tmp_path):
    """.ci/run itself runs `make test`, and installs the package in a new environment."""
    shutil.copytree(ROOT / "circuits", tmp_path / "circuits")
    for block in blocks(ROOT / "README.md", "sh"):
        if targets := re.findall(r"^make (\w+)", block, re.MULTILINE):
            run(["make", "--dry-run", *targets], ROOT)
        elif "pip install" not in block:
            run(["bash", "-e", "-c", block], tmp_path)
    assert (tmp_path / "plot.png").exists()
    assert (tmp_path / "out" / "threshold.png").exists()


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/circuits.md", "docs/device.md"])
def test_python_in_the_manual(page, tmp_path):
    code = "\n".join(blocks(ROOT / page, "python")[:1])
    assert "sinter_xzzx_sa" in code
    run([sys.executable, "-c", code], tmp_path)


def test_the_adapter_for_qldpc():
    """qLDPC passes the model by position and uint8 syndromes, and wants a bit for each error."""
    exec(blocks(ROOT / "docs" / "other-tools.md", "python")[0], defined := {})
    checks = np.array([[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1]])
    errors = np.eye(5, dtype=np.uint8)
    syndromes = (errors @ checks.T).astype(np.uint8)
    for observables in [[1, 0, 0, 0, 0]], np.zeros((0, 5)):  # A window may have none.
        matrices = {"checks": checks, "observables": observables, "probabilities": 0.1}
        adapter = defined["window_decoder"](sinter_xzzx_sa.dem_from_matrices(**matrices))
        assert np.array_equal(adapter.decode_batch(syndromes), errors)
        assert np.array_equal(adapter.decode(syndromes[2]), errors[2])


def test_the_docstrings_example():
    assert doctest.testmod(decoder) == (0, 4)


def test_the_api_page_has_each_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [*sinter_xzzx_sa.__all__, *sinter_xzzx_sa.sinter_decoders()]
    assert [name for name in names if f"`{name}" not in page] == []
    assert all(callable(getattr(sinter_xzzx_sa, name)) for name in sinter_xzzx_sa.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
