"""Everything that the search needs to know of a model, built once."""

from typing import NamedTuple

import numpy as np

from .._compiled.random import exponential_table
from .._model.basis import Flips
from .._model.moves import Moves
from .bonds import Bonds, build_bonds, toggled_bonds
from .heat_bath import ROOM, logistic_table
from .strips import Steps, plan_sweep


class Problem(NamedTuple):
    flips: Flips
    num_logicals: int
    bonds: Bonds
    steps: Steps
    costs: np.ndarray  # int32 (flips,), in the kernel's units
    keys: np.ndarray  # int16, two a bond, for hashing configurations
    logistic: np.ndarray
    exponentials: np.ndarray


def build_problem(flips: Flips, moves: Moves) -> Problem:
    bonds = build_bonds(flips.costs.reshape(-1, 4), moves.cycles, ROOM)
    alone = ([flip] if flip & 3 and cost < np.inf else [] for flip, cost in enumerate(flips.costs))
    weights = bonds.weights.tolist()
    costs = [sum(weights[bond] for bond in toggled) for toggled in toggled_bonds(bonds, alone)]
    return Problem(
        flips=flips,
        num_logicals=moves.num_logicals,
        bonds=bonds,
        steps=plan_sweep(toggled_bonds(bonds, moves.cycles), bonds.weights),
        costs=np.array(costs, np.int32),
        keys=np.random.RandomState(2).randint(-(2**15), 2**15, 2 * len(weights), np.int16),
        logistic=logistic_table(),
        exponentials=exponential_table(),
    )
