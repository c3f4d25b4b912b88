"""The limits of a shot's work and room. Work stands in for time, and Ctrl-C is heard as it goes."""

from ..._compiled.interrupts import check_signals
from ..._compiled.jit import inner
from ..._compiled.structs import Struct

_BETWEEN_CHECKS = 2_000_000  # work: some tens of milliseconds


class Clock(Struct):
    """Work is in visits to an error or a move. No answer depends on anything here."""

    belief_work: int  # for all lanes at once
    search_work: int  # for single shots
    checked: int
    shots: int  # that matching did not settle
    annealed_shots: int  # of those, the ones that annealing settled
    summed_shots: int  # and that needed sums
    annealed: int  # regions
    summed: int


@inner
def spend(clock: Clock, work: int) -> None:
    clock.search_work += work
    if clock.belief_work + clock.search_work - clock.checked > _BETWEEN_CHECKS:
        clock.checked = clock.belief_work + clock.search_work
        check_signals()


class NoRoomError(Exception):
    """Scratch space starts small. A kernel has noted what it wants: enlarge it, and run again."""
