"""Chooses how hard the decoder works on the corrections that the chains start from.

Chains mend a correction's small faults, but not its coset. Where a quick search misses, as under
strong Y bias, they count errors that never happened. Shots drawn from the model show that, since
there the true errors are known, and the likeliest errors cannot cost more.
"""

from typing import Any, NamedTuple

import numpy as np
import stim

from .._decoder.decoder import AnnealingDecoder

_QUICK, _DEFAULT, _THOROUGH = 0.01, 1.0, 10.0
_TRIAL_SHOTS = 512
_WASTE = 0.002  # of the true errors' cost, that a quick search may add
_SIGNIFICANCE = 3


class Explainer(NamedTuple):
    decoder: Any  # compiled
    is_too_weak: bool


def choose_explainer(
    model: stim.DetectorErrorModel, costs: np.ndarray, assumed: np.ndarray, seed: int, most: int
) -> Explainer:
    """`costs` and `assumed` are those of the model's instructions. It tries up to `most` shots."""
    shots = min(_TRIAL_SHOTS, most)
    events, _, errors = model.compile_sampler(seed=seed).sample(shots, return_errors=True)

    def cost_of_each(sets: np.ndarray) -> np.ndarray:
        rows, columns = np.nonzero(sets ^ assumed)
        return np.bincount(rows, costs[columns], shots)

    true = cost_of_each(errors)
    for effort in _QUICK, _DEFAULT, _THOROUGH:
        decoder = AnnealingDecoder(effort=effort, seed=seed).compile_decoder_for_dem(dem=model)
        excess = cost_of_each(decoder.decode_to_errors(events)) - true
        if effort == _QUICK:
            is_enough = np.maximum(excess, 0).sum() <= _WASTE * true.sum()
        else:  # More effort is dear, so it takes proof that the counts would be too high.
            is_enough = excess.sum() <= _SIGNIFICANCE * np.linalg.norm(excess) + 1e-6
        if is_enough:
            return Explainer(decoder, False)
    return Explainer(decoder, True)
