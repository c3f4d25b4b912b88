import numpy as np
import pytest
import stim

from sinter_xzzx_sa import xzzx_circuit
from sinter_xzzx_sa._shots.conversion import LongConverter
from sinter_xzzx_sa._studies.codes import stim_circuit

ODD = """
    R 0 1 2
    RX 3
    X 1
    CX sweep[0] 0 0 2 sweep[1] 1 sweep[1] 1 sweep[3] 1
    CZ 3 sweep[2] sweep[0] sweep[1]
    M 0 !1
    DETECTOR rec[-1]
    DETECTOR
    REPEAT 301 {
        YCZ 0 sweep[4]
        M(0.1) 0 1
        DETECTOR rec[-1] rec[-3] rec[-2] rec[-2]
        DETECTOR rec[-2] rec[-4]
        REPEAT 3 {
            XCZ 4 sweep[1]
            MR 4
            DETECTOR rec[-1]
        }
        OBSERVABLE_INCLUDE(2) rec[-1]
        M 0 1
    }
    REPEAT 5 {
        DETECTOR rec[-1]
    }
    REPEAT 200 {
        H 5
    }
    CX rec[-1] 2
    HERALDED_ERASE(0.1) 6
    MPAD 1
    MPP X3 Z2
    DETECTOR rec[-2] rec[-3] rec[-4]
    OBSERVABLE_INCLUDE(0) rec[-1]
"""
COLOUR = stim_circuit("color_code:memory_xyz", distance=3, rounds=200, p=0.01)
SURFACE = stim_circuit("surface_code:rotated_memory_z", distance=3, rounds=200, p=0.01)
CIRCUITS = {
    "odd": stim.Circuit(ODD),
    "colour": COLOUR,
    "flat": COLOUR.flattened(),
    "ours": xzzx_circuit(distance=3, p=0.01, noise="si1000", basis="x", rounds=200),
    "swept": stim.Circuit(str(SURFACE).replace("TICK", "CX sweep[0] 1 sweep[1] 3\nTICK", 1)),
}


@pytest.mark.parametrize("circuit", CIRCUITS.values(), ids=CIRCUITS)
def test_events_and_flips_are_stims(circuit):
    random = np.random.default_rng(0)
    results = random.random((40, circuit.num_measurements)) < 0.5
    sweep = random.random((40, circuit.num_sweep_bits)) < 0.5
    stims = circuit.compile_m2d_converter().convert(
        measurements=results, sweep_bits=sweep, separate_observables=True
    )
    ours = LongConverter(circuit).convert(results, sweep)
    assert all(map(np.array_equal, ours, stims, strict=True))


def test_a_look_before_the_first_measurement_is_refused():
    with pytest.raises(ValueError, match="past its first measurement"):
        LongConverter(stim.Circuit("REPEAT 9 {\nM 0\nDETECTOR rec[-2]\n}"))
