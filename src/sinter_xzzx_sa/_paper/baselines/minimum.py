"""The integer program's answer by dynamic programming, which is far quicker on small codes."""

import dataclasses

import numpy as np
import sinter
import stim

from ..lattice.compiled import CompiledLatticeDecoder
from ..lattice.lattice import build_lattice
from .transfer import lowest_energies

MAX_DISTANCE = 12


@dataclasses.dataclass(frozen=True)
class MinimumEnergyDecoder(sinter.Decoder):
    """Exact minimum energy. It differs from `IlpDecoder` only where two cosets tie."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        lattice = build_lattice(dem, "Exact minimum-energy decoding")
        if (distance := lattice.grid.rows // 2 + 1) > MAX_DISTANCE:
            raise ValueError(
                f"Dynamic programming takes distances up to {MAX_DISTANCE}, and this model's is "
                f"{distance}. Use xzzx_ilp or xzzx_sa."
            )
        compiled = _CompiledMinimum(lattice)
        compiled.choose_cosets(np.zeros((1, lattice.grid.num_faces), np.bool_))
        return compiled


class _CompiledMinimum(CompiledLatticeDecoder):
    def choose_cosets(self, syndromes: np.ndarray) -> np.ndarray:
        grid, costs = self.lattice.grid, self.lattice.costs.astype(np.float32)
        cosets = [lowest_energies(grid.rows, grid.columns, costs, s).argmin() for s in syndromes]
        return np.array(cosets, np.uint8)
