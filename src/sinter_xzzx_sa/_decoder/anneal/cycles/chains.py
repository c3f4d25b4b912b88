"""Chains in the lanes, for a region whose errors are all sites of their own.

A chain stores for each error the change of energy that toggling it would bring. So a move's change
of energy is a plain sum, and making the move negates its terms.
"""

import numpy as np

from ...._compiled.jit import inner
from ...._compiled.lanes import (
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
from ...._compiled.random import advance, draw, logistic_table
from ...._compiled.structs import I16, Struct, zeros
from ...._model.model import Model
from ...score.cosets import CHAINS, Cosets, clear_rows
from ...score.crossover import row_length
from .moves import Cycles

ALL_LANES = (1 << LANES) - 1


class Chains(Struct):
    random: np.uint64
    free_lanes: int  # a bit for each lane that may change its coset
    only_signature: np.uint64  # if not zero, the one change of coset that is allowed
    hops: int  # a bit for each lane, toggled when it changes its coset
    values: I16  # a row for each error
    temperatures: I16  # a row: see `temperature_factor`
    bias: I16  # a row, added to the energy of a change of coset, and negated by one
    logistic: I16


def new_chains(num_errors: int) -> Chains:
    return Chains(
        values=zeros(num_errors * LANES, I16),
        temperatures=zeros(LANES, I16),
        bias=zeros(LANES, I16),
        logistic=logistic_table(),
    )


@inner
def write_chains(model: Model, cosets: Cosets, chains: Chains, row: int, lanes: int) -> None:
    """Sets the lanes whose bits are set to a row of `cosets.states`."""
    values, costs, states, mask = chains.values, cosets.costs, cosets.states, lane_mask(lanes)
    first = row * row_length(model)
    for error in range(model.num_errors):
        value = splat(costs[error] * (1 - 2 * states[first + error]))
        store(values, error * LANES, where(mask, value, load(values, error * LANES)))


@inner
def read_chains(model: Model, cosets: Cosets, chains: Chains) -> None:
    """Copies the lanes to the rows of `cosets.states` from CHAINS on."""
    length = row_length(model)
    clear_rows(model, cosets, CHAINS, LANES)
    for error in range(model.num_errors):
        bits = lane_bits(load(chains.values, error * LANES) < 0)
        while bits:
            cosets.states[(CHAINS + lowest_bit(bits)) * length + error] = 1
            bits &= bits - 1


@inner
def sweep_cycles(cycles: Cycles, chains: Chains) -> None:
    """Offers each move once to all lanes, by the heat-bath rule."""
    starts, errors, values, state = cycles.starts, cycles.errors, chains.values, chains.random
    temperatures, bias, zero = load(chains.temperatures, 0), load(chains.bias, 0), splat(0)
    only, free_lanes, hops = chains.only_signature, chains.free_lanes, chains.hops
    for index in range(cycles.count):
        cycle = cycles.order[index]
        change, signature = zero, cycles.signatures[cycle]
        for k in range(starts[cycle], starts[cycle + 1]):
            change = saturating_add(change, load(values, errors[k] * LANES))
        state = advance(state)
        threshold = multiply_high(draw(state, chains.logistic), temperatures)
        made = lane_bits(change < threshold)
        if signature:
            made = lane_bits(saturating_add(change, bias) < threshold)
            made &= free_lanes if only == 0 or signature == only else 0
            bias, hops = where(lane_mask(made), zero - bias, bias), hops ^ made
        if made:
            for k in range(starts[cycle], starts[cycle + 1]):
                value = load(values, errors[k] * LANES)
                store(values, errors[k] * LANES, where(lane_mask(made), zero - value, value))
    store(chains.bias, 0, bias)
    chains.random, chains.hops = state, hops
