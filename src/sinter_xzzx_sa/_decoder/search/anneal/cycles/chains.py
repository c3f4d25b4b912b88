"""Chains in the lanes.

A chain stores for each error the change of energy that toggling it would bring. So a move's change
of energy is a plain sum, and making the move negates its terms.
"""

import numpy as np

from ....._compiled.jit import inner
from ....._compiled.lanes import (
    LANES,
    lane_bits,
    lane_mask,
    load,
    lowest_bit,
    multiply_high,
    saturating_add,
    splat,
    store,
    where,
)
from ....._compiled.random import advance, draw, logistic_table
from ....._compiled.structs import I16, Struct, zeros
from ....._model.model import Model
from ....tools.cosets import CHAINS, Cosets
from ....tools.rows import clear_rows, row_length
from .moves import Cycles

SCALE = 32.0  # units of energy a nat


class Chains(Struct):
    random: np.uint64
    free_lanes: int  # a bit for each lane that may change its coset
    values: I16  # a row for each error
    temperatures: I16  # a row: see `temperature_factor`
    logistic: I16


def new_chains(num_errors: int) -> Chains:
    return Chains(
        values=zeros(num_errors * LANES, I16),
        temperatures=zeros(LANES, I16),
        logistic=logistic_table(),
    )


@inner
def write_chains(model: Model, cosets: Cosets, chains: Chains, row: int, lanes: int) -> None:
    """Sets the lanes whose bits are set to a row of the cosets."""
    values, first, mask = chains.values, row * row_length(model), lane_mask(lanes)
    for error in range(model.num_errors):
        # A chain's sign is its state, so an error cannot cost nothing.
        cost = max(1, int(SCALE * cosets.costs[error] + 0.5))
        value = splat(cost * (1 - 2 * cosets.rows[first + error]))
        store(values, error * LANES, where(mask, value, load(values, error * LANES)))


@inner
def read_chains(model: Model, cosets: Cosets, chains: Chains) -> None:
    """Copies the lanes to the rows from CHAINS on."""
    length = row_length(model)
    clear_rows(model, cosets.rows, CHAINS, LANES)
    for error in range(model.num_errors):
        bits = lane_bits(load(chains.values, error * LANES) < 0)
        while bits:
            cosets.rows[(CHAINS + lowest_bit(bits)) * length + error] = 1
            bits &= bits - 1


@inner
def sweep_cycles(cycles: Cycles, chains: Chains) -> None:
    """Offers each move once to all lanes, by the heat-bath rule."""
    starts, errors, values, state = cycles.starts, cycles.errors, chains.values, chains.random
    temperatures, zero, free_lanes = load(chains.temperatures, 0), splat(0), chains.free_lanes
    for index in range(cycles.count):
        cycle, change = cycles.order[index], zero
        for k in range(starts[cycle], starts[cycle + 1]):
            change = saturating_add(change, load(values, errors[k] * LANES))
        state = advance(state)
        made = lane_bits(change < multiply_high(draw(state, chains.logistic), temperatures))
        if cycles.signatures[cycle]:
            made &= free_lanes
        if made:
            for k in range(starts[cycle], starts[cycle + 1]):
                value = load(values, errors[k] * LANES)
                store(values, errors[k] * LANES, where(lane_mask(made), zero - value, value))
    chains.random = state
