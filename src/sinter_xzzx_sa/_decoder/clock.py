"""Counts a decoder's work, which stands in for time, and listens for Ctrl-C as it goes."""

from .._compiled.interrupts import check_signals
from .._compiled.jit import inner
from .._compiled.structs import Struct

_BETWEEN_CHECKS = 2_000_000  # some tens of milliseconds


class Clock(Struct):
    """Work is in visits to an error or a move."""

    belief_work: int  # for all lanes at once
    search_work: int  # for single shots
    checked: int


@inner
def spend(clock: Clock, work: int) -> None:
    clock.search_work += work
    if clock.belief_work + clock.search_work - clock.checked > _BETWEEN_CHECKS:
        clock.checked = clock.belief_work + clock.search_work
        check_signals()
