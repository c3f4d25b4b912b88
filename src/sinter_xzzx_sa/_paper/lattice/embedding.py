"""Places detectors on the faces of a grid, so that each error is an error of one qubit.

Errors of probability zero are missing from a model, and what is left may fit a full grid in a
great many ways, most of them dead ends. So the search first tries *templates* that lack the
same kinds of error as the model seems to, where each placement all but forces the next.
"""

import collections
import heapq
import itertools
from collections.abc import Iterator, Sequence

from .grid import BOTH, HORIZONTAL, VERTICAL, Grid, grids_with

Detectors = tuple[int, ...]
_STATES = (HORIZONTAL, VERTICAL, BOTH)
_SPARSE_TEMPLATES = 6  # At most this many have the same counts of errors.
_STEPS_A_DETECTOR = 20  # A lattice takes one or two. This bounds the time to refuse other models.


def embeddings(errors: Sequence[Detectors], num_detectors: int) -> Iterator[tuple[Grid, list[int]]]:
    """Yields grids, each with the face of each detector. The observables may rule some out."""
    errors_at: list[list[Detectors]] = [[] for _ in range(num_detectors)]
    for error in errors:
        for detector in error:
            errors_at[detector].append(error)
    sizes = collections.Counter(map(len, errors))
    order = _placing_order(errors_at) if set(sizes) <= {1, 2, 3, 4} else []
    for grid in grids_with(len(order)):
        for template in _templates(grid, sizes):
            for faces in _Search(grid, template, errors_at).run(order):
                yield grid, faces


def _templates(grid: Grid, sizes: collections.Counter[int]) -> Iterator[list[list[int]]]:
    """Yields lists of errors, as faces, that have room for the model's. The tightest come first."""
    kinds: dict[tuple[int, int], list[list[int]]] = collections.defaultdict(list)
    for qubit, state in itertools.product(range(grid.num_qubits), _STATES):
        kinds[grid.qubit_position(qubit)[0] % 2, state].append(grid.flipped_faces(qubit, state))
    counts = {kind: collections.Counter(map(len, errors)) for kind, errors in kinds.items()}
    roomy = []
    for length in range(len(kinds) + 1):
        for chosen in itertools.combinations(kinds, length):
            room = sum((counts[kind] for kind in chosen), collections.Counter[int]())
            if sizes <= room:
                roomy.append((room.total(), chosen))
    roomy.sort()
    for _, chosen in roomy[:-1][:_SPARSE_TEMPLATES] + roomy[-1:]:
        yield [error for kind in chosen for error in kinds[kind]]


def _placing_order(errors_at: list[list[Detectors]]) -> list[int]:
    """Starts each component at a corner, then takes the detector most tied to those before it."""
    order: dict[int, None] = {}
    ties = [0] * len(errors_at)
    reach = [sum(map(len, errors)) or float("inf") for errors in errors_at]
    queue = sorted((0, reach[detector], detector) for detector in range(len(errors_at)))
    while queue:
        detector = heapq.heappop(queue)[2]
        if detector not in order:
            order[detector] = None
            for other in itertools.chain.from_iterable(errors_at[detector]):
                if other not in order:
                    ties[other] += 1
                    heapq.heappush(queue, (-ties[other], len(order), other))
    return list(order)


class _Search:
    """Depth-first search for placements that map each error to one of a template's."""

    def __init__(self, grid: Grid, template: list[list[int]], errors_at: list[list[Detectors]]):
        self.template, self.errors_at = template, errors_at
        self.touching: dict[tuple[int, int], set[int]] = collections.defaultdict(set)
        reach = [0] * grid.num_faces
        for index, faces in enumerate(template):
            for face in faces:
                self.touching[face, len(faces)].add(index)
                reach[face] += len(faces)
        self.corners_first = sorted(range(grid.num_faces), key=reach.__getitem__)
        self.face_of: dict[int, int] = {}
        self.taken = [False] * grid.num_faces

    def run(self, order: list[int]) -> Iterator[list[int]]:
        choices = [self._choices(order[0])]
        steps = 1000 + _STEPS_A_DETECTOR * len(order)
        while choices and steps > 0:
            steps -= 1
            detector = order[len(choices) - 1]
            if detector in self.face_of:
                self.taken[self.face_of.pop(detector)] = False
            face = next(choices[-1], None)
            if face is None:
                choices.pop()
                continue
            self.face_of[detector], self.taken[face] = face, True
            if len(choices) < len(order):
                choices.append(self._choices(order[len(choices)]))
            else:
                yield [self.face_of[each] for each in range(len(order))]
                steps -= 4 * len(order)  # about what it costs the caller to reject one

    def _choices(self, detector: int) -> Iterator[int]:
        allowed = []
        for error in self.errors_at[detector]:
            placed = [self.face_of[other] for other in error if other in self.face_of]
            if placed:
                fits = set.intersection(*(self.touching[face, len(error)] for face in placed))
                allowed.append({face for index in fits for face in self.template[index]})
        faces = sorted(set.intersection(*allowed)) if allowed else self.corners_first
        needs = collections.Counter(map(len, self.errors_at[detector])).items()
        for face in faces:
            if not self.taken[face] and all(n <= len(self.touching[face, k]) for k, n in needs):
                yield face
