"""Rows of unequal length, in a form that crosses into compiled code."""

import itertools
from collections.abc import Collection, Sequence

import numpy as np
import scipy.sparse

from .structs import I32, Struct


class Ragged(Struct):
    """Row `i` is `items[starts[i]:starts[i + 1]]`."""

    starts: I32
    items: I32


def ragged(rows: Sequence[Collection[int]]) -> Ragged:
    starts = np.cumsum([0, *map(len, rows)])
    return Ragged(starts=starts, items=np.fromiter(itertools.chain.from_iterable(rows), np.int32))


def from_pairs(rows: np.ndarray, items: np.ndarray, num_rows: int) -> Ragged:
    """Puts each item in its row, and keeps their order within a row."""
    starts = np.append(0, np.cumsum(np.bincount(rows, minlength=num_rows)))
    return Ragged(starts=starts, items=items[np.argsort(rows, kind="stable")])


def rows_of(table: Ragged) -> list[list[int]]:
    items = table.items.tolist()
    return [items[start:end] for start, end in itertools.pairwise(table.starts.tolist())]


def lengths(table: Ragged) -> np.ndarray:
    return np.diff(table.starts)


def row_of_each_item(table: Ragged) -> np.ndarray:
    return np.repeat(np.arange(len(table.starts) - 1, dtype=np.int32), lengths(table))


def transposed(table: Ragged, num_columns: int) -> Ragged:
    """For each item value, the rows that hold it, in ascending order."""
    shape = len(table.starts) - 1, num_columns
    columns = scipy.sparse.csr_matrix(
        (np.ones(len(table.items), bool), table.items, table.starts), shape
    ).tocsc()
    return Ragged(starts=columns.indptr, items=columns.indices)


def take_rows(table: Ragged, rows: np.ndarray) -> Ragged:
    firsts = table.starts[rows]
    counts = table.starts[rows + 1] - firsts
    starts = np.append(0, np.cumsum(counts))
    places = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], counts)
    return Ragged(starts=starts, items=table.items[places])


def incidence(table: Ragged, width: int, step: int = 1) -> scipy.sparse.csr_matrix:
    """A row of ones for each `step` rows of the table."""
    starts = table.starts[::step]
    return scipy.sparse.csr_matrix(
        (np.ones(len(table.items)), table.items.copy(), starts.copy()), (len(starts) - 1, width)
    )


def xor_of_rows(table: Ragged, keys: np.ndarray) -> np.ndarray:
    """For each row, the XOR of its items' keys."""
    running = np.zeros(len(table.items) + 1, keys.dtype)
    np.take(keys, table.items, out=running[1:], mode="clip")
    np.bitwise_xor.accumulate(running, out=running)
    return running[table.starts[1:]] ^ running[table.starts[:-1]]
