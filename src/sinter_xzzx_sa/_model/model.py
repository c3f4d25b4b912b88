"""Groups errors into sites, the variables that the annealer changes."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np

from .errors import Errors, Symptom

_NOTHING = Symptom((), 0)
_MAX_SPLIT_DETECTORS = 8  # The ways to split a symptom double with each detector.


@dataclasses.dataclass(frozen=True)
class Model:
    """Independent sites. State 0 of a site is no error, and states combine by XOR.

    Three errors of which one has the symptoms of the other two together, as Y has of X and Z,
    make a site of four states: 1 and 2 are the parts and 3 is the whole. Each other error makes
    a site of two states. Any such grouping describes the same distribution exactly.

    A *flip* is the integer `4 * site + state`, and a move or a configuration is a set of flips.
    """

    errors: Errors
    members: np.ndarray  # int64 (sites, 4): the error that is each state, or -1
    costs: np.ndarray  # float64 (sites, 4): nats above state 0; inf where there is no such state

    @property
    def num_sites(self) -> int:
        return len(self.costs)

    def symptoms(self) -> list[Symptom]:
        """The symptom of each flip."""
        known = self.errors.symptoms
        return [known[error] if error >= 0 else _NOTHING for error in self.members.ravel().tolist()]

    def instructions(self) -> list[list[int]]:
        """For each flip, the likelier of the two sets of `error` instructions that make it."""
        errors = self.errors
        odds = [p / (1 - p) for p in errors.probabilities]
        rows: list[list[int]] = []
        for _, a, b, c in self.members.tolist():
            if b < 0:
                rows += [], [a], [], []
            else:
                trios = (a, b, c), (b, a, c), (c, a, b)
                rows += [], *([x] if odds[x] >= odds[y] * odds[z] else [y, z] for x, y, z in trios)
        return [[errors.instructions[error] for error in row] for row in rows]


def build_model(errors: Errors) -> Model:
    members = np.array(_group(errors), np.int64).reshape(-1, 4)
    return Model(errors, members, site_costs(errors, members))


def site_costs(errors: Errors, members: np.ndarray) -> np.ndarray:
    """`Model.costs` for any grouping, given as `Model.members`."""
    probabilities = np.array(errors.probabilities)
    log_odds = np.append(np.log(probabilities) - np.log1p(-probabilities), -np.inf)
    _, a, b, c = log_odds[members].T
    # Each state comes about in two ways: by its own error alone, or by the other two.
    weights = np.logaddexp([np.zeros_like(a), a, b, c], [a + b + c, b + c, a + c, a + b]).T
    return np.ascontiguousarray(weights[:, :1] - weights)


def splits(
    symptom: Symptom, by_detectors: dict[tuple[int, ...], dict[int, int]]
) -> Iterator[tuple[int, int]]:
    """Yields each pair of errors that share no detector and together have this symptom."""
    if not 2 <= len(symptom.detectors) <= _MAX_SPLIT_DETECTORS:
        return
    first, *others = symptom.detectors
    for size in range(len(others)):
        for chosen in itertools.combinations(others, size):
            if lefts := by_detectors.get((first, *chosen)):
                rights = by_detectors.get(tuple(d for d in others if d not in chosen), {})
                for observables, left in lefts.items():
                    if (right := rights.get(observables ^ symptom.observables)) is not None:
                        yield left, right


def index_by_detectors(symptoms: list[Symptom]) -> dict[tuple[int, ...], dict[int, int]]:
    """Maps detectors, then observables, to a position in `symptoms`."""
    index: dict[tuple[int, ...], dict[int, int]] = {}
    for position, (detectors, observables) in enumerate(symptoms):
        index.setdefault(detectors, {})[observables] = position
    return index


def _group(errors: Errors) -> list[tuple[int, int, int, int]]:
    symptoms, probabilities = errors.symptoms, errors.probabilities
    by_detectors = index_by_detectors(symptoms)
    free = [True] * len(symptoms)
    sites = []
    # Widest first: a stabilizer of weight three also looks like a triple, but a narrow one.
    order = sorted(range(len(free)), key=lambda e: (-len(symptoms[e].detectors), -probabilities[e]))
    for whole in order:
        if not free[whole]:
            continue
        pairs = [(a, b) for a, b in splits(symptoms[whole], by_detectors) if free[a] and free[b]]
        if pairs:
            a, b = max(pairs, key=lambda pair: probabilities[pair[0]] * probabilities[pair[1]])
            free[a] = free[b] = free[whole] = False
            sites.append((-1, a, b, whole))
    sites += [(-1, error, -1, -1) for error, alone in enumerate(free) if alone]
    return sorted(sites)
