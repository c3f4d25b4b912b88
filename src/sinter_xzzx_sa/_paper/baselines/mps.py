"""Maximum likelihood by contracting a tensor network."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable

import numpy as np
import sinter
import stim

from ..._model.events import pack, unpack
from ..._model.settings import check_integer
from ..lattice.compiled import CompiledLatticeDecoder, to_predictions, to_syndromes
from ..lattice.grid import HORIZONTAL, VERTICAL
from ..lattice.lattice import Lattice, NotALatticeError, build_lattice
from .planar import PlanarSum
from .pure_y import PureY
from .transfer import log_weights

DEFAULT_BOND_DIMENSION = 24
MAX_BOND_DIMENSION = 256
_MAX_EXACT_ROWS = 17  # Distance 9. Up to here, no truncation is quicker than an accurate one.
_SINGLE_PRECISION_WEIGHT = 1e-3  # It takes 13 such errors to leave the range of a float32.

LogWeights = Callable[[np.ndarray], np.ndarray]


@dataclasses.dataclass(frozen=True, kw_only=True)
class MpsDecoder(sinter.Decoder):
    """`xzzx_mps`: the likeliest coset of a planar model, by matrix product states.

    Attributes:
        bond_dimension: The bond dimension to truncate to. The default is not to truncate up to
            distance 9, and 24 beyond. Pure Y noise is summed exactly, whatever the setting.
    """

    bond_dimension: int | None = None

    def __post_init__(self) -> None:
        if self.bond_dimension is not None:
            check_integer("bond_dimension", self.bond_dimension, 1, MAX_BOND_DIMENSION)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        weights = summer_for(dem, self.bond_dimension)
        return weights if isinstance(weights, LatticeSum) else _CompiledMps(weights)


class _CompiledMps(sinter.CompiledDecoder):
    def __init__(self, planar: PlanarSum) -> None:
        self._planar = planar

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        flips, weights = self._planar.weigh(bit_packed_detection_event_data)
        return pack(flips[np.arange(len(flips)), weights.argmax(axis=1)])


class LatticeSum(CompiledLatticeDecoder):
    def __init__(self, lattice: Lattice, contract: LogWeights) -> None:
        super().__init__(lattice)
        self._contract = contract
        self._quiet_coset = contract(np.zeros(lattice.grid.num_faces, np.bool_)).argmax()

    def choose_cosets(self, syndromes: np.ndarray) -> np.ndarray:
        cosets = np.full(len(syndromes), self._quiet_coset, np.uint8)
        for shot in np.flatnonzero(syndromes.any(axis=1)):
            cosets[shot] = self._contract(syndromes[shot]).argmax()
        return cosets

    def weigh(self, packed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `PlanarSum.weigh`."""
        lattice, errors = self.lattice, self.lattice.errors
        syndromes = to_syndromes(lattice, unpack(packed, errors.num_detectors))
        flips = [
            to_predictions(lattice, syndromes, np.full(len(packed), k, "u1")) for k in range(4)
        ]
        weights = np.array([self._contract(syndrome) for syndrome in syndromes]).reshape(-1, 4)
        return unpack(np.stack(flips, axis=1), errors.num_observables), weights


def summer_for(dem: stim.DetectorErrorModel, bond_dimension: int | None) -> LatticeSum | PlanarSum:
    with contextlib.suppress(NotALatticeError):
        lattice = build_lattice(dem, "xzzx_mps")
        if contract := exact_sum(lattice, bond_dimension):
            return LatticeSum(lattice, contract)
    # A bond counts between whole rows. The sweep splits within a row, where it needs twice that.
    return PlanarSum(dem, 2 * int(bond_dimension or DEFAULT_BOND_DIMENSION))


def exact_sum(lattice: Lattice, bond_dimension: int | None) -> LogWeights | None:
    """A function from a syndrome to the logarithms of the four cosets' weights, if one is quick."""
    rows, columns, weights = lattice.grid.rows, lattice.grid.columns, np.exp(-lattice.costs)
    if np.isinf(lattice.costs[:, [HORIZONTAL, VERTICAL]]).all():
        return PureY(lattice).log_weights
    if rows > _MAX_EXACT_ROWS or (bond_dimension and bond_dimension < 2 ** (rows // 2)):
        return None
    if weights[weights > 0].min() >= _SINGLE_PRECISION_WEIGHT:
        weights = weights.astype(np.float32)
    return functools.partial(log_weights, rows, columns, weights)
