import numpy as np
import pytest

from sinter_xzzx_sa._compiled import ragged as rows


@pytest.mark.parametrize("lists", [[], [[]], [[], [3, 0], [], [1, 3, 2], [0], []]])
def test_each_operation_equals_that_on_lists(lists):
    table, keys = rows.ragged(lists), np.uint64([1, 2, 4, 1 << 63])
    assert rows.rows_of(table) == lists
    assert rows.lengths(table).tolist() == [len(row) for row in lists]
    owners = rows.row_of_each_item(table)
    assert owners.tolist() == [k for k, row in enumerate(lists) for _ in row]
    backwards = rows.from_pairs(owners[::-1], table.items[::-1], len(lists))
    assert rows.rows_of(backwards) == [row[::-1] for row in lists]
    holders = [[k for k, row in enumerate(lists) if item in row] for item in range(5)]
    assert rows.rows_of(rows.transposed(table, 5)) == holders
    chosen = np.tile(np.arange(len(lists))[::-1], 2)
    assert rows.rows_of(rows.take_rows(table, chosen)) == lists[::-1] * 2
    assert rows.xor_of_rows(table, keys).tolist() == [int(keys[row].sum()) for row in lists]
