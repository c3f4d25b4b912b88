"""Each operation on lanes beside NumPy."""

import numba
import numpy as np
import pytest

from sinter_xzzx_sa._compiled import lanes
from sinter_xzzx_sa._compiled.lanes import LANES, LOG_OF_ONE, load, splat, store

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.integers(-32768, 32768, (2, LANES))
X[:4], Y[:4] = [32767, -32768, 5, -32768], [32767, -32768, 5, 32767]


@numba.njit
def integer_operations(first, second, results, wide):
    x, y = load(first, 0), load(second, 0)
    rows = (
        x + y,
        x - y,
        x * y,
        x & y,
        x ^ y,
        x >> 3,
        x + 7,
        splat(-9),
        lanes.minimum(x, y),
        lanes.maximum(x, y),
        lanes.distance(x >> 1, y >> 1),
        lanes.multiply_high(x, y),
        lanes.saturating_add(x, y),
        lanes.where(x < 0, x, y),
        lanes.where(lanes.lane_mask(0x80000005), x, y),
    )
    for index in range(len(rows)):
        store(results, index * LANES, rows[index])
    store(wide, 0, lanes.widen(x) + lanes.widen(y))
    return lanes.lane_bits(x < y)


def test_integers_wrap_around_or_saturate_lane_by_lane():
    expected = [
        *(X + Y, X - Y, X * Y, X & Y, X ^ Y, X >> 3, X + 7, np.full(LANES, -9)),
        *(np.minimum(X, Y), np.maximum(X, Y), abs((X >> 1) - (Y >> 1)), X * Y >> 16),
        np.clip(X + Y, -32768, 32767),
        np.where(X < 0, X, Y),
        np.where(np.isin(np.arange(LANES), [0, 2, 31]), X, Y),
    ]
    results, wide = np.zeros((len(expected), LANES), np.int16), np.zeros(LANES, np.int32)
    bits = integer_operations(X.astype(np.int16), Y.astype(np.int16), results, wide)
    assert results.tolist() == np.array(expected).astype(np.int16).tolist()
    assert wide.tolist() == (X + Y).tolist()
    assert bits == sum(1 << int(lane) for lane in np.flatnonzero(X < Y))


@numba.njit
def float_operations(first, second, results):
    x, y = load(first, 0), load(second, 0)
    rows = x + y, x - y, x * y + 1.0, x / y, lanes.minimum(x, y), lanes.maximum(x, 0.25)
    for index in range(len(rows)):
        store(results, index * LANES, rows[index])


def test_floats_round_as_numpys_do():
    x, y = np.float32([X, Y]) / np.float32(977)
    expected = [x + y, x - y, x * y + 1, x / y, np.minimum(x, y), np.maximum(x, 0.25)]
    results = np.zeros((len(expected), LANES), np.float32)
    float_operations(x, y, results)
    assert np.array_equal(results, expected)


@numba.njit
def there_and_back(logs, floats, back):
    store(floats, 0, lanes.rough_exp(load(logs, 0)))
    store(back, 0, lanes.rough_log(load(floats, 0)))
    store(back, LANES, lanes.rough_log(load(floats, 0) * -1.0))


def test_the_rough_logarithm_undoes_the_rough_exponential():
    powers = X // 4
    floats, back = np.zeros(LANES, np.float32), np.zeros((2, LANES), np.int16)
    there_and_back((LOG_OF_ONE + powers).astype(np.int16), floats, back)
    in_order = floats[lanes.float_lane(np.arange(LANES))]
    assert in_order == pytest.approx(np.exp(powers / lanes.LOG_UNIT), rel=0.062, abs=0)
    assert back[0].tolist() == (LOG_OF_ONE + powers).tolist()
    assert (back[1] < 0).all()


def test_the_lowest_bit():
    lowest = numba.njit(lambda bits: lanes.lowest_bit(bits))
    assert [lowest(bits) for bits in (1, 12, 3 << 40, -(1 << 63))] == [0, 2, 40, 63]


@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_rows_start_on_a_cache_line(dtype):
    rows = [lanes.zero_rows(count, dtype) for count in range(1, 9)]
    assert [(row.ctypes.data % 64, len(row)) for row in rows] == [
        (0, count * LANES) for count in range(1, 9)
    ]
