import math

import pytest
import stim
from circuit_checks import instructions, matching_error_rate, model, searched_distance

from sinter_xzzx_sa import xzzx_circuit


def torus(sides, p=0.01, **settings):
    return xzzx_circuit(distance=sides, p=p, layout="periodic", **settings)


@pytest.mark.parametrize("sides", [(2, 2), (2, 3), (3, 3), (3, 4), (4, 3), (4, 4), (5, 3), (4, 5)])
@pytest.mark.parametrize("settings", [{}, {"code": "xyyx"}, {"rounds": 1}], ids=str)
def test_the_distance_is_the_shorter_side(sides, settings):
    circuit = torus(sides, **settings)
    assert circuit.num_observables == (2 if sides[0] % 2 or sides[1] % 2 else 4)
    assert searched_distance(circuit) == min(sides)


@pytest.mark.parametrize("code", ["css", "xy"])
def test_codes_with_two_kinds_of_check_fit_even_sides(code):
    assert searched_distance(torus((4, 6), code=code)) == 4


@pytest.mark.parametrize("sides", [(3, 3), (3, 4), (4, 3), (4, 4)])
def test_the_checks_and_observables_leave_no_logical_operator_out(sides):
    """They fix one state of the data and the reference qubits, so no logical error is unseen."""
    circuit = torus(sides)
    products = [
        stim.PauliString("*".join(f"{t.pauli_type}{t.value}" for t in product))
        for line in instructions(circuit, "MPP")
        for product in line.target_groups()
    ]
    padded = [product * stim.PauliString(circuit.num_qubits) for product in products]
    state = stim.Tableau.from_stabilizers(padded, allow_redundant=True)
    assert len(state) == math.prod(sides) + circuit.num_observables // 2


@pytest.mark.parametrize(("sides", "length"), [((5, 5), 5), ((3, 4), 12), ((5, 6), 30)])
def test_under_pure_z_noise_coprime_sides_make_one_repetition_code(sides, length):
    assert len(model(torus(sides, eta=math.inf)).shortest_graphlike_error()) == length


def test_that_repetition_code_fails_when_most_of_its_qubits_do():
    majority = sum(math.comb(15, k) * 0.4**k * 0.6 ** (15 - k) for k in range(8, 16))
    rate = matching_error_rate(torus((3, 5), p=0.4, eta=math.inf), 10_000)
    assert rate == pytest.approx(majority, abs=0.02)
