"""The manual's two scripts that look inside the decoder."""

import pathlib
import runpy

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

SCRIPTS = pathlib.Path(__file__).parents[2] / "docs" / "scripts"


def test_a_tiny_lattice_is_summed_and_not_annealed():
    shares = runpy.run_path(SCRIPTS / "shares.py")["shares"]
    settled = shares({"d": 3, "p": 0.15, "bias": "1-10-1"}, 200)
    assert settled[2] == 0 < settled[3]
    assert sum(settled) == pytest.approx(1)


def test_the_picture_of_the_steps_shows_a_rival(tmp_path):
    runpy.run_path(SCRIPTS / "steps.py")["draw_steps"](tmp_path / "steps.png")
    pixels = imread(tmp_path / "steps.png")[..., :3]
    orange = np.isclose(pixels, to_rgb("#d55e00"), atol=0.02).all(axis=2)
    assert orange[3 * len(pixels) // 4 :].any()
    assert not orange[: len(pixels) // 4].any()
