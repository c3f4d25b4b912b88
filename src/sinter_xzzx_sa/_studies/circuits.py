"""From a case to its circuit and its error model."""

import sinter
import stim

from .._circuits.generate import xzzx_circuit
from .._runs.collect.tasks import complete_tasks
from .cases import Case
from .codes import bicycle_circuit, stim_circuit, toric_circuit, transversal_circuit
from .shots import SampledShots

_GENERATOR_SETTINGS = ("layout", "code", "noise", "rounds", "measurement_error", "erasure")


def sampled_shots(case: Case, circuit: stim.Circuit | None = None) -> SampledShots:
    """Of the circuit, or else of the one that the case describes."""
    circuit = build_circuit(case) if circuit is None else circuit
    return SampledShots(_error_model(circuit), circuit)


def build_circuit(case: Case) -> stim.Circuit:
    match case.get("circuit"):
        case None:
            return _xzzx(case)
        case "repetition code":
            return _xzzx({**case, "d": (case["d"], 1), "bias": "0-0-1"})
        case "toric":
            return toric_circuit(distance=case["d"], p=case["p"])
        case "bicycle [[72, 12, 6]]":
            return bicycle_circuit(p=case["p"])
        case "transversal CNOTs":
            return transversal_circuit(distance=case["d"], rounds=case["rounds"], p=case["p"])
        case task:
            return stim_circuit(task, distance=case["d"], rounds=case["rounds"], p=case["p"])


def _error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that sinter would hand to a decoder."""
    task = sinter.Task(circuit=circuit, decoder="vacuous")
    return complete_tasks([task], max_shots=0, max_errors=None)[0].detector_error_model


def _xzzx(case: Case) -> stim.Circuit:
    px, py, pz = map(float, case["bias"].split("-"))
    return xzzx_circuit(
        distance=case["d"],
        p=case["p"],
        bias=(px, py, pz),
        **{key: case[key] for key in _GENERATOR_SETTINGS if key in case},
    )
