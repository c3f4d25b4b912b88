import doctest
import math

import numpy as np
import pytest
import scipy.sparse

from sinter_xzzx_sa import dem_from_matrices
from sinter_xzzx_sa._circuits import matrices

GOOD = {"checks": [[1, 1, 0], [0, 1, 1]], "observables": [[1, 0, 0]], "probabilities": 0.1}


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        *(lambda m, dtype=dtype: m.astype(dtype) for dtype in (bool, np.uint8, np.float16, float)),
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
        scipy.sparse.lil_matrix,
    ],
)
def test_column_k_is_error_k_even_if_it_is_empty_repeated_or_impossible(form):
    rng = np.random.default_rng(0)
    checks, observables = rng.integers(2, size=(7, 12)), rng.integers(2, size=(3, 12))
    for matrix in (checks, observables):
        matrix[-1], matrix[:, 2], matrix[:, 4] = 0, 0, matrix[:, 3]
    probabilities = [0, 1, *rng.random(10)]
    dem = dem_from_matrices(
        checks=form(checks), observables=form(observables), probabilities=probabilities
    )
    assert [error.args_copy()[0] for error in dem if error.type == "error"] == probabilities
    events, flips, errors = dem.compile_sampler(seed=0).sample(100, return_errors=True)
    assert np.array_equal(events, errors @ checks.T % 2)
    assert np.array_equal(flips, errors @ observables.T % 2)


def test_a_stored_zero_is_no_entry_and_the_callers_matrix_is_left_alone():
    checks = scipy.sparse.csc_matrix(([0, 1], ([0, 1], [0, 0])))
    dem = dem_from_matrices(checks=checks, observables=np.zeros((0, 1)), probabilities=0.5)
    assert str(dem) == "error(0.5) D1\ndetector D1"
    assert checks.nnz == 2


def test_the_docstrings_example():
    assert doctest.testmod(matrices) == (0, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"checks": [[1, 1, 0], [0, 1, 2]]}, "row 1, column 2 is 2"),
        ({"observables": [[0, math.nan, 0]]}, "row 0, column 1 is nan"),
        ({"observables": scipy.sparse.coo_array(([1, 1], ([0, 0], [2, 2])))}, "column 2 is 2"),
        ({"observables": [[1], [0], [0]]}, "transpose"),
        ({"checks": [[1, 1, 0], [1]]}, "different lengths"),
        ({"checks": np.zeros((1, 1, 3))}, "must be a matrix"),
        ({"checks": scipy.sparse.coo_array((2, 10**10))}, "at most 5,000,000"),
        ({"checks": "110"}, "real numbers"),
        ({"observables": None}, "real numbers"),
        ({"probabilities": [0.1, 0.1]}, "each of the 3 columns"),
        ({"probabilities": [0.1, 1.5, 0.1]}, "column 1 is 1.5"),
        ({"probabilities": math.nan}, "from 0 to 1"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        dem_from_matrices(**GOOD | changes)
