"""From a check matrix to a detector error model."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
import stim

MAX_SIDE = 5_000_000  # Rows or columns of a matrix.
MAX_ONES = 100_000_000

_REAL_KINDS = "biuf"


def dem_from_matrices(
    *, checks: Any, observables: Any, probabilities: Any
) -> stim.DetectorErrorModel:
    """Returns a model of independent errors, whose kth error is column k of both matrices.

    Args:
        checks: Zeros and ones, dense or SciPy sparse, of shape (detectors, errors).
        observables: Likewise, of shape (observables, errors). One row may be given flat.
        probabilities: One for all of the errors, or one for each.

    Raises:
        ValueError: The shapes disagree, or an entry is out of range. The message says which.

    Examples:
        >>> checks = [[1, 1, 0], [0, 1, 1]]
        >>> print(dem_from_matrices(checks=checks, observables=[1, 0, 0], probabilities=0.125))
        error(0.125) D0 L0
        error(0.125) D0 D1
        error(0.125) D1
        detector D1
        logical_observable L0
    """
    fired, flipped = _binary_matrix("checks", checks), _binary_matrix("observables", observables)
    if fired.shape[1] != flipped.shape[1]:
        raise ValueError(
            "checks and observables must both have one column for each error, but their shapes "
            f"are {fired.shape} and {flipped.shape}; transpose any that has a row for each error"
        )
    columns = zip(
        _probabilities(probabilities, fired.shape[1]),
        _targets("D", fired),
        _targets("L", flipped),
        strict=True,
    )
    lines = [f"error({p!r}){detectors}{flips}" for p, detectors, flips in columns]
    # Naming the last row keeps the model's size when no error touches that row.
    for declaration, matrix in (("detector D", fired), ("logical_observable L", flipped)):
        if matrix.shape[0]:
            lines.append(f"{declaration}{matrix.shape[0] - 1}")
    return stim.DetectorErrorModel("\n".join(lines))


def _binary_matrix(name: str, given: Any) -> scipy.sparse.csc_array:
    values = given if scipy.sparse.issparse(given) else _numbers(name, given)
    if values.ndim == 1:
        values = values.reshape(1, values.shape[0])
    if values.ndim != 2 or max(values.shape) > MAX_SIDE:
        raise ValueError(
            f"{name} must be a matrix of at most {MAX_SIDE:,} rows and columns, "
            f"but has shape {values.shape}"
        )
    if values.dtype == np.float16:  # SciPy has no sparse matrices of this type.
        values = values.astype(np.float32)
    matrix = scipy.sparse.csc_array(values, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if matrix.nnz > MAX_ONES:
        raise ValueError(f"{name} has {matrix.nnz:,} entries, and the limit is {MAX_ONES:,}")
    if (wrong := np.flatnonzero(matrix.data != 1)).size:
        entry = wrong[0]
        column = np.searchsorted(matrix.indptr, entry, side="right") - 1
        raise ValueError(
            f"{name} must hold only 0 and 1, but row {matrix.indices[entry]}, column {column} is "
            f"{matrix.data[entry]}; if it is a sum or a product of matrices, take it modulo 2"
        )
    return matrix


def _probabilities(given: Any, errors: int) -> list[float]:
    values = _numbers("probabilities", given).astype(float)
    if values.shape not in ((), (errors,)):
        raise ValueError(
            f"probabilities must be one number, or one for each of the {errors} columns, "
            f"but has shape {values.shape}"
        )
    if (wrong := np.flatnonzero(~((values >= 0) & (values <= 1)))).size:
        which = f"that of column {wrong[0]}" if values.ndim else "it"
        raise ValueError(
            f"probabilities must be from 0 to 1, but {which} is {values.flat[wrong[0]]}"
        )
    return np.broadcast_to(np.abs(values), errors).tolist()


def _numbers(name: str, given: Any) -> np.ndarray:
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; make them equal") from None
    if values.dtype.kind not in _REAL_KINDS:
        raise ValueError(
            f"{name} must be an array of real numbers, but is a {type(given).__name__} "
            f"that holds {values.dtype}"
        )
    return values


def _targets(prefix: str, matrix: scipy.sparse.csc_array) -> Iterator[str]:
    rows = matrix.indices.tolist()
    for start, stop in itertools.pairwise(matrix.indptr.tolist()):
        yield "".join(f" {prefix}{row}" for row in rows[start:stop])
