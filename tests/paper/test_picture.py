import matplotlib.image
import numpy as np
import pytest
from lattices import dem_of, scrambled, syndrome_of

from sinter_xzzx_sa._paper.lattice.lattice import build_lattice
from sinter_xzzx_sa._paper.picture import configuration_of, draw_shot


@pytest.mark.parametrize("bias", [(1, 10, 1), (0, 1, 0)])
def test_the_drawn_error_ends_on_the_detection_events(bias):
    dem = scrambled(dem_of((5, 4), p=0.3, bias=bias), 0)
    lattice = build_lattice(dem, "test")
    events, _, errors = dem.compile_sampler(seed=0).sample(5, return_errors=True)
    for shot_events, shot_errors in zip(events, errors, strict=True):
        states = configuration_of(lattice, dem, shot_errors)
        assert np.array_equal(syndrome_of(lattice.grid, states), shot_events[lattice.detectors])


def test_draws_the_given_errors_or_else_a_sample(tmp_path):
    dem = dem_of(4, p=0.2)
    errors = dem.compile_sampler(seed=3).sample(1, return_errors=True)[2][0]

    def image(**arguments):
        draw_shot(dem=dem, path=tmp_path / "shot.png", **arguments)
        return matplotlib.image.imread(tmp_path / "shot.png")

    sampled = image(seed=3)
    assert np.array_equal(image(errors=errors), sampled)
    assert not np.array_equal(image(errors=np.zeros_like(errors)), sampled)


def test_refuses_bad_input(tmp_path):
    with pytest.raises(ValueError, match="draw_shot needs the plain lattice"):
        draw_shot(dem=dem_of(5, layout="rotated"), path=tmp_path / "shot.png")
    with pytest.raises(ValueError, match=r"shape \(39,\), got dtype bool and shape \(3,\)"):
        draw_shot(dem=dem_of(3), path=tmp_path / "shot.png", errors=np.zeros(3, bool))
    assert not list(tmp_path.iterdir())
