"""Searches for failures of few errors, which a population can lack and still look healthy."""

from typing import NamedTuple

import numpy as np

from .catalogue import Catalogue
from .judge import Judge
from .logicals import cheap_logicals
from .moves import Moves
from .noise import Noise
from .shots import Shots, stacked

_PAIRS = 10_000
_LOGICALS = 48  # shared among the groups of observables
_FEWEST_LOGICALS = 12
_HALVES = 32  # of each logical operator
_STRIPPED = 32  # shots from each source
_STRIP_SHARES = np.repeat([0.3, 0.2, 0.1, 0.05], 8)
_MAX_CORE = 64  # hits. A heavier failure is not a light one.
_GENERATIONS = 6
_OFFSPRING = 1000


class LightFailures(NamedTuple):
    """Known ways to get any of some observables wrong."""

    singles: Catalogue  # every error that does so alone
    others: Catalogue  # some likely sets of several errors


def find_light_failures(
    judge: Judge, groups: list[np.ndarray], known: Shots, rng: np.random.Generator, *, breed: bool
) -> list[LightFailures]:
    """For each group of observables. `known` are failing shots, whose needless hits it strips.

    Entries are drawn by their probability, so in a shared catalogue those of a rare observable
    would never come up. `breed` adds many more entries, but none that is lighter.
    """
    noise = judge.noise
    kinds = np.arange(len(noise.kind_rates))
    singles = noise.shots_with(np.ones_like(kinds), kinds, rng)
    moves = Moves(noise, noise.real)
    tried = [singles, _touching_pairs(judge, moves, rng), known]
    wrong = [judge.wrong(shots) for shots in tried]
    found = []
    for group in groups:
        alone, pairs, seen = (
            shots.where(rows[:, group].sum(axis=1) > 0)
            for shots, rows in zip(tried, wrong, strict=True)
        )
        halves = _halves(noise, group, max(_LOGICALS // len(groups), _FEWEST_LOGICALS), rng)
        light = [pairs, halves.where(judge.fails(halves, group))]
        light += [_stripped(judge, group, shots, rng) for shots in (*light, seen)]
        others = _catalogue(noise, stacked(light), alone)
        for _ in range(_GENERATIONS if breed and others.size else 0):
            parents = others.draw(_OFFSPRING, rng)
            offspring, changed = moves.slide(parents, 1 / parents.lengths.mean(), rng)
            offspring = offspring.where(changed)
            offspring = offspring.where(judge.fails(offspring, group))
            others = _catalogue(noise, stacked([others.shots, offspring]), alone)
        found.append(LightFailures(Catalogue(noise, alone), others))
    return found


def _catalogue(noise: Noise, failing: Shots, alone: Shots) -> Catalogue:
    """Of the failures that hold none of the errors that fail alone."""
    is_single = np.isin(noise.kinds[failing.errors], noise.kinds[alone.errors])
    singles = np.bincount(failing.owners, is_single, failing.size)
    return Catalogue(noise, failing.where(singles == 0))


def _touching_pairs(judge: Judge, moves: Moves, rng: np.random.Generator) -> Shots:
    noise = judge.noise
    firsts = noise.kinds[noise.real.draw_counts(np.array([_PAIRS]), rng).errors]
    firsts[::2] = rng.integers(len(noise.kind_rates), size=len(firsts[::2]))  # Rare ones too.
    firsts = firsts[np.diff(noise.checks.indptr)[firsts] > 0]
    pairs = np.unique(np.sort(np.column_stack([firsts, moves.neighbours(firsts, rng)])), axis=0)
    return noise.shots_with(np.full(len(pairs), 2), pairs.ravel(), rng)


def _halves(noise: Noise, group: np.ndarray, count: int, rng: np.random.Generator) -> Shots:
    """Scattered and unbroken parts of cheap logical operators, of about half their length."""
    observables = rng.permutation(group)[:count]
    halves = []
    for observable in observables:
        for logical in cheap_logicals(noise, observable, count // len(observables), rng):
            for size in np.maximum(len(logical) // 2 + rng.integers(-1, 2, _HALVES), 1):
                unbroken = np.roll(logical, rng.integers(len(logical)))
                halves.append((unbroken if rng.random() < 0.5 else rng.permutation(logical))[:size])
    counts = np.array([len(half) for half in halves], int)
    return noise.shots_with(counts, np.concatenate([np.zeros(0, int), *halves]), rng)


def _stripped(judge: Judge, group: np.ndarray, failing: Shots, rng: np.random.Generator) -> Shots:
    """The lightest of these shots, less hits until each needs all that it has left to fail."""
    shots = failing.take(np.argsort(failing.lengths, kind="stable")[:_STRIPPED])
    for share in _STRIP_SHARES:
        offers = shots.keep(rng.random(len(shots.errors)) >= share)
        rows = np.flatnonzero(offers.lengths < shots.lengths)
        rows = rows[judge.fails(offers.take(rows), group)]
        shots = shots.replaced(rows, offers.take(rows))
    shots = shots.where(shots.lengths <= _MAX_CORE)
    done = [shots.take(np.arange(0))]
    while shots.size:
        offers = shots.repeated(shots.lengths)  # One for each hit, which it will lack.
        kept = np.ones(len(offers.errors), bool)
        kept[offers.starts[:-1] + np.arange(offers.size) - shots.starts[shots.owners]] = False
        offers = offers.keep(kept)
        failing_offers = np.flatnonzero(judge.fails(offers, group))
        lighter, firsts = np.unique(shots.owners[failing_offers], return_index=True)
        done.append(shots.take(np.setdiff1d(np.arange(shots.size), lighter)))
        shots = offers.take(failing_offers[firsts])
    return stacked(done)
