import pytest
from oracles import dem_from

from sinter_xzzx_sa._model.instructions import read_instructions
from sinter_xzzx_sa._model.limits import MAX_DETECTORS, MAX_ERRORS, MAX_OBSERVABLES


@pytest.mark.parametrize(
    ("text", "what"),
    [
        (f"error(0.1) D{MAX_DETECTORS}", f"{MAX_DETECTORS + 1:,} detectors"),
        (f"error(0.1) L{MAX_OBSERVABLES}", f"{MAX_OBSERVABLES + 1:,} observables"),
        (f"repeat {MAX_ERRORS + 1} {{; error(0.1) D0; }}", f"{MAX_ERRORS + 1:,} errors"),
        ("repeat 1000000000000 {; error(0.1) D0; }", "errors"),
        ("repeat 1000000000000 {; detector D0; }", "instructions"),
        ("repeat[a tag] 1000000000000 {; detector D0; }", "instructions"),
        ("repeat 1000000000000 {; }", "instructions"),
        # 2**64 errors, which Stim counts as none.
        ("repeat 4294967296 {; repeat 4294967296 {; error(0.1) D0; }; }", "errors"),
        # Likewise, a shift by 2**64.
        ("repeat 32 {; shift_detectors(1, 2) 576460752303423488; }; error(0.1) D0", "shifts"),
        ("repeat 1000000 {; error(0.1) " + "D0 " * 100 + "; }", "targets"),
        ("repeat 1 {;" * 200 + "error(0.1) D0;" + "};" * 200, "nested"),
    ],
    ids=lambda value: value[:30],
)
def test_a_model_past_a_limit_is_refused_before_it_is_unrolled(text, what):
    with pytest.raises(ValueError, match=f"{what}.*the limit is"):
        read_instructions(dem_from(text))


def test_a_model_at_the_limits_is_read():
    error = f"error(0.1) D{MAX_DETECTORS - 1} L{MAX_OBSERVABLES - 1};"
    targets = read_instructions(dem_from("repeat 1 {;" * 100 + error + "};" * 100)).targets
    assert targets.items.tolist() == [MAX_DETECTORS - 1, MAX_DETECTORS + MAX_OBSERVABLES - 1]
