"""Models too large to enumerate, of shapes that no code has."""

import numpy as np
import pytest
from oracles import assert_corrections_are_valid, compiled, dem_from

CHAIN = "error(0.02) D0 L0; repeat 299 {; error(0.02) D0 D1; shift_detectors 1; }; error(0.02) D0"
EVERY_DETECTOR = " ".join(f"D{k}" for k in range(100))
SHAPES = {
    "long chain": CHAIN,
    "very wide error": f"error(0.02) {EVERY_DETECTOR} L0; {CHAIN}",
    "undetectable error": f"error(1e-4) L0; {CHAIN}",
    "one detector on half the errors": "error(1e-4) D0;"
    + "".join(f"error(0.002) D0 D{k} L0; error(0.0001) D{k};" for k in range(1, 200)),
    "130 observables": "".join(f"error(0.02) D{k} D{k + 1} L{k};" for k in range(130))
    + "error(0.02) D0; error(0.02) D130",
}


@pytest.mark.parametrize("text", SHAPES.values(), ids=SHAPES)
def test_they_get_valid_corrections_and_finite_gaps_and_seldom_fail(text):
    dem = dem_from(text)
    decoder, (events, flips, _) = compiled(dem), dem.compile_sampler(seed=1).sample(40)
    assert_corrections_are_valid(dem, decoder, events)
    predictions, gaps = decoder.decode_with_gaps(events)
    assert np.isfinite(gaps).all()
    assert (predictions != flips).any(axis=1).sum() <= 1
