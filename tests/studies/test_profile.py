"""The two studies that look inside the decoder."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from sinter_xzzx_sa._studies.profile import profile
from sinter_xzzx_sa._studies.steps import draw_steps


def test_a_small_lattice_is_summed_and_not_annealed():
    by_step, step = profile({"d": 3, "p": 0.15, "bias": "1-10-1"}, 200)
    assert [name for name, time in by_step.items() if not time] == ["annealing"]
    assert step > 0


def test_the_picture_of_the_steps_shows_a_rival(tmp_path):
    draw_steps(tmp_path / "steps.png")
    pixels = imread(tmp_path / "steps.png")[..., :3]
    orange = np.isclose(pixels, to_rgb("#d55e00"), atol=0.02).all(axis=2)
    assert orange[3 * len(pixels) // 4 :].any()
    assert not orange[: len(pixels) // 4].any()
