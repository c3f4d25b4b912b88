"""Runs the search for one model."""

import threading

import numpy as np

from .._model.basis import tabulate_flips
from .._model.model import Model
from .._model.moves import find_moves
from .plan import make_plan
from .problem import build_problem
from .search import Shots, anneal_shots, new_work

_PROBE_SWEEPS = 64


class Annealer:
    def __init__(self, model: Model, effort: float) -> None:
        flips = tabulate_flips(model)
        moves = find_moves(flips)
        self._problem = build_problem(flips, moves)
        self._lock = threading.Lock()  # Threads would share the scratch space.

        # The stopping rule is in units of the empty syndrome's gap, so search for that first.
        plan = make_plan(self._problem, moves, 1.0, 0.0)
        plan = plan._replace(valley_margins=np.full_like(plan.valley_margins, np.inf))
        self._plan = plan._replace(sweeps=plan.sweeps[plan.sweeps.cumsum() <= _PROBE_SWEEPS])
        self._work = new_work(self._problem, self._plan)
        no_events = np.zeros((1, (flips.num_detectors + 7) // 8), np.uint8)
        _, gaps = self.anneal(no_events, seed=0, measure_gaps=False)
        self._plan = make_plan(self._problem, moves, effort, gaps[0] if moves.num_logicals else 0)
        self._work = new_work(self._problem, self._plan)

    def anneal(
        self, events: np.ndarray, *, seed: int, measure_gaps: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns uint8 (shots, sites) states and gaps, which are NaN for impossible shots."""
        states = np.zeros((len(events), len(self._work.chain)), np.uint8)
        shots = Shots(events, np.uint64(seed), measure_gaps, states, np.zeros(len(events)))
        with self._lock:
            anneal_shots(self._problem, self._plan, self._work, shots)
        return shots.states, shots.gaps
