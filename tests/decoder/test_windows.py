"""Windows beside SciPy's shortest paths."""

import numpy as np
import pytest
import scipy.sparse.csgraph
from families import surface
from kernels import from_python, model_of, plain_model

from sinter_xzzx_sa._compiled.ragged import rows_of
from sinter_xzzx_sa._decoder.region.windows import new_window, open_window
from sinter_xzzx_sa._decoder.starts.basis import new_basis


def window_of(model):
    return new_window(model, new_basis(model.num_detectors), 0)


def test_a_window_lists_the_errors_within_reach_nearest_first():
    model, _ = model_of(surface(3, 0.01, rounds=12))
    window, _ = window_of(model)
    touches = np.zeros((model.num_errors, model.num_detectors))
    for error, row in enumerate(rows_of(model.detectors)):
        touches[error, row] = 1
    for centre, reach in (0, 1), (500, 0), (500, 3), (7, 100):
        steps = scipy.sparse.csgraph.dijkstra(touches @ touches.T, indices=centre, unweighted=True)
        from_python(open_window)(model, window, centre, reach)
        listed = window.errors[: window.num_errors]
        assert sorted(listed) == np.flatnonzero(steps <= reach).tolist()
        assert (np.diff(steps[listed]) >= 0).all()


def test_the_reach_follows_the_distance_and_not_the_rounds():
    short, long, longer, wide = (
        window_of(model_of(surface(distance, 0.01, rounds))[0])[0]
        for distance, rounds in [(3, 3), (3, 30), (3, 90), (9, 3)]
    )
    assert [window.compact for window in (short, long, longer, wide)] == [True, False, False, True]
    assert long.reach == longer.reach < wide.reach


@pytest.mark.parametrize(("signatures", "expected"), [([1, 0, 0], True), ([1, 1, 0], False)])
def test_a_logical_operator_is_found_if_there_is_one(signatures, expected):
    assert window_of(plain_model([[0], [0, 1], [1]], signatures))[1] == expected
