"""Counts a decoder's work, which stands in for time, and listens for Ctrl-C as it goes."""

from collections.abc import Callable
from typing import Any

import numba.extending
from llvmlite import ir
from numba.core import cgutils, types

from ..._compiled.interrupts import check_signals
from ..._compiled.jit import inline, inner
from ..._compiled.structs import I64, Struct, zeros

STEPS = "beliefs", "starts", "walks", "regions", "annealing", "sums"
BELIEFS, STARTS, WALKS, REGIONS, ANNEALING, SUMS = range(len(STEPS))
_BETWEEN_CHECKS = 2_000_000  # work: some tens of milliseconds
_intrinsic: Callable[..., Any] = numba.extending.intrinsic


class Clock(Struct):
    """Work is in visits to an error or a move. No answer depends on anything here."""

    belief_work: int  # for all lanes at once
    search_work: int  # for single shots
    sum_steps: int  # of one state over one site
    shots: int  # that matching did not settle
    annealed_shots: int  # of those, the ones that annealing settled
    summed_shots: int  # and that needed sums
    regions: int  # that were searched
    annealed: int  # of those
    summed: int  # likewise
    checked: int
    profiling: bool
    last_tick: int
    ticks: I64  # of the CPU's counter, for each of STEPS, while profiling


def new_clock() -> Clock:
    return Clock(ticks=zeros(len(STEPS), I64))


@inner
def spend(clock: Clock, work: int) -> None:
    clock.search_work += work
    if clock.belief_work + clock.search_work - clock.checked > _BETWEEN_CHECKS:
        clock.checked = clock.belief_work + clock.search_work
        check_signals()


@_intrinsic
def _tick(_: Any) -> Any:
    def build(context: Any, builder: Any, *_: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [])
        counter = cgutils.get_or_insert_function(builder.module, kind, "llvm.readcyclecounter")
        return builder.call(counter, [])

    return types.int64(), build


@inline
def lap(clock: Clock, step: int) -> None:
    """Charges a step with the time since the last lap, or with none if it is -1."""
    if clock.profiling:
        now = _tick()
        if step >= 0:
            clock.ticks[step] += now - clock.last_tick
        clock.last_tick = now
