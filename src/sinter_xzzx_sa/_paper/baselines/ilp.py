"""The integer program of the paper's appendix, on HiGHS."""

import dataclasses

import numpy as np
import scipy.sparse
import sinter
import stim
from scipy.optimize import Bounds, LinearConstraint, milp

from ..._model.settings import check_integer
from ..lattice.compiled import CompiledLatticeDecoder
from ..lattice.lattice import Lattice, build_lattice
from .cuts import TOLERANCE, find_cuts, limits
from .solver import SOLVER

MAX_FACES = 2_500  # Distance 35. The checks are a dense matrix.
_MAX_ROUNDS = 20  # of cuts, after which branching gains more
_IDLE_ROUNDS = 3  # A cut that has been slack for this long is dropped.
# A qubit's three bits (horizontal, vertical, their parity), from its three errors.
_BITS_OF_ERRORS = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 0]])


@dataclasses.dataclass(frozen=True, kw_only=True)
class IlpDecoder(sinter.Decoder):
    """`xzzx_ilp`: the coset of a configuration of proven minimum energy.

    Attributes:
        max_nodes: The most branch-and-bound nodes for one shot. A shot whose minimum is not proven
            by then raises a ValueError.
    """

    max_nodes: int = 100_000

    def __post_init__(self) -> None:
        check_integer("max_nodes", self.max_nodes, 0, 2**31 - 1)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        lattice = build_lattice(dem, "xzzx_ilp", max_faces=MAX_FACES)
        return _CompiledIlp(lattice, IntegerProgram(lattice, int(self.max_nodes)))


class _CompiledIlp(CompiledLatticeDecoder):
    def __init__(self, lattice: Lattice, program: IntegerProgram) -> None:
        super().__init__(lattice)
        self._program = program

    def choose_cosets_interruptibly(self, syndromes: np.ndarray) -> np.ndarray:
        return self.choose_cosets(syndromes)  # Already a shot at a time, and its error names one.

    def choose_cosets(self, syndromes: np.ndarray) -> np.ndarray:
        cosets = np.empty(len(syndromes), np.uint8)
        for shot, syndrome in enumerate(syndromes):
            configuration = self._program.solve(syndrome)
            if configuration is None:
                raise ValueError(
                    f"xzzx_ilp could not prove the minimum of shot {shot} within "
                    f"{self._program.max_nodes:,} nodes. Use IlpDecoder(max_nodes=...) with more, "
                    "a smaller code or less noise, or xzzx_sa."
                )
            cosets[shot] = self.lattice.grid.coset(configuration)
        return cosets


class IntegerProgram:
    """A binary variable for each error of each qubit, at most one a qubit, and each face's parity.

    The linear relaxation, tightened by cuts, settles most shots: if its optimum is a valid
    configuration, that is the minimum. The others go to branch and bound.
    """

    def __init__(self, lattice: Lattice, max_nodes: int) -> None:
        grid, costs = lattice.grid, lattice.costs[:, 1:].ravel()
        self.max_nodes = max_nodes
        self._possible = np.isfinite(costs)
        self._costs = np.where(self._possible, costs, 0)
        qubits = scipy.sparse.identity(grid.num_qubits)
        self._bits = scipy.sparse.csr_array(scipy.sparse.kron(qubits, _BITS_OF_ERRORS))
        self._triples = scipy.sparse.csr_array(scipy.sparse.kron(qubits, np.ones((1, 3))))
        self._checks = np.zeros((grid.num_faces + grid.num_qubits, len(costs) + 1), np.uint8)
        for face in range(grid.num_faces):
            for qubit, part in grid.checked_parts(face):
                self._checks[face, 3 * qubit + part - 1] = 1
        self._checks[grid.num_faces :, :-1] = self._triples.toarray()
        self._faces = scipy.sparse.csr_array(self._checks[: grid.num_faces, :-1]) @ self._bits
        find_cuts(self._checks, np.full(len(costs), 0.5), np.random.RandomState(0))  # compiles

    def solve(self, syndrome: np.ndarray) -> np.ndarray | None:
        """Returns a configuration of minimum energy, or None if none was proven to be one."""
        relaxed = self._relax(syndrome)
        errors = relaxed if self._is_valid(relaxed, syndrome) else self._branch(syndrome)
        if errors is None or not self._is_valid(errors, syndrome):
            return None
        return (np.rint(errors).reshape(-1, 3) @ [1, 2, 3]).astype(np.uint8)

    def _is_valid(self, errors: np.ndarray, syndrome: np.ndarray) -> bool:
        whole = np.rint(errors)
        matches = np.array_equal(self._faces @ whole % 2, syndrome)
        return matches and bool(np.abs(errors - whole).max() < 10 * TOLERANCE)

    def _relax(self, syndrome: np.ndarray) -> np.ndarray:
        """An optimum of a relaxation. No cost is negative, so no error at all is the first."""
        checks = self._checks.copy()
        checks[: len(syndrome), -1] = syndrome
        random = np.random.RandomState(0)
        errors = np.zeros(len(self._costs))
        cuts: np.ndarray = np.zeros((0, len(errors)), np.int8)
        idle: np.ndarray = np.zeros(0)
        for _ in range(_MAX_ROUNDS):
            new = find_cuts(checks, self._bits @ errors, random)
            if not len(new):
                break
            cuts, idle = np.vstack([cuts, new]), np.append(idle, np.zeros(len(new)))
            matrix = scipy.sparse.vstack([scipy.sparse.csr_array(cuts) @ self._bits, self._triples])
            upper = np.append(limits(cuts), np.ones(self._triples.shape[0]))
            result = milp(
                self._costs,
                constraints=LinearConstraint(matrix, ub=upper),
                bounds=Bounds(0, self._possible),
                options={"presolve": False},
            )
            if not result.success:
                break
            errors = result.x
            idle = (idle + 1) * (matrix @ errors < upper - TOLERANCE)[: len(cuts)]
            cuts, idle = cuts[idle < _IDLE_ROUNDS], idle[idle < _IDLE_ROUNDS]
        return errors

    def _branch(self, syndrome: np.ndarray) -> np.ndarray | None:
        """Solves the program as the paper states it, with an integer for each face's parity."""
        count, qubits = len(syndrome), self._triples.shape[0]
        pairs = -2 * scipy.sparse.identity(count)
        matrix = scipy.sparse.bmat([[self._faces, pairs], [self._triples, None]], format="csc")
        solution = SOLVER.solve(
            np.append(self._costs, np.zeros(count)),
            integrality=1,
            bounds=Bounds(0, np.append(self._possible, 2 - syndrome)),
            constraints=LinearConstraint(
                matrix, np.append(syndrome, np.zeros(qubits)), np.append(syndrome, np.ones(qubits))
            ),
            options={"mip_rel_gap": 0, "node_limit": self.max_nodes},
        )
        return None if solution is None else solution[: len(self._costs)]
