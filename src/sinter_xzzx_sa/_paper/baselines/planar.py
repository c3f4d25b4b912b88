"""The weights of a planar model's cosets, by one sweep of the decoder's contraction."""

import numpy as np
import stim

from ..._compiled.jit import jit
from ..._compiled.structs import U8
from ..._decoder.contraction.contraction import contract, new_contraction
from ..._decoder.contraction.network import NotPlanarError, offer_all
from ..._decoder.tools.basis import Basis, new_basis, solve, with_room
from ..._decoder.tools.odds import odds_from
from ..._model.blocks import block_of
from ..._model.errors import read_errors, set_bits
from ..._model.events import check_packed, impossible_shot, pack, unpack
from ..._model.model import Model
from ..lattice.lattice import MAX_FACES


class PlanarSum:
    def __init__(self, dem: stim.DetectorErrorModel, bond: int) -> None:
        self._dem, self._bond = dem, bond
        self._errors = errors = read_errors(dem)
        self._block = block = block_of(errors, np.arange(len(errors.probabilities)))
        try:
            if not 0 < errors.num_detectors <= MAX_FACES or len(block.observables) > 64:
                raise NotPlanarError
            self._contraction = new_contraction(block.model, bond)
        except NotPlanarError:
            raise ValueError(
                f"xzzx_mps needs a planar model of at most {MAX_FACES:,} detectors, such as the "
                "plain or the rotated surface code with perfect measurements. This model's "
                f"{errors.num_detectors:,} detectors and {len(block.errors):,} errors do not form "
                "one. Use xzzx_sa, which decodes any model."
            ) from None
        self._contraction.odds = odds = odds_from(errors.probabilities[block.errors])
        # The tolerance only keeps the floats from underflowing.
        self._contraction.tape.most_bond, self._contraction.tape.tolerance = bond, 1e-24
        self._basis = new_basis(len(block.detectors))
        with_room(self._basis, offer_all, block.model, np.argsort(-odds), np.zeros(len(odds), "u8"))
        self._assumed = np.isin(np.arange(dem.num_detectors), errors.assumed_symptom.detectors)
        self.weigh(pack(self._assumed[None]))  # Compiles.

    def __reduce__(self) -> tuple[type, tuple[stim.DetectorErrorModel, int]]:
        return type(self), (self._dem, self._bond)

    def weigh(self, packed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns each coset's observables, bool (shots, cosets, observables), and log weight."""
        contraction, block, errors = self._contraction, self._block, self._errors
        count, cosets = errors.num_detectors, len(contraction.signatures)
        events = unpack(check_packed(packed, count), count) ^ self._assumed
        signatures, weights = np.zeros(len(events), np.uint64), np.zeros((len(events), cosets))
        for shot, row in enumerate(events):
            own = row[block.detectors]
            if own.sum() < row.sum() or not _explain(
                block.model, self._basis, own, contraction.reference
            ):
                raise impossible_shot(shot)
            contract(contraction)
            weights[shot] = -contraction.scores[:cosets]
            held = block.model.signatures[contraction.reference > 0]
            signatures[shot] = np.bitwise_xor.reduce(held)
        masks = (signatures[:, None] ^ contraction.signatures)[..., None]
        flips = np.zeros((*weights.shape, errors.num_observables), bool)
        flips[..., block.observables] = masks >> np.arange(len(block.observables), dtype="u8") & 1
        flips[..., set_bits(errors.assumed_symptom.observables)] ^= True
        return flips, weights


@jit
def _explain(model: Model, basis: Basis, events: np.ndarray, correction: U8) -> bool:
    """Returns whether any correction has these events."""
    for detector in range(len(events)):
        basis.sides[detector] = events[detector]
    solve(model, basis)
    for step in range(basis.rank):
        correction[basis.errors[step]] = basis.answers[step]
    is_explained = True
    for detector in range(len(events)):
        is_explained &= not basis.sides[detector]
    return is_explained
