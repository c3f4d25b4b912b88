"""Finds the errors that are likelier than not, as when a qubit reads inverted.

Learning never takes a probability across 1/2. But such an error is a certain one and a rare one,
and the certain ones show as detectors that fire in most shots.
"""

from typing import NamedTuple

import numpy as np
import stim

from .._model.instructions import read_instructions
from .._plugin.decoder import AnnealingDecoder
from .counts import Columns, surprise, surprise_needed
from .moments import Moments
from .unknowns import MOST_LIKELY, with_probabilities

_RISK = 0.001
_LAST_RESORT = 1e-25


class Outcomes(NamedTuple):
    """Of each detector."""

    inverted: np.ndarray  # whether it clearly fires in most shots
    is_clear: np.ndarray  # whether it clearly has a usual outcome, unlike a coin
    rates: np.ndarray  # of firing or, if it is inverted, of not firing


def usual_outcomes(events: np.ndarray, count: int) -> Outcomes:
    ones = Columns.of_shots(events, count).ones
    is_clear = surprise(ones, len(events), np.full(count, 0.5)) > surprise_needed(count, _RISK)
    inverted = is_clear & (2 * ones > len(events))
    return Outcomes(inverted, is_clear, np.where(inverted, len(events) - ones, ones) / len(events))


def with_inversions(
    dem: stim.DetectorErrorModel, events: np.ndarray
) -> tuple[stim.DetectorErrorModel, np.ndarray]:
    """Turns p into 1 - p for the likeliest errors that give each detector its usual outcome.

    Also returns the detectors whose usual outcome that mends.
    """
    fires, is_clear, _ = usual_outcomes(events, dem.num_detectors)
    wrong = is_clear & (fires != Moments(dem).usual)
    if not wrong.any():
        return dem, np.flatnonzero(wrong)
    given = read_instructions(dem).probabilities
    # Each detector may be left as it is: freely if it is a coin toss, and else as a last resort.
    leaving = np.where(is_clear, _LAST_RESORT, MOST_LIKELY).tolist()
    lone = stim.DetectorErrorModel("\n".join(f"error({p}) D{k}" for k, p in enumerate(leaving)))
    costs = with_probabilities(dem.flattened(), np.minimum(given, 1 - given)) + lone
    chosen = AnnealingDecoder().compile_decoder_for_dem(dem=costs).decode_to_errors(wrong)
    turned, left = np.split(chosen, [len(given)])
    # 1 - p must stay apart from 1, which counts as known.
    opposite = np.minimum(1 - given, np.nextafter(1, 0))
    turned_round = with_probabilities(dem.flattened(), np.where(turned, opposite, given))
    return turned_round, np.flatnonzero(wrong & ~left)
