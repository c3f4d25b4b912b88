"""Tells from a short copy whether Stim will fold a long circuit's model into `repeat` blocks.

If it does not, deriving the model takes minutes and all of the memory.
"""

import re

import stim

SHORT_COUNT = 100  # of a loop's passes, in which Stim finds any usual period
_LOOP = re.compile(r"^( *REPEAT )(\d+)", re.M)


def shortened(circuit: stim.Circuit) -> stim.Circuit:
    def cut(loop: re.Match[str]) -> str:
        return f"{loop[1]}{min(int(loop[2]), SHORT_COUNT)}"

    return stim.Circuit(_LOOP.sub(cut, str(circuit.without_tags())))


def check_folds(name: str, circuit: stim.Circuit) -> None:
    """The caller has checked the size of the short copy."""
    try:
        model = shortened(circuit).detector_error_model(approximate_disjoint_errors=True)
    except ValueError, IndexError:  # A detector may look back past the copy's start.
        model = stim.DetectorErrorModel()
    if str(model).count("repeat ") < _count_long_loops(circuit):
        raise ValueError(
            f"{name} has {circuit.num_detectors:,} detectors, and Stim does not fold its model "
            "into repeat blocks, which one so long needs. Use fewer rounds, or deterministic "
            "detectors and observables that look back only a few rounds"
        )


def _count_long_loops(circuit: stim.Circuit) -> int:
    """One without detectors leaves nothing in the model to repeat."""
    return sum(
        (step.repeat_count > SHORT_COUNT and body.num_detectors > 0) + _count_long_loops(body)
        for step in circuit
        if isinstance(step, stim.CircuitRepeatBlock) and (body := step.body_copy()) is not None
    )
