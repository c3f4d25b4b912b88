"""How often a model's detectors fire, alone and in pairs. Both have a closed form.

Let a detector's *load* be the summed strength of its errors. It fires with the probability of that
strength, and two detectors covary through the strength that they share.
"""

import numpy as np
import scipy.sparse
import stim

from .._compiled.ragged import Ragged, lengths
from .._model.errors import read_errors
from .unknowns import probability, strength

MAX_LINKS = 200_000_000
_NEAR_HALF = 0.5 - 1e-12  # keeps a coin toss's strength finite


def incidence(targets: Ragged, num_detectors: int) -> scipy.sparse.csr_array:
    """(errors, detectors), with a 1 where the error fires the detector."""
    shape = len(targets.starts) - 1, max(num_detectors, int(targets.items.max(initial=0)) + 1)
    entries = np.ones(len(targets.items)), targets.items, targets.starts
    return scipy.sparse.csr_array(entries, shape)[:, :num_detectors]


def covariance(left: np.ndarray, right: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """Of two detectors, from their loads and the strength that they share."""
    return np.exp(-2 * (left + right - 2 * shared)) * -np.expm1(-4 * shared) / 4


class Moments:
    """Errors likelier than not are taken to happen in every shot, and to be undone by chance.

    Attributes:
        usual: Whether each detector fires in a shot with no errors but those.
        rates: The chance of each detector's other outcome.
    """

    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        errors = read_errors(dem)
        self._targets = errors.targets
        self._fired = incidence(errors.targets, errors.num_detectors)
        self._strengths = strength(np.minimum(errors.probabilities, _NEAR_HALF))
        self._loads = self._fired.T @ self._strengths
        self.rates = probability(self._loads)
        self.usual = np.isin(np.arange(errors.num_detectors), errors.assumed_symptom.detectors)

    def firing_share(self) -> float:
        """Of all detectors, in the mean over shots."""
        return float(np.where(self.usual, 1 - self.rates, self.rates).mean())

    def covariances(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        touching = self._fired.T.tocsr()
        shared = touching[low].multiply(touching[high]) @ self._strengths
        return covariance(self._loads[low], self._loads[high], shared)

    def links(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs that share an error, as the lower and the higher, and their covariances."""
        most = min((lengths(self._targets).astype(float) ** 2).sum(), len(self.rates) ** 2) / 2
        if most > MAX_LINKS:
            raise ValueError(
                f"The model's errors link up to {most:,.0f} pairs of detectors, and the limit "
                f"is {MAX_LINKS:,}. Use fewer rounds or a smaller code."
            )
        weighted = self._fired.multiply(self._strengths[:, None])
        shared = scipy.sparse.triu(self._fired.T @ weighted, 1, format="coo")
        low, high = shared.row.astype(np.int64), shared.col.astype(np.int64)
        return low, high, covariance(self._loads[low], self._loads[high], shared.data)
