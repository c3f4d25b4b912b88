"""Maximum likelihood by contracting a tensor network."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np
import sinter
import stim

from ..._model.settings import check_integer
from ..lattice.compiled import CompiledLatticeDecoder
from ..lattice.grid import HORIZONTAL, VERTICAL
from ..lattice.lattice import Lattice, build_lattice
from .network import approximate_log_weights
from .pure_y import PureY
from .transfer import log_weights

DEFAULT_BOND_DIMENSION = 24
MAX_BOND_DIMENSION = 256
_MAX_EXACT_ROWS = 17  # Distance 9. Up to here, no truncation is quicker than an accurate one.
_SINGLE_PRECISION_WEIGHT = 1e-3  # It takes 13 such errors to leave the range of a float32.

LogWeights = Callable[[np.ndarray], np.ndarray]


@dataclasses.dataclass(frozen=True, kw_only=True)
class MpsDecoder(sinter.Decoder):
    """`xzzx_mps`: the likeliest coset of the paper's lattice, by matrix product states.

    Attributes:
        bond_dimension: The bond dimension to truncate to. The default is not to truncate up to
            distance 9, and 24 beyond. Pure Y noise is summed exactly, whatever the setting.
    """

    bond_dimension: int | None = None

    def __post_init__(self) -> None:
        if self.bond_dimension is not None:
            check_integer("bond_dimension", self.bond_dimension, 1, MAX_BOND_DIMENSION)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        lattice = build_lattice(dem, "xzzx_mps")
        return _CompiledMps(lattice, contraction(lattice, self.bond_dimension))


class _CompiledMps(CompiledLatticeDecoder):
    def __init__(self, lattice: Lattice, contract: LogWeights) -> None:
        super().__init__(lattice)
        self._contract = contract
        self._quiet_coset = contract(np.zeros(lattice.grid.num_faces, np.bool_)).argmax()

    def choose_cosets(self, syndromes: np.ndarray) -> np.ndarray:
        cosets = np.full(len(syndromes), self._quiet_coset, np.uint8)
        for shot in np.flatnonzero(syndromes.any(axis=1)):
            cosets[shot] = self._contract(syndromes[shot]).argmax()
        return cosets


def contraction(lattice: Lattice, bond_dimension: int | None) -> LogWeights:
    """Returns a function from a syndrome to the logarithms of the four cosets' weights."""
    rows, columns, weights = lattice.grid.rows, lattice.grid.columns, np.exp(-lattice.costs)
    if np.isinf(lattice.costs[:, [HORIZONTAL, VERTICAL]]).all():
        return PureY(lattice).log_weights
    if rows <= _MAX_EXACT_ROWS and (bond_dimension is None or bond_dimension >= 2 ** (rows // 2)):
        if weights[weights > 0].min() >= _SINGLE_PRECISION_WEIGHT:
            weights = weights.astype(np.float32)
        return functools.partial(log_weights, rows, columns, weights)
    bond = int(bond_dimension or DEFAULT_BOND_DIMENSION)
    return functools.partial(approximate_log_weights, rows, columns, weights, bond_dimension=bond)
