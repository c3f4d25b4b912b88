"""Recovers qubits, their costs and the logical operators from a model's structure."""

import collections
import dataclasses
import itertools

import numpy as np
import scipy.sparse
import stim

from ..._model.errors import Errors, read_errors, set_bits
from ..._model.sites import site_costs
from .embedding import embeddings
from .equations import Equations
from .grid import BOTH, HORIZONTAL, VERTICAL, Grid

MAX_FACES = 10_000  # Distance 71. Greedy matching's table of distances is then 200 MB.
_COSET_BITS = 2


class NotALatticeError(ValueError):
    pass


@dataclasses.dataclass(frozen=True)
class Lattice:
    """A model as independent qubits on a grid. Mirror images of it would serve as well.

    The observables that a configuration flips are linear in its coset and its syndrome. So
    `readout` and `checks` have a column for each of the two coset bits, then one for each face.
    """

    grid: Grid
    errors: Errors
    detectors: np.ndarray  # int64 (faces,): the detector on each face
    members: np.ndarray  # int64 (qubits, 4): the error that is each state, or -1
    costs: np.ndarray  # float64 (qubits, 4): nats above state 0; inf where it cannot occur
    readout: scipy.sparse.csr_array  # uint8, a row for each observable
    checks: scipy.sparse.csr_array  # uint8: parities that are even in any possible syndrome


def build_lattice(
    dem: stim.DetectorErrorModel, decoder: str, *, max_faces: int = MAX_FACES
) -> Lattice:
    """Raises a ValueError, which names `decoder`, if the model is not the paper's lattice."""
    errors = read_errors(dem)
    if errors.num_detectors > max_faces:
        raise NotALatticeError(
            f"{decoder} takes the plain lattice with at most {max_faces:,} detectors, and this "
            f"model has {errors.num_detectors:,}. Use xzzx_sa, which takes larger models."
        )
    detector_sets = [symptom.detectors for symptom in errors.symptoms]
    for grid, faces in embeddings(detector_sets, errors.num_detectors):
        equations = Equations()
        members = _assign_errors(errors, grid, faces, equations)
        if members is not None:
            readout, checks = _readout_and_checks(equations, grid, errors.num_observables)
            costs = site_costs(errors.probabilities, members)
            return Lattice(grid, errors, np.argsort(faces), members, costs, readout, checks)
    raise NotALatticeError(
        f"{decoder} needs the plain lattice: the unrotated surface code, with one layer of "
        f"single-qubit noise and perfect measurements. This model's {errors.num_detectors:,} "
        f"detectors and {len(detector_sets):,} errors do not form one. "
        "Use xzzx_sa, which decodes any model."
    )


def _assign_errors(
    errors: Errors, grid: Grid, faces: list[int], equations: Equations
) -> np.ndarray | None:
    """Returns `Lattice.members`, or None if some stabilizer would flip an observable."""
    coset_masks = grid.coset_masks().tolist()
    places = collections.defaultdict(list)
    for qubit, state in itertools.product(range(grid.num_qubits), (HORIZONTAL, VERTICAL, BOTH)):
        places[frozenset(grid.flipped_faces(qubit, state))].append((qubit, state))
    groups = collections.defaultdict(list)
    for error, symptom in enumerate(errors.symptoms):
        groups[frozenset(faces[detector] for detector in symptom.detectors)].append(error)
    members = np.full((grid.num_qubits, 4), -1)
    # At distance 2, two qubits flip the same face, and only the observables tell them apart.
    for flipped in sorted(groups, key=lambda key: (len(places[key]), len(key), sorted(key))):
        unknowns = sum(1 << _COSET_BITS + face for face in flipped)
        for chosen in itertools.permutations(places[flipped], len(groups[flipped])):
            if equations.add_all(
                (unknowns | state & coset_masks[qubit], errors.symptoms[error].observables)
                for (qubit, state), error in zip(chosen, groups[flipped], strict=True)
            ):
                members[tuple(np.transpose(chosen))] = groups[flipped]
                break
        else:
            return None
    return members


def _readout_and_checks(
    equations: Equations, grid: Grid, num_observables: int
) -> tuple[scipy.sparse.csr_array, scipy.sparse.csr_array]:
    # Each face that the errors leave free gives one check, solved for as one more observable.
    count = _COSET_BITS + grid.num_faces
    free = [unknown for unknown in range(_COSET_BITS, count) if equations.is_free(unknown)]
    solution = equations.solve(count, {u: 1 << num_observables + k for k, u in enumerate(free)})
    entries = [(row, column) for column, mask in enumerate(solution) for row in set_bits(mask)]
    matrix = scipy.sparse.csr_array(
        (np.ones(len(entries), np.uint8), tuple(np.array(entries, np.int64).reshape(-1, 2).T)),
        shape=(num_observables + len(free), count),
    )
    return matrix[:num_observables], matrix[num_observables:]
