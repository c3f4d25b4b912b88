"""A matrix product state, orthonormal on each side of a dense window, and the window's moves.

The window is float32 (bond behind, bits, bond ahead). A tensor of the tape is (bond to the window,
bit, further bond). Each last axis is padded with zeros to whole short vectors.
"""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import (
    SHORT,
    WIDE,
    greatest,
    lane_bits,
    load_wide,
    lowest_bit,
    maximum,
    multiply_add,
    store,
    total,
    wide_zeros,
)
from ..._compiled.structs import F32, I32, Struct


class Tape(Struct):
    most_bond: int
    tolerance: float  # the share of its squared length that a split may drop
    bits: int
    behind: int
    ahead: int
    here: int  # where the window begins in `windows`: at 0, or half way
    windows: F32
    # Two stacks, behind the head and ahead of it, each in a half of these:
    tensors: F32
    bonds: I32
    end_behind: int
    end_ahead: int
    top_behind: int
    top_ahead: int
    lengths: F32  # squared, of each column
    column: F32


@inline
def padded(count: int) -> int:
    return count + SHORT - 1 & -SHORT


@inline
def swap_windows(tape: Tape) -> tuple[int, int]:
    """Returns where the window is, and where the step in hand must put it."""
    old = tape.here
    tape.here = len(tape.windows) // 2 - old
    return old, tape.here


@inner
def take(tape: Tape) -> None:
    """Multiplies the next tensor into the window, four rows at a time."""
    windows, tensors, (old, new) = tape.windows, tape.tensors, swap_windows(tape)
    tape.top_ahead -= 1
    inner, tape.ahead = tape.ahead, tape.bonds[tape.top_ahead]
    step, width = padded(inner), 2 * padded(tape.ahead)
    first = tape.end_ahead = tape.end_ahead - inner * width
    for row in range(0, tape.behind << tape.bits, 4):
        source = old + row * step
        for at in range(0, width, WIDE):
            a = b = c = d = wide_zeros()
            for k in range(inner):
                piece = load_wide(tensors, first + k * width + at)
                a = multiply_add(piece, windows[source + k], a)
                b = multiply_add(piece, windows[source + step + k], b)
                c = multiply_add(piece, windows[source + 2 * step + k], c)
                d = multiply_add(piece, windows[source + 3 * step + k], d)
            target = new + row * width + at
            store(windows, target, a)
            store(windows, target + width, b)
            store(windows, target + 2 * width, c)
            store(windows, target + 3 * width, d)
    tape.bits += 1


@inner
def leave(tape: Tape) -> None:
    """Splits off the highest bit, by Gram-Schmidt on the longest columns until little is left."""
    windows, tensors, lengths, column = tape.windows, tape.tensors, tape.lengths, tape.column
    (old, new), tape.bits = swap_windows(tape), tape.bits - 1
    rows, width, half = 2 * tape.behind, padded(tape.ahead) << tape.bits, padded(tape.behind)
    sums = longest = wide_zeros()
    for at in range(0, width, WIDE):
        a = b = wide_zeros()
        for place in range(old + at, old + rows * width, 2 * width):
            x, y = load_wide(windows, place), load_wide(windows, place + width)
            a, b = multiply_add(x, x, a), multiply_add(y, y, b)
        store(lengths, at, a + b)
        sums, longest = sums + (a + b), maximum(longest, a + b)
    whole = rest = total(sums)
    rank = 0
    while rank < min(rows, tape.most_bond) and (rest > tape.tolerance * whole or not rank):
        top, pivot = greatest(longest), 0
        for at in range(0, width, WIDE):
            bits = lane_bits(load_wide(lengths, at) < top) ^ (1 << WIDE) - 1
            pivot = at + lowest_bit(bits) if bits else pivot
        scale, first = 1 / np.sqrt(top) if top else 0.0, tape.end_behind + 2 * half * rank
        for at in range(0, 2 * half, WIDE):
            store(tensors, first + at, wide_zeros())
        for row in range(rows):
            value = column[row] = windows[old + row * width + pivot] * scale
            tensors[first + (row & 1) * half + (row >> 1)] = value
        sums = longest = wide_zeros()
        for at in range(0, width, WIDE):
            a = b = wide_zeros()
            for row in range(0, rows, 2):
                place = old + row * width + at
                a = multiply_add(load_wide(windows, place), column[row], a)
                b = multiply_add(load_wide(windows, place + width), column[row + 1], b)
            store(windows, new + rank * width + at, a + b)
            less = wide_zeros() - (a + b)
            a = b = wide_zeros()
            for row in range(0, rows, 2):
                place = old + row * width + at
                x = multiply_add(less, column[row], load_wide(windows, place))
                y = multiply_add(less, column[row + 1], load_wide(windows, place + width))
                store(windows, place, x)
                store(windows, place + width, y)
                a, b = multiply_add(x, x, a), multiply_add(y, y, b)
            store(lengths, at, a + b)
            sums, longest = sums + (a + b), maximum(longest, a + b)
        rank, rest = rank + 1, total(sums)
    tape.bonds[tape.top_behind], tape.behind = tape.behind, rank
    tape.top_behind, tape.end_behind = tape.top_behind + 1, tape.end_behind + 2 * half * rank


@inner
def turn(tape: Tape) -> None:
    """At the tape's end, so that all of it then lies ahead."""
    windows, (old, new), width = tape.windows, swap_windows(tape), padded(tape.behind)
    for state in range(1 << tape.bits):
        for k in range(width):
            value = windows[old + ((k << tape.bits) + state) * SHORT] if k < tape.behind else 0.0
            windows[new + state * width + k] = value
    tape.ahead, tape.behind = tape.behind, 1
    tape.end_ahead, tape.end_behind = tape.end_behind, tape.end_ahead
    tape.top_ahead, tape.top_behind = tape.top_behind, tape.top_ahead
