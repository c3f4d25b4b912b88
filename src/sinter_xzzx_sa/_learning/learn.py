"""The steps of learning, and the doubts that they leave."""

from typing import NamedTuple

import numpy as np
import stim

from .additions import CHAIN_COPIES, add_missing_errors
from .check import Checker, Misfits, detectors_in_words
from .counts import joined_bits
from .fit import Fit, Report, check_size
from .inversion import with_inversions
from .unknowns import Unknowns

_NAMED = 6  # detectors in a warning


class Options(NamedTuple):
    seed: int = 0
    add_errors: bool = False


class Learned(NamedTuple):
    model: stim.DetectorErrorModel
    doubts: dict[str, str]  # in words, by cause: "inverted", "distorted" or "weak decoder"


def learn_model(
    start: stim.DetectorErrorModel,
    events: np.ndarray,
    flips: np.ndarray | None,
    options: Options,
    report: Report = lambda text: None,
) -> Learned:
    """The events and the flips are bit-packed."""
    unknowns, doubts = Unknowns(start, flips is not None), dict[str, str]()
    check_size(len(events), len(unknowns.start), CHAIN_COPIES if options.add_errors else 1)
    if not len(unknowns.start):
        return Learned(start.flattened(), doubts)
    start, inverted = with_inversions(start, events)
    if len(inverted):
        unknowns, doubts["inverted"] = Unknowns(start, flips is not None), _of_inversion(inverted)
    rows = events
    if flips is not None:
        rows = joined_bits(events, start.num_detectors, flips, start.num_observables)
    fit = Fit(start, unknowns, rows, options.seed, report)
    fit.converge()
    model = fit.model()
    off, lone = Checker(model, events, len(events)).detectors(), {}
    if len(off.members):
        # The model bends to fit a bad detector, and then it is the neighbours that are off.
        suspects = Checker(start, events, len(events)).detectors().worst(_NAMED)
        doubts["distorted"] = _of_distortion(off, suspects, options.add_errors)
        lone = {
            int(k): seen - due for (k,), seen, due, _ in zip(*suspects, strict=True) if seen > due
        }
    if options.add_errors:
        fit = add_missing_errors(fit, events, lone)
        model = fit.model()
    # Changes so slight are mostly the error of the estimate, which can only add failures.
    if fit.is_near_start() and not len(Checker(start, events, len(events)).detectors().members):
        model = start.flattened()
    if fit.decoder_is_too_weak:
        doubts["weak decoder"] = (
            "The decoder often misses the likeliest errors of this model, even with ten times its "
            "usual effort. So the counts of rare errors are unsure, and the learned model may be "
            "worse than its start. Compare the two on other shots, or learn on a smaller code."
        )
    return Learned(model, doubts)


def _of_inversion(detectors: np.ndarray) -> str:
    return (
        "In most shots, some detectors have the outcome that the start calls rare: "
        f"{detectors_in_words(detectors, _NAMED)}. "
        "A qubit may read inverted, or the circuit may lack a gate. The errors that best explain "
        "them were taken across a probability of 1/2. Check the circuit against the device."
    )


def _of_distortion(off: Misfits, suspects: Misfits, were_added: bool) -> str:
    mend = (
        "Where errors were added for them, their observables are a guess. Check those detectors."
        if were_added
        else "Check those detectors, or let learning add errors."
    )
    cause = f" By the start, {'; '.join(suspects.examples())}." * bool(len(suspects.members))
    return (
        "With the start's errors, learning could not match the rates of these detectors: "
        f"{detectors_in_words(off.members[:, 0], _NAMED)}.{cause} Other errors take the blame "
        f"for what the start lacks, so the learned model may be worse than its start. {mend}"
    )
