"""Runs a planned sweep, which gives the weight of each label."""

import numpy as np

from ..._compiled.interrupts import check_signals
from ..._compiled.jit import inline, inner
from ..._compiled.lanes import SHORT, load_short, multiply_add, store, total
from ..._compiled.ragged import Ragged
from ..._compiled.structs import F64, I32, Struct
from .look_ahead import Outlook
from .program import LEAVE, NONE, TAKE, TURN
from .tape import Tape, leave, padded, swap_windows, take, turn

_LENGTH = 2.0**40  # of the window. Its square is high in a float's range, so little underflows.


class Gate(Struct):
    """What a node does to the window: each new state of its bits is a sum of four old ones."""

    length: float  # of the window
    log_scale: float  # of what has been divided out of it
    places: I32  # each new state, as a mask over the old bits and those that open
    factors: F64  # each new state's look-ahead
    divisors: F64  # 1 over each old state's
    counts: I32  # of each new state's terms that are not 0
    sources: I32
    terms: F64


@inner
def run_sweep(steps: Ragged, outlook: Outlook, tape: Tape, gate: Gate) -> None:
    """Leaves the labels' weights in the window."""
    tape.bits = tape.here = tape.end_behind = tape.top_behind = 0
    tape.behind = tape.ahead = 1
    tape.end_ahead, tape.top_ahead = len(tape.tensors) // 2, len(tape.bonds) // 2
    for k in range(SHORT):
        tape.windows[k] = k == 0
    gate.length, gate.log_scale = 1.0, 0.0
    for step in range(len(steps.starts) - 1):
        first = steps.starts[step]
        if steps.items[first] == TAKE:
            take(tape)
        elif steps.items[first] == LEAVE:
            leave(tape)
        elif steps.items[first] == TURN:
            turn(tape)
            check_signals()
        else:
            bits = (steps.starts[step + 1] - first - 4 - tape.bits) // 2
            _weigh_bits(steps.items, first + 4, tape.bits, bits, outlook.odds, gate)
            _act(tape, gate, bits, _list_terms(steps.items, first, tape.bits, bits, outlook, gate))


@inline
def _weigh_bits(step: I32, first: int, old: int, new: int, odds: F64, gate: Gate) -> None:
    gate.places[0], gate.factors[0], gate.divisors[0] = 0, 1, 1
    for bit in range(old):
        divisor = 1 / odds[step[first + bit]] if step[first + bit] != NONE else 1.0
        for state in range(1 << bit):
            gate.divisors[state | 1 << bit] = gate.divisors[state] * divisor
    for bit in range(new):
        place, edge = step[first + old + 2 * bit], step[first + old + 2 * bit + 1]
        factor = odds[edge] if edge != NONE else 1.0
        for state in range(1 << bit):
            gate.factors[state | 1 << bit] = gate.factors[state] * factor
            gate.places[state | 1 << bit] = gate.places[state] | 1 << place


@inline
def _list_terms(step: I32, first: int, old: int, new: int, outlook: Outlook, gate: Gate) -> float:
    """Returns the largest."""
    node, a, b, largest = step[first + 1], step[first + 2], step[first + 3], 1e-200
    for state in range(1 << new):
        k = 4 * state
        for change in range(4 if node != NONE else 1):
            source = gate.places[state] ^ a * (change & 1) ^ b * (change >> 1)
            weight = outlook.weights[4 * node + change] if node != NONE else 1.0
            if source < 1 << old and weight:
                term = gate.terms[k] = weight * gate.factors[state] * gate.divisors[source]
                gate.sources[k], k, largest = source, k + 1, max(largest, term)
        gate.counts[state] = k - 4 * state
        if k & 1 or k == 4 * state:
            gate.terms[k] = gate.sources[k] = 0
            if not k & 1:
                gate.terms[k + 1] = gate.sources[k + 1] = 0
    return largest


@inline
def _act(tape: Tape, gate: Gate, bits: int, largest: float) -> None:
    windows, (old, new), width = tape.windows, swap_windows(tape), padded(tape.ahead)
    scale = _LENGTH / max(gate.length, 1 / _LENGTH) / largest
    old_step, new_step, squares = width << tape.bits, width << bits, load_short(windows, old) * 0.0
    for state in range(1 << bits):
        count = gate.counts[state]
        for k in range(4 * state, 4 * state + max(1, count), 2):
            a, b = gate.terms[k] * scale, gate.terms[k + 1] * scale
            for at in range(0, width, SHORT):
                x, y = old + gate.sources[k] * width + at, old + gate.sources[k + 1] * width + at
                target = new + state * width + at
                for _ in range(tape.behind):
                    value = multiply_add(load_short(windows, x), a, load_short(windows, y) * b)
                    if k & 2:
                        value = value + load_short(windows, target)
                    store(windows, target, value)
                    x, y, target = x + old_step, y + old_step, target + new_step
    for at in range(new, new + tape.behind * new_step, SHORT):
        squares = multiply_add(load_short(windows, at), load_short(windows, at), squares)
    tape.bits, gate.length = bits, np.sqrt(total(squares))
    gate.log_scale -= np.log(scale)
