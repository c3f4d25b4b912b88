"""Adds the errors that a model lacks.

Two thirds of the shots propose new errors and fit them. The other third judges them.
"""

import itertools

import numpy as np

from .._compiled.ragged import rows_of, take_rows
from .._model.events import pack
from .chains import BURN_IN
from .counts import Columns, surprise, surprise_needed
from .fit import Fit
from .moments import Moments
from .proposals import Proposals, lone_errors, paired_errors

CHAIN_COPIES = 4  # the chains, a trial's with up to twice the errors, and the counts' own copy
_PASSES = 3  # Each can join two errors of the last.
_JUDGING_SWEEPS = 24
_GROUPS = 4  # of new errors, which are judged in turn beside the rest
_RISK = 0.05
# By Markov's inequality, a useless error makes shots 1 / risk times likelier under that risk.
_LEAST_GAIN = -np.log(_RISK)


def add_missing_errors(fit: Fit, events: np.ndarray, lone: dict[int, float]) -> Fit:
    """The fit must have converged on these events. `lone` is as for `lone_errors`."""
    if not (judges := np.arange(len(events)) % 3 == 2).any():
        return fit
    fit = _with_those_kept(fit, lone_errors(fit.unknowns, lone), judges, "new errors")
    for number in range(1, _PASSES + 1):
        fit.report(stage := f"new errors, pass {number}")
        proposals = paired_errors(fit.unknowns, fit.kinds, fit.chains.held(~judges))
        if proposals.targets:
            proposals = _borne_out(fit, proposals, events[~judges])
        before, fit = fit, _with_those_kept(fit, proposals, judges, stage)
        if fit is before:
            break
    if fit.added.targets:
        fit.converge()
    return fit


def _with_those_kept(fit: Fit, proposals: Proposals, judges: np.ndarray, stage: str) -> Fit:
    if proposals.targets and (kept := _judged(fit, proposals, judges, stage)).targets:
        fit = fit.extended(kept)
        fit.settle(stage)
    return fit


def _borne_out(fit: Fit, proposals: Proposals, events: np.ndarray) -> Proposals:
    """The proposals whose detectors fire together more often than the model says.

    Where chains mix slowly, as around a dead part, they tie errors together by themselves. This
    test does not rest on them.
    """
    unknowns, model = fit.unknowns, Moments(fit.unknowns.model(fit.probabilities))
    columns = Columns.of_shots(events ^ pack(model.usual), unknowns.num_detectors)
    symptoms = unknowns.with_errors(proposals.targets, proposals.probabilities).symptoms
    new = take_rows(symptoms, np.arange(len(unknowns.start), len(symptoms.starts) - 1))
    pairs = []
    for family, row in zip(proposals.families.tolist(), rows_of(new), strict=True):
        fired = [target for target in row if target < unknowns.num_detectors]
        fired *= 2 if len(fired) == 1 else 1  # A lone detector is its own partner.
        pairs += [(family, *pair) for pair in itertools.combinations(fired, 2)]
    families, low, high = np.array(pairs).T
    rates = columns.ones / columns.shots
    chances = rates[low] * rates[high] + model.covariances(low, high)
    chances = np.where(low == high, model.rates[low], np.minimum(chances, 1))
    sizes = np.maximum(np.bincount(families), 1)
    seen, chance = (
        np.bincount(families, columns.together(low, high)),
        np.bincount(families, chances),
    )
    surprises = surprise(seen, columns.shots * sizes, chance / sizes)
    is_frequent = (seen > columns.shots * chance) & (surprises > surprise_needed(len(sizes), _RISK))
    return proposals.only(is_frequent[proposals.families])


def _judged(fit: Fit, proposals: Proposals, judges: np.ndarray, stage: str) -> Proposals:
    """The proposals that make the judging shots likelier, with their fitted probabilities.

    The log-likelihood has no closed form, but the chains' counts give its slope. A gain is the
    slope halfway along a step, times the step. Copies in time count as one.
    """
    trial, old, families = fit.extended(proposals), len(fit.probabilities), proposals.families
    trial.chains.count_only(~judges)
    trial.settle(stage)
    trial.chains.count_only(judges)
    fitted = trial.probabilities

    def gains(halfway: np.ndarray) -> np.ndarray:
        sweeps = [trial.chains.sweep(halfway)[old:] for _ in range(BURN_IN + _JUDGING_SWEEPS)]
        surplus = np.mean(sweeps[BURN_IN:], axis=0) - trial.chains.shots * halfway[old:]
        return np.bincount(families, 2 * surplus / (1 - halfway[old:]))[families]

    kept = gains((fitted + np.pad(fit.probabilities, (0, len(families)))) / 2) > _LEAST_GAIN
    # An error may gain only by standing in for a better one, so it must gain beside that too.
    groups = np.unique(families, return_inverse=True)[1] % _GROUPS
    for group in np.unique(groups[kept]):
        halved = np.pad(groups == group, (old, 0))
        kept &= (groups != group) | (gains(fitted / (1 + halved)) > _LEAST_GAIN)
    return proposals._replace(probabilities=fitted[old:]).only(kept)
