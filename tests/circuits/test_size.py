import pytest
import stim

from sinter_xzzx_sa._circuits.generate import build_circuit
from sinter_xzzx_sa._circuits.size import least_size, size_of
from sinter_xzzx_sa._circuits.spec import CircuitSpec


def test_loops_multiply_the_operations():
    circuit = stim.Circuit("""
        H[a tag {] 0 1
        REPEAT 10 {
            PAULI_CHANNEL_1(0.1, 0.1, 0.1) 2
            REPEAT[another] 100 {
                M 0
            }
        }
    """)
    assert size_of(circuit).operations == 3 + 10 * (1 + 2 + 100 * (1 + 2))


@pytest.mark.parametrize(
    "kind",
    [{}, {"layout": "periodic"}, {"rounds": 9}, {"noise": "hbd", "basis": "x", "rounds": 9}],
    ids=str,
)
@pytest.mark.parametrize("erasure", [0, 0.5])
def test_the_settings_bound_the_size_from_below(kind, erasure):
    spec = CircuitSpec(distance=(4, 5), p=0.01, erasure=erasure, **kind)
    least, true = least_size(spec), size_of(build_circuit(spec))
    assert all(bound <= count for bound, count in zip(least, true, strict=True))
    assert erasure or least.detectors > 0.85 * true.detectors
