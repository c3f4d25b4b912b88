import numpy as np
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from lattices import scrambled
from oracles import assert_corrections_are_valid, compiled, failure_rates, posteriors

quick = settings(max_examples=100, deadline=None, derandomize=True, database=None)
probabilities = st.floats(0.001, 0.45) | st.sampled_from([0, 1e-9, 0.5, 0.8, 1])


@st.composite
def error_lists(draw):
    """Rows of probability, detectors and observables. Width 2 makes graphs, and more need not."""
    detectors = st.lists(st.integers(0, draw(st.integers(1, 6))), max_size=draw(st.integers(2, 4)))
    observables = st.lists(st.integers(0, draw(st.integers(0, 3))), max_size=2)
    count = draw(st.integers(1, 18))
    return [draw(st.tuples(probabilities, detectors, observables)) for _ in range(count)]


def text_of(errors, separator=" ", shift=0):
    return "detector D6\nlogical_observable L3\n" * (shift == 0) + "\n".join(
        f"error({p}) "
        + separator.join([*(f"D{d + shift}" for d in detectors), *(f"L{k}" for k in observables)])
        for p, detectors, observables in errors
    )


def assert_same_answers(one, other):
    dems = stim.DetectorErrorModel(one), stim.DetectorErrorModel(other)
    events = dems[0].compile_sampler(seed=1).sample(20)[0]
    for a, b in zip(*(compiled(dem).decode_with_gaps(events) for dem in dems), strict=True):
        assert np.array_equal(a, b)


@quick
@given(error_lists())
def test_the_correction_matches_the_syndrome(errors):
    dem = stim.DetectorErrorModel(text_of(errors))
    assert_corrections_are_valid(dem, compiled(dem), posteriors(dem)[0])


@quick
@given(error_lists(), st.integers(0, 100))
def test_the_error_rate_is_near_enumerations_in_any_numbering(errors, seed):
    dem = stim.DetectorErrorModel(text_of(errors))
    for model in dem, scrambled(dem, seed):
        ours, best = failure_rates(model)
        assert ours <= 1.05 * best + 1e-12


@quick
@given(error_lists())
def test_splitting_or_reordering_errors_changes_nothing(errors):
    assert_same_answers(text_of(errors), text_of(errors[::-1], separator=" ^ "))


@settings(quick, max_examples=30)
@given(error_lists())
def test_rolling_errors_into_a_repeat_block_changes_nothing(errors):
    unrolled = "\n".join(text_of(errors, shift=shift) for shift in (0, 2, 4)) + "\ndetector D10"
    assert_same_answers(unrolled, f"repeat 3 {{\n{text_of(errors)}\nshift_detectors 2\n}}")
