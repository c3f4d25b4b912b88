"""One shot's search: rounds of growing length, until one coset is clearly the heaviest."""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inner, jit
from .._compiled.lanes import LANES
from .._compiled.random import advance, seed_for
from .._starts.beliefs import Beliefs, new_beliefs, propagate
from .._starts.greedy import JITTER, Starts, make_starts, new_starts, worst_doubt
from .bonds import read_chain
from .census import Census, count_chains, new_census, next_round, next_shot
from .cosets import Cosets, coverage, discount, find_or_add, improve, new_cosets, rank
from .crossover import Crossover, new_crossover
from .heat_bath import heat_bath_sweep
from .ladders import LADDERS, RUNGS, Ladders, deal_ladders, exchange, new_ladders, set_lanes, survey
from .plan import Plan
from .problem import Problem

_CROSSOVER_PERIOD = 8  # sweeps
_LIKELY, _PLAUSIBLE = 4, 13  # doubts, for chances of a half and of a tenth
_BELIEVED_SHARE = 0.3  # of the valley margin, if belief propagation found the leader by itself


class Work(NamedTuple):
    beliefs: Beliefs
    starts: Starts
    ladders: Ladders
    cosets: Cosets
    crossover: Crossover
    census: Census
    chain: np.ndarray  # uint8 (sites,)
    wanted: np.ndarray  # int64 (LADDERS,)


def new_work(problem: Problem, plan: Plan) -> Work:
    """Scratch space for `anneal_shots`. No result depends on what an earlier shot left in it."""
    flips = problem.flips
    sites = len(flips.costs) // 4
    return Work(
        new_beliefs(flips),
        new_starts(flips, problem.num_logicals),
        new_ladders(problem.bonds, problem.steps, plan.betas),
        new_cosets(sites),
        new_crossover(problem.costs, flips.num_detectors),
        new_census(min(LANES * int(plan.sweeps.sum()), 4 ** min(sites, 16))),
        np.zeros(sites, np.uint8),
        np.zeros(LADDERS, np.int64),
    )


class Shots(NamedTuple):
    events: np.ndarray  # uint8 (shots, bytes)
    seed: np.uint64
    measure_gaps: bool
    states: np.ndarray  # the result, uint8 (shots, sites): the best in the chosen coset
    gaps: np.ndarray  # the result, float64: NaN if the model cannot produce the events


@jit
def anneal_shots(problem: Problem, plan: Plan, work: Work, shots: Shots) -> None:
    for shot in range(len(shots.events)):
        if shot % LANES == 0:
            propagate(problem.flips, work.beliefs, shots.events[shot : shot + LANES])
        shots.gaps[shot] = _search(problem, plan, work, shots, np.int64(shot))


@inner
def _search(problem: Problem, plan: Plan, work: Work, shots: Shots, shot: int) -> float:
    """Sets the shot's states, and returns its gap."""
    cosets, flips, scale = work.cosets, problem.flips, problem.bonds.scale
    events, doubts = shots.events[shot], work.beliefs.doubts[shot % LANES]
    state = seed_for(shots.seed, events)
    cosets.held[0] = 0
    work.ladders.cosets.fill(-1)
    next_shot(work.census)
    gap, doubt, decided = np.inf, np.int64(0), False
    first = choice = np.uint64(0)
    for turn in range(len(plan.sweeps)):
        for _ in range(plan.bases[turn]):
            state = advance(state)
            if not make_starts(flips, work.starts, events, doubts, JITTER * (turn > 0), state):
                return np.nan
            _enter_starts(problem, work)
        rank(cosets, scale, plan.settling[max(turn - 1, 0)])
        if turn:
            _choose_cosets(cosets, plan.drop_margins[turn], work.wanted)
            deal_ladders(problem.bonds, work.ladders, work.wanted, cosets.states)
            state = _run_round(problem, plan, work, plan.sweeps[turn], state)
            rank(cosets, scale, plan.settling[turn])
        best = cosets.ranking[0]
        if not turn:
            first = cosets.signatures[best]
            doubt = worst_doubt(flips.columns, doubts, cosets.states[best])
        gap, margin = _gap_and_margin(cosets, plan, np.int64(turn), first, doubt)
        if not decided:
            decided, choice = gap >= margin, cosets.signatures[best]
            for site in range(cosets.states.shape[1]):
                shots.states[shot, site] = cosets.states[best, site]
        # Measuring goes on after the choice and never alters it, so each call gives one answer.
        if decided and (not shots.measure_gaps or gap >= margin + plan.measuring_margins[turn]):
            break
    return gap if cosets.signatures[cosets.ranking[0]] == choice else 0.0


@inner
def _gap_and_margin(
    cosets: Cosets, plan: Plan, turn: int, first: np.uint64, doubt: int
) -> tuple[float, float]:
    """The best coset's lead, and the lead that would end the search.

    `first` is the signature of the best start, and `doubt` its worst doubt.
    """
    if cosets.held[0] == 1:
        return np.inf, 0.0
    best, second = cosets.ranking[0], cosets.ranking[1]
    gap = cosets.scores[second] - cosets.scores[best]
    if not turn and doubt > _PLAUSIBLE:
        return gap, np.inf
    lacking = 1 - min(coverage(cosets, best), coverage(cosets, second))
    valley_margin = plan.valley_margins[turn]
    if doubt <= _LIKELY and cosets.signatures[best] == first:
        valley_margin *= _BELIEVED_SHARE
    entropy_margin = plan.entropy_margins[turn] * np.sqrt(lacking)
    return gap, max(entropy_margin, valley_margin) - plan.indifference


@inner
def _enter_starts(problem: Problem, work: Work) -> None:
    for row in range(len(work.starts.states)):
        start, signature = work.starts.states[row], work.starts.signatures[row]
        coset = find_or_add(work.cosets, problem.costs, start, signature, work.ladders.cosets)
        if coset >= 0:
            _cross(problem, work, coset, start)


@inner
def _cross(problem: Problem, work: Work, coset: int, donor: np.ndarray) -> None:
    """Improves a coset's best by `donor`, and hands the result to a coldest chain."""
    ladders = work.ladders
    if improve(problem.flips, work.crossover, work.cosets, coset, donor, problem.bonds.scale):
        for ladder in range(LADDERS):
            if ladders.cosets[ladder] == coset:
                lane = np.int64(ladders.lanes[ladder, RUNGS - 1])
                set_lanes(problem.bonds, ladders, lane, np.int64(1), work.cosets.states[coset])
                break


@inner
def _choose_cosets(cosets: Cosets, margin: float, wanted: np.ndarray) -> None:
    """Wants the best two cosets, then the least sampled of those untried or within `margin`."""
    ranking, scores, samples = cosets.ranking, cosets.scores, cosets.samples
    wanted[0], wanted[1] = ranking[0], ranking[1]
    taken = 2
    while taken < LADDERS:
        choice = -1
        for coset in ranking[2 : cosets.held[0]]:
            live = scores[coset] - scores[ranking[0]] < margin or not samples[coset]
            if (
                live
                and coset not in wanted[:taken]
                and (choice < 0 or samples[coset] < samples[choice])
            ):
                choice = coset
        if choice < 0:
            break
        wanted[taken] = choice
        taken += 1
    # The runner-up first: it is the one whose weight is likelier to be understated.
    for place in range(taken, LADDERS):
        wanted[place] = wanted[(place - taken + 1) % 2]


@inner
def _run_round(
    problem: Problem, plan: Plan, work: Work, sweeps: int, state: np.uint64
) -> np.uint64:
    cosets, ladders, bonds = work.cosets, work.ladders, problem.bonds
    next_round(work.census)
    discount(cosets)
    for sweep in range(sweeps):
        state = heat_bath_sweep(
            ladders.values,
            problem.steps,
            ladders.constants,
            ladders.scratch,
            problem.logistic,
            state,
        )
        survey(ladders, bonds.weights, problem.keys)
        for ladder in range(LADDERS):
            coset, lowest = ladders.cosets[ladder], ladders.lanes[ladder, 0]
            cosets.samples[coset] += 1
            for rung in range(RUNGS):
                lane = ladders.lanes[ladder, rung]
                cosets.integrals[coset] += plan.quadrature[rung] * ladders.energies[lane]
                if ladders.energies[lane] <= ladders.energies[lowest]:
                    lowest = lane
            record = ladders.energies[lowest] < cosets.energies[coset]
            if record or (sweep + 1) % _CROSSOVER_PERIOD == 0:
                read_chain(bonds, ladders.values, np.int64(lowest), work.chain)
                improve(problem.flips, work.crossover, cosets, coset, work.chain, bonds.scale)
        count_chains(work.census, ladders, cosets, bonds.scale)
        state = exchange(ladders, plan.betas, bonds.scale, sweep & 1, problem.exponentials, state)
    # Away from the logical operator between them, what is best for one coset is best for all.
    best = cosets.ranking[0]
    for coset in ladders.cosets:
        if coset != best:
            _cross(problem, work, best, cosets.states[coset])
            _cross(problem, work, coset, cosets.states[best])
    return state
