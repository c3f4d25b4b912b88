"""From a case to its circuit and its error model."""

import sinter
import stim

from .._circuits.generate import xzzx_circuit
from .._runs.collect.tasks import complete_tasks
from .cases import Case
from .codes import bicycle_circuit, stim_circuit, toric_circuit

_GENERATOR_SETTINGS = ("layout", "code", "noise", "rounds", "measurement_error", "spread")


def build_circuit(case: Case) -> stim.Circuit:
    match case.get("circuit"):
        case None:
            return _xzzx(case)
        case "toric":
            return toric_circuit(distance=case["d"], p=case["p"])
        case "bicycle [[72, 12, 6]]":
            return bicycle_circuit(p=case["p"])
        case task:
            return stim_circuit(task, distance=case["d"], rounds=case["rounds"], p=case["p"])


def error_model(case: Case, circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that sinter would hand to a decoder, unless the case asks for another."""
    if case.get("model") == "undecomposed":
        return circuit.detector_error_model(approximate_disjoint_errors=True)
    task = sinter.Task(circuit=circuit, decoder="vacuous")
    return complete_tasks([task], max_shots=0, max_errors=None)[0].detector_error_model


def _xzzx(case: Case) -> stim.Circuit:
    px, py, pz = map(float, case["bias"].split("-"))
    circuit = xzzx_circuit(
        distance=(case["d"], case.get("height", case["d"])),
        p=case["p"],
        bias=(px, py, pz),
        **{key: case[key] for key in _GENERATOR_SETTINGS if key in case},
    )
    return _first_observables(circuit, case["observables"]) if "observables" in case else circuit


def _first_observables(circuit: stim.Circuit, count: int) -> stim.Circuit:
    kept = stim.Circuit()
    for step in circuit.flattened():
        if step.name != "OBSERVABLE_INCLUDE" or step.gate_args_copy()[0] < count:
            kept.append(step)
    return kept
