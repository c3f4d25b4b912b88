"""The paper's greedy matching, with no annealing after it."""

import dataclasses

import numpy as np
import sinter
import stim

from ..._compiled.jit import jit
from ..lattice.compiled import CompiledLatticeDecoder
from ..lattice.graphs import Graph, build_graphs
from ..lattice.lattice import Lattice, build_lattice
from ..lattice.matching import coset_of, greedy_configuration


@dataclasses.dataclass(frozen=True)
class GreedyDecoder(sinter.Decoder):
    """`xzzx_greedy`: joins the closest two defects of each graph until none is left."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _CompiledGreedy(build_lattice(dem, "xzzx_greedy"))


class _CompiledGreedy(CompiledLatticeDecoder):
    def __init__(self, lattice: Lattice) -> None:
        super().__init__(lattice)
        self._graphs = build_graphs(lattice)
        self._coset_masks = lattice.grid.coset_masks()
        self.warm_up()

    def choose_cosets(self, syndromes: np.ndarray) -> np.ndarray:
        return _greedy_cosets(self._graphs, self._coset_masks, syndromes)


@jit
def _greedy_cosets(
    graphs: tuple[Graph, Graph], coset_masks: np.ndarray, syndromes: np.ndarray
) -> np.ndarray:
    cosets = np.empty(len(syndromes), np.uint8)
    for shot in range(len(syndromes)):
        cosets[shot] = coset_of(greedy_configuration(graphs, syndromes[shot]), coset_masks)
    return cosets
