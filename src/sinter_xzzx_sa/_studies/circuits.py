"""From a case to its circuit and its error model."""

import itertools

import sinter
import stim

from .._circuits.generate import xzzx_circuit
from .._runs.collect.tasks import complete_tasks
from .cases import Case
from .codes import bicycle_circuit, stim_circuit, toric_circuit, transversal_circuit
from .shots import SampledShots

_GENERATOR_SETTINGS = ("layout", "code", "noise", "basis", "rounds", "measurement_error", "erasure")
_STIMS_MEMORY = "surface_code:rotated_memory"


def sampled_shots(case: Case, circuit: stim.Circuit | None = None) -> SampledShots:
    """Of the circuit, or else of the one that the case describes."""
    is_stims_memory = circuit is None and case.get("circuit", "").startswith(_STIMS_MEMORY)
    circuit = build_circuit(case) if circuit is None else circuit
    dem = _error_model(circuit)
    return SampledShots(_split_by_basis(dem) if is_stims_memory else dem, circuit)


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


def _split_by_basis(dem: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """The same errors of a rotated memory, with their X and Z parts as their `^` hints.

    Stim writes some edges near the rim as two edges to the boundary, and correlated matching then
    fails more often.
    """
    bases = {k: (x + y) / 2 % 2 for k, (x, y, *_) in dem.get_detector_coordinates().items()}
    observed = bases[0]  # The first round has detectors in the observable's basis alone.
    result = stim.DetectorErrorModel()
    for step in dem.flattened():
        if step.type == "error":
            parts: dict[float, set[stim.DemTarget]] = {0: set(), 1: set()}
            for target in itertools.chain(*step.target_groups()):
                basis = observed if target.is_logical_observable_id() else bases[target.val]
                parts[basis] ^= {target}
            words = (" ".join(sorted(map(str, part))) for part in parts.values() if part)
            step = stim.DemInstruction(f"error({step.args_copy()[0]!r}) {' ^ '.join(words)}")
        result.append(step)
    return result


def _xzzx(case: Case) -> stim.Circuit:
    settings = {key: case[key] for key in _GENERATOR_SETTINGS if key in case}
    if "bias" in case:
        settings["bias"] = tuple(map(float, case["bias"].split("-")))
    return xzzx_circuit(distance=case["d"], p=case["p"], **settings)
