"""The paper's decoder as a `sinter.Decoder`."""

import dataclasses

import numpy as np
import sinter
import stim

from ..._compiled.random import exponential_table
from ..._model.settings import check_integer, check_number
from ..lattice.compiled import CompiledLatticeDecoder
from ..lattice.graphs import build_graphs
from ..lattice.lattice import Lattice, build_lattice
from .bonds import build_bonds
from .metropolis import MIN_BETA, metropolis_moves
from .runs import STARTS, Plan, choose_cosets

_MAX_COST = 100.0  # nats: stands in for the infinite cost of an error that cannot occur
_MIN_BETA = max(0.1, MIN_BETA)


@dataclasses.dataclass(frozen=True, kw_only=True)
class PaperDecoder(sinter.Decoder):
    """Simulated annealing as in Sakashita, arXiv:2509.17837. The defaults are `xzzx_sa_paper`.

    It needs the paper's lattice. The same seed, model and syndrome give the same answer.

    Attributes:
        n_sa: Annealing runs in each of the four cosets.
        n_beta: Sweeps a run, one at each temperature. With 0, only the starts are compared.
        schedule: The first and last inverse temperature, as multiples of Nishimori's. In
            between, it is linear in the logarithm of the sweep's number.
        start: "random_greedy" gives each run a greedy matching of its own, with ties broken at
            random. "greedy" gives all runs the same one. "boundary" joins each detection event
            to the nearer boundary.
        seed: An integer from 0 to 2**64 - 1.
    """

    n_sa: int = 10
    n_beta: int = 100
    schedule: tuple[float, float] = (0.9, 1.0)
    start: str = "random_greedy"
    seed: int = 0

    def __post_init__(self) -> None:
        check_integer("n_sa", self.n_sa, 1, 1_000_000)
        check_integer("n_beta", self.n_beta, 0, 10_000_000)
        check_integer("seed", self.seed, 0, 2**64 - 1)
        if not isinstance(self.schedule, tuple | list) or len(self.schedule) != 2:
            raise ValueError(f"schedule must be a pair such as (0.9, 1.0), got {self.schedule!r}.")
        for beta in self.schedule:
            check_number("Each end of schedule", beta, _MIN_BETA, 100)
        if self.start not in STARTS:
            raise ValueError(f"start must be one of {', '.join(STARTS)}, got {self.start!r}.")

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        lattice = build_lattice(dem, "xzzx_sa_paper")
        return _CompiledPaper(lattice, build_plan(self, lattice))


class _CompiledPaper(CompiledLatticeDecoder):
    def __init__(self, lattice: Lattice, plan: Plan) -> None:
        super().__init__(lattice)
        self._plan = plan
        self.warm_up()

    def choose_cosets(self, syndromes: np.ndarray) -> np.ndarray:
        return choose_cosets(self._plan, syndromes)


def logarithmic_schedule(first: float, last: float, n_beta: int) -> np.ndarray:
    return first + (last - first) * np.log(np.arange(1, n_beta + 1)) / np.log(max(2, n_beta))


def build_plan(settings: PaperDecoder, lattice: Lattice) -> Plan:
    grid = lattice.grid
    stabilizers = [
        [4 * qubit + state for qubit, state in grid.stabilizer(face)]
        for face in range(grid.num_faces)
    ]
    # Costs are in nats, which is the paper's energy times Nishimori's inverse temperature.
    bonds = build_bonds(np.minimum(lattice.costs, _MAX_COST), stabilizers)
    first, last = map(float, settings.schedule)
    return Plan(
        graphs=build_graphs(lattice, weighted=settings.start != "boundary"),
        logicals=grid.logicals(),
        coset_masks=grid.coset_masks(),
        bonds=bonds,
        moves=metropolis_moves(bonds, stabilizers),
        temperatures=bonds.scale / logarithmic_schedule(first, last, settings.n_beta),
        exponentials=exponential_table(),
        num_runs=int(settings.n_sa),
        start=STARTS.index(settings.start),
        seed=np.uint64(settings.seed),
    )
