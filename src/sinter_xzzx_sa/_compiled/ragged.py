"""Rows of unequal length, in a form that crosses into Numba."""

import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np


class Ragged(NamedTuple):
    """Row `i` is `items[starts[i]:starts[i + 1]]`.

    Both arrays are uint32: Numba checks a signed index for being negative on each use.
    """

    starts: np.ndarray
    items: np.ndarray


def ragged(rows: Sequence[Collection[int]]) -> Ragged:
    starts = np.zeros(len(rows) + 1, np.uint32)
    starts[1:] = np.cumsum([len(row) for row in rows])
    return Ragged(starts, np.fromiter(itertools.chain.from_iterable(rows), np.uint32))


def rows_of(table: Ragged) -> list[list[int]]:
    items = table.items.tolist()
    return [items[start:end] for start, end in itertools.pairwise(table.starts.tolist())]


def row_of_each_item(table: Ragged) -> np.ndarray:
    return np.repeat(np.arange(len(table.starts) - 1, dtype=np.uint32), np.diff(table.starts))


def transposed(table: Ragged, num_columns: int) -> Ragged:
    """For each item value, the rows that hold it, in ascending order."""
    starts = np.zeros(num_columns + 1, np.uint32)
    starts[1:] = np.cumsum(np.bincount(table.items, minlength=num_columns))
    return Ragged(starts, row_of_each_item(table)[np.argsort(table.items, kind="stable")])
