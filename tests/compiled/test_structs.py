import copy
import gc
import pickle

import numba
import numpy as np
import pytest

from sinter_xzzx_sa._compiled.lanes import LANES, load, store
from sinter_xzzx_sa._compiled.structs import F32, I16, U8, U64, Struct, scratch, zeros


class Inner(Struct):
    small: U8
    keys: U64


class Outer(Struct):
    count: int
    ready: bool
    share: float = 0.5
    key: np.uint64
    inner: Inner
    values: I16
    floats: F32


def example():
    inner = Inner(small=[200, 100], keys=np.uint64([2**64 - 1]))
    return Outer(count=-3, inner=inner, values=np.int16([-5, 0, 0]), floats=[0.25])


@numba.njit
def change(outer):
    outer.count += len(outer.values)
    outer.ready = not outer.ready
    outer.share *= outer.floats[0]
    outer.key = outer.inner.keys[0]
    outer.values[1] = outer.inner.small[0] + outer.inner.small[1]
    outer.values[2] = outer.values[0] * 2


def test_python_and_kernels_see_each_others_changes():
    outer = example()
    gc.collect()
    change(outer)
    assert (outer.count, outer.ready, outer.share, outer.key) == (0, True, 0.125, 2**64 - 1)
    assert outer.values.tolist() == [-5, 300, -10]
    outer.values = values = np.int16([4, 0, 0, 0])
    outer.inner = Inner(small=[1, 2], keys=[9])
    change(outer)
    assert (outer.count, outer.ready, outer.key, values.tolist()) == (4, False, 9, [4, 3, 8, 0])


def test_a_strided_array_is_copied():
    outer = example()
    outer.values = np.int16([1, 9, 0, 9, 0, 9])[::2]
    change(outer)
    assert outer.values.tolist() == [1, 300, 2]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_clone_has_memory_of_its_own(clone):
    outer = example()
    other = clone(outer)
    change(other)
    assert (other.count, other.values.tolist()) == (0, [-5, 300, -10])
    assert (outer.count, outer.values.tolist()) == (-3, [-5, 0, 0])


def test_wrong_fields_are_refused():
    with pytest.raises(TypeError, match="Inner has no field large"):
        Inner(small=[], keys=[], large=[])
    with pytest.raises(TypeError, match="inner must be a Inner"):
        example().inner = example()

    def rebind(outer):
        outer.values = outer.values

    with pytest.raises(TypeError, match="cannot rebind values"):
        numba.njit(rebind)(example())


def test_scratch_arrays_are_zeros_on_a_cache_line():
    inner = scratch(Inner, 5, small=[7])
    assert (inner.small.tolist(), inner.keys.tolist()) == ([7], [0] * 5)
    assert {zeros(count, F32).ctypes.data % 64 for count in range(1, 9)} == {0}


def test_spans_check_their_bounds_on_request(monkeypatch):
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")

    @numba.njit
    def touch(outer, item, row):
        store(outer.values, 0, load(outer.values, row))
        return outer.values[item]

    outer = example()
    outer.values = np.arange(LANES + 1)
    assert touch(outer, LANES - 1, 1) == LANES
    for item, row in (-1, 0), (LANES + 1, 0), (0, 2):
        with pytest.raises(IndexError, match="out of bounds"):
            touch(outer, item, row)
    monkeypatch.undo()
    numba.core.config.reload_config()
