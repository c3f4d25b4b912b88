import numba
import numpy as np
import pytest
import scipy.stats

from sinter_xzzx_sa._compiled import random
from sinter_xzzx_sa._compiled.lanes import LANES, multiply_high, store


@numba.njit
def draw_many(table, temperature, thresholds, integers):
    state = np.uint64(1)
    for index in range(len(integers)):
        state = random.advance(state)
        factor = random.temperature_factor(temperature)
        store(thresholds, index * LANES, multiply_high(random.draw(state, table), factor))
        integers[index] = random.below(state, 7)


def test_draws_have_their_law_and_are_independent():
    thresholds, integers = np.zeros((20_000, LANES), np.int16), np.zeros(20_000, np.int64)
    draw_many(random.logistic_table(), 500.0, thresholds, integers)
    assert scipy.stats.kstest(thresholds[:, 5] / 500, "logistic").statistic < 0.015
    assert np.bincount(integers) / len(integers) == pytest.approx([1 / 7] * 7, abs=0.01)
    columns = np.column_stack([thresholds[1:], thresholds[:-1, 0], integers[1:]])
    sigma = np.sqrt(1 / len(random.logistic_table()) + 1 / len(columns))
    assert np.abs(np.corrcoef(columns.T) - np.eye(LANES + 2)).max() < 5 * sigma


def test_the_exponential_table_holds_exact_quantiles():
    values = random.exponential_table()[:-LANES] / random.EXPONENTIAL_UNIT
    assert scipy.stats.kstest(values, "expon").statistic < 0.001
