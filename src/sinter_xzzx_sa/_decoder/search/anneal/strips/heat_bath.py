"""Resamples strips of moves from their Boltzmann distribution, each lane at its own temperature."""

import numpy as np

from ....._compiled.jit import inline, inner
from ....._compiled.lanes import (
    LANES,
    Lanes,
    distance,
    load,
    minimum,
    multiply_high,
    splat,
    store,
    where,
    zero_rows,
)
from ....._compiled.random import advance, draw, temperature_factor
from .sweep_plan import NEXT, OWN, SPILLED, Steps

# But for a constant, ln(1 + exp(-x)) is _HEIGHT * (max(0, 1 - x / _REACH) ** 2 + _LIFT) ** 2
# within 0.007.
_REACH, _LIFT, _HEIGHT = 5.05, 0.125, 0.545
MAX_TEMPERATURE = 1000.0  # in units of energy
ROOM = 23_000  # for a move's change of energy. The rest of 16 bits is for the random threshold.
CONSTANTS = 5  # rows of lanes that describe the temperatures


def new_scratch(steps: Steps) -> np.ndarray:
    """Three rows for each step of a batch, and for none, which follows the middle of a strip."""
    return zero_rows(3 * (1 + int(np.diff(steps.batches).max(initial=0))))


@inner
def set_temperature(constants: np.ndarray, lane: int, temperature: float) -> None:
    """`temperature` is in units of energy, from 1/4 to MAX_TEMPERATURE."""
    stretch = int(32767 / (_REACH * temperature))
    constants[lane] = temperature_factor(temperature)
    constants[LANES + lane] = 32767 // stretch
    constants[2 * LANES + lane] = stretch
    constants[3 * LANES + lane] = int(temperature * (16 * _HEIGHT) + 0.5)
    constants[4 * LANES + lane] = int(16384 * _LIFT)


@inline
def _bump(x: Lanes, reach: Lanes, stretch: Lanes, lift: Lanes) -> Lanes:
    near = (reach - minimum(distance(x, 0), reach)) * stretch
    square = multiply_high(near, near) + lift
    return multiply_high(square, square)


@inline
def _toggle(values: np.ndarray, offset: int, mask: Lanes) -> None:
    value = load(values, offset)
    store(values, offset, where(mask < 0, splat(0) - value, value))


@inner
def heat_bath_sweep(
    values: np.ndarray,
    steps: Steps,
    constants: np.ndarray,
    scratch: np.ndarray,
    logistic: np.ndarray,
    state: np.uint64,
) -> np.uint64:
    """Sums out each strip from its ends, then draws its moves from its middle.

    Returns the new random state.
    """
    batches, table = steps.batches, steps.table
    starts, spilled = steps.spilled.starts, steps.spilled.items
    zero = splat(0)
    temperature, reach = load(constants, 0), load(constants, LANES)
    stretch, height = load(constants, 2 * LANES), load(constants, 3 * LANES)
    lift = load(constants, 4 * LANES)
    for batch in range(len(batches) - 1):
        first, stop = batches[batch], batches[batch + 1]
        row = 0
        for step in range(first, stop):
            row += 3 * LANES
            at = step * (SPILLED + 1)
            field, coupling = zero, zero
            for k in range(OWN):
                field = field + load(values, table[at + k])
            for k in range(OWN, NEXT):
                coupling = coupling + load(values, table[at + k])
            more = table[at + SPILLED]
            if more:
                for k in range(starts[more], starts[more + 1]):
                    field = field + load(values, spilled[k])
                for k in range(starts[more + 1], starts[more + 2]):
                    coupling = coupling + load(values, spilled[k])
            field = field + load(scratch, row)
            store(scratch, row, field)
            store(scratch, row + LANES, coupling)
            both = field + coupling
            soft = _bump(both, reach, stretch, lift) - _bump(field - coupling, reach, stretch, lift)
            message = minimum(field, coupling) - minimum(both, zero) + multiply_high(soft, height)
            inward = table[at + NEXT]
            store(scratch, inward, load(scratch, inward) + message)
        for step in range(stop - 1, first - 1, -1):
            at = step * (SPILLED + 1)
            next_made = load(scratch, table[at + NEXT] + 2 * LANES)
            change = load(scratch, row) + ((load(scratch, row + LANES) ^ next_made) - next_made)
            state = advance(state)
            made = (change - multiply_high(draw(state, logistic), temperature)) >> splat(15)
            store(scratch, row, zero)
            store(scratch, row + 2 * LANES, made)
            for k in range(OWN):
                _toggle(values, table[at + k], made)
            for k in range(OWN, NEXT):
                _toggle(values, table[at + k], made ^ next_made)
            more = table[at + SPILLED]
            if more:
                for k in range(starts[more], starts[more + 1]):
                    _toggle(values, spilled[k], made)
                for k in range(starts[more + 1], starts[more + 2]):
                    _toggle(values, spilled[k], made ^ next_made)
            row -= 3 * LANES
    return state
