"""Measures of a model's noise, by which the decoder sets its levels."""

import math
from typing import NamedTuple

import numpy as np

from ..._compiled.ragged import lengths, row_of_each_item
from ..._model.model import Model
from .odds import odds_from

_WIDEST_ON_A_SURFACE = 4  # detectors: two in each of its graphs


class Traits(NamedTuple):
    load: float  # the sum of the odds at a typical detector
    # Shares of the noise:
    unsplit: float  # in errors that do not split into edges
    wide: float  # in those, or in errors that fire more detectors than any of a surface code
    joint: float  # by which errors are likelier than both their parts, as under Y bias
    # Found later:
    has_margin: bool = False
    is_lattice: bool = False
    ruggedness: float = math.inf  # the depth of a lattice's valleys, in nats

    @property
    def smoothness(self) -> float:
        """From 1, for a lattice with no valleys, to 0."""
        return max(0.0, 1 - self.ruggedness)


def measure_traits(model: Model, probabilities: np.ndarray, is_split: np.ndarray) -> Traits:
    shares = probabilities / max(probabilities.sum(), 1e-300)
    triples = shares[: 3 * model.num_triples].reshape(-1, 3)
    return Traits(
        load=load_of(model, odds_from(probabilities)),
        unsplit=shares[~is_split].sum(),
        wide=shares[~is_split | (lengths(model.detectors) > _WIDEST_ON_A_SURFACE)].sum(),
        joint=np.maximum(0, triples @ [-1, -1, 1]).sum(),
    )


def load_of(model: Model, odds: np.ndarray) -> float:
    sums = np.bincount(model.detectors.items, odds[row_of_each_item(model.detectors)])
    return float(np.median(sums)) if len(sums) else 1.0
