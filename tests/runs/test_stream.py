import pytest

from sinter_xzzx_sa._runs.workers.stream import _Stream


@pytest.mark.parametrize(("in_order", "early"), [(True, []), (False, ["c", "b"])])
def test_results_wait_for_earlier_ones_only_in_order(in_order, early):
    items, recorded = iter("abcdef"), []
    job = _Stream("job", None, items, lambda item, _: recorded.append(item), 3, in_order)
    first, *later = (job.take(seconds=1) for _ in range(3))
    assert not job.wants_more()
    for order in reversed(later):
        job.settle(order, True)
    assert (recorded, job.wants_more()) == (early, not in_order)
    job.settle(first, True)
    assert recorded == (["a", "b", "c"] if in_order else ["c", "b", "a"])
    assert list(items) == ["e", "f"]  # It reads one item ahead, and no more.
