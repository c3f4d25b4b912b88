"""Measures the difference of two cosets' free energies along a bridge between them.

Their best configurations differ by a *wall*. Turning the weights of the wall's bonds round, from
w to -w, turns one coset's energy into the other's. Each lane stands at its own point on that way,
and the mean slope of the energy over the lanes is the difference (thermodynamic integration). Only
the wall adds noise, however large the code.
"""

import numpy as np

from ...._compiled.jit import inner
from ...._compiled.lanes import LANES, load, splat, store, where, widen
from ...._compiled.structs import I16, I32, Struct, scratch, zeros
from ...._model.model import num_sites
from ...clock import count_sweep
from ...score.crossover import row_length
from ...state import Shot
from .bonds import Bonds, write_lanes
from .heat_bath import CONSTANTS, heat_bath_sweep, set_temperature
from .ladders import Ladders
from .sweep_plan import PADDING, Steps


class Bridge(Struct):
    values: I16  # the chains
    constants: I16  # for the heat bath
    wall: I32  # bonds
    slopes: I32  # of each lane


def new_bridge(num_bonds: int) -> Bridge:
    return scratch(
        Bridge,
        max(num_bonds, LANES),
        values=zeros((num_bonds + PADDING) * LANES, I16),
        constants=zeros(CONSTANTS * LANES, I16),
    )


@inner
def _build(shot: Shot, bonds: Bonds, bridge: Bridge, first: int, second: int) -> int:
    """Sets all lanes to the first coset's best, and returns the number of bonds in the wall."""
    model, states, length = shot.model, shot.cosets.states, row_length(shot.model)
    write_lanes(model, shot.cosets, bonds, bridge.values, first, (1 << LANES) - 1)
    count = 0
    for site in range(num_sites(model)):
        toggle = states[first * length + site] ^ states[second * length + site]
        bits = toggle | ((toggle ^ toggle >> 1) & 1) << 2 if site < model.num_triples else toggle
        for k in range(3 if bits else 0):
            bridge.wall[count] = site + 2 * min(site, model.num_triples) + k
            count += bits >> k & 1
    for index in range(count):
        row = bridge.wall[index] * LANES
        value = bridge.values[row]
        for lane in range(LANES):
            size = max(1, (abs(value * (LANES - 1 - 2 * lane)) + LANES // 2) // LANES)
            bridge.values[row + lane] = size if (value > 0) == (2 * lane < LANES) else -size
    return count


@inner
def cross_bridge(
    shot: Shot,
    bonds: Bonds,
    steps: Steps,
    ladders: Ladders,
    bridge: Bridge,
    rival: int,
    sweeps: int,
) -> float:
    """Returns the free energy in nats of a rival coset, less that of the leader.

    The lanes start warm, so that walls can move, and cool to β = 1.
    """
    count, scale = _build(shot, bonds, bridge, shot.cosets.ranking[0], rival), shot.cosets.scale
    warm, values, constants = (
        ladders.betas[0] ** shot.tunables.bridge_heat,
        bridge.values,
        bridge.constants,
    )
    unheeded, total = int(sweeps * shot.tunables.bridge_warm_up), 0
    for sweep in range(sweeps):
        beta = min(1.0, warm + (1 - warm) * (sweep + 1) / (0.8 * sweeps))
        set_temperature(constants, 0, scale / beta)
        for row in range(0, CONSTANTS * LANES, LANES):
            store(constants, row, splat(constants[row]))
        ladders.random = heat_bath_sweep(
            values, steps, constants, ladders.scratch, ladders.logistic, ladders.random
        )
        if sweep >= unheeded:
            slopes = widen(splat(0))
            for index in range(count):
                weight = splat(abs(bonds.weights[bridge.wall[index]]))
                value = load(values, bridge.wall[index] * LANES)
                slopes = slopes + widen(where(value < 0, splat(0) - weight, weight))
            store(bridge.slopes, 0, slopes)
            for lane in range(LANES):
                total += bridge.slopes[lane] if 2 * lane < LANES else -bridge.slopes[lane]
        count_sweep(shot.clock, len(steps.table) // 8)
    return np.float64(total) / (scale * LANES * (sweeps - unheeded))
