"""Checks that a circuit or a model is Stim's own. A fork of Stim has classes of the same names."""

from typing import Any

import stim

# Nothing is converted for the user, since a fork may give Stim's own words another meaning.
_FROM_A_FORK = {
    "Circuit": "Pass stim.Circuit(str(circuit)), with any of the fork's own instructions "
    "rewritten in Stim's, such as HERALDED_ERASE for a herald.",
    "DetectorErrorModel": "Derive it from a stim.Circuit. Do not convert its text unless it has no "
    "heralds: deltakit-stim writes a heralded error as error(0.5), which would pass for a coin "
    "toss in every shot.",
}


def check_stim_type(name: str, value: object, kind: type) -> None:
    if isinstance(value, kind):
        return
    got, mend = type(value), ""
    if got.__name__ == kind.__name__:
        mend = f" That seems to be a fork of Stim. {_FROM_A_FORK[kind.__name__]}"
    elif isinstance(value, stim.Circuit):
        mend = " Pass circuit.detector_error_model(approximate_disjoint_errors=True)."
    elif got.__name__ == "Circuit":
        mend = " Derive the model from a stim.Circuit, with its detector_error_model."
    package = "" if got.__module__ == "builtins" else f"{got.__module__.partition('.')[0]}."
    raise TypeError(f"{name} must be a stim.{kind.__name__}, got {package}{got.__name__}.{mend}")


def circuit_or_dem(circuit: Any, dem: Any) -> stim.Circuit | stim.DetectorErrorModel:
    """The one that is given, for a function that takes either."""
    if (circuit is None) == (dem is None):
        raise ValueError("Pass either dem= or circuit=, and not both.")
    if dem is None:
        check_stim_type("circuit", circuit, stim.Circuit)
        return circuit
    check_stim_type("dem", dem, stim.DetectorErrorModel)
    return dem
