"""A window is the part of the model within reach of a doubt: far enough to span the code.

In a long memory that is a few times the distance in rounds. A *compact* model is one window.
"""

from functools import partial

import numpy as np

from ..._compiled.interrupts import check_signals
from ..._compiled.jit import inner, jit
from ..._compiled.ragged import Ragged, transposed
from ..._compiled.structs import I32, I64, U64, Struct, scratch, zeros
from ..._model.model import Model
from ..starts.basis import Basis, clear_basis, offer, with_room

_MOST_SPANNED = 6  # observables. With more, a model is many codes, or all its operators are alike.
_PROBES = 5  # places from which the reach is measured
# Entries of the basis's arena, for each detector of each error and in all, that a probe may use.
_ENTANGLED, _LEAST_ENTANGLED = 50, 4_000_000


class Window(Struct):
    reach: int  # in steps from a detector to another that shares an error
    compact: bool
    entangled: bool  # whether eliminating it all would take much more than linear time
    touching: Ragged  # the errors at each detector
    echelon: U64  # scratch space for the signatures of independent logical operators
    stamp: int
    num_errors: int
    errors: I32  # nearest first
    num_detectors: int
    detectors: I32  # nearest first
    depths: I32  # for each detector, its steps from the centre
    detector_stamps: I64  # the last window that held each
    error_stamps: I64
    core_stamps: I64  # for each error, the last shot in which it was near a window's centre


def new_window(model: Model, basis: Basis, least: int) -> tuple[Window, bool]:
    """Also returns whether the model has any logical operator. Any `least` errors are compact."""
    count = model.num_errors
    per_detector = {
        "detectors": zeros(model.num_detectors, I32),
        "depths": zeros(model.num_detectors, I32),
        "detector_stamps": zeros(model.num_detectors, I64),
    }
    touching = transposed(model.detectors, model.num_detectors)
    observables = int(model.signatures.max(initial=0)).bit_length()
    echelon = zeros(observables if observables <= _MOST_SPANNED else 1, U64)
    window = scratch(Window, count, touching=touching, echelon=echelon, **per_detector)
    flipping = np.flatnonzero(model.signatures)
    if not len(flipping):
        return window, False
    centres = flipping[np.linspace(0, len(flipping) - 1, _PROBES).astype(int)].tolist()
    reaches = [with_room(basis, partial(_probe, model, basis, window, c)) for c in centres]
    window.reach = max(2, *reaches)
    sizes = [_count_within(model, window, centre, 2 * window.reach) for centre in centres]
    window.compact = count <= least or window.entangled or max(sizes) >= 0.9 * count
    found = max(reaches) >= 0 or with_room(basis, lambda: _probe(model, basis, window, -1)) >= 0
    return window, found


@inner
def open_window(model: Model, window: Window, centre: int, reach: int) -> None:
    """Lists the errors within reach of one, breadth first. A centre of -1 lists them all."""
    if centre < 0:
        for error in range(model.num_errors):
            window.errors[error] = error
        window.num_errors = model.num_errors
        return
    starts, items, touching = model.detectors.starts, model.detectors.items, window.touching
    window.stamp += 1
    stamp, errors, detectors, depths = window.stamp, window.errors, window.detectors, window.depths
    errors[0], window.error_stamps[centre] = centre, stamp
    num_errors, num_detectors, seen, expanded, depth = 1, 0, 0, 0, 0
    while True:
        for index in range(seen, num_errors):
            for edge in range(starts[errors[index]], starts[errors[index] + 1]):
                if window.detector_stamps[items[edge]] != stamp:
                    window.detector_stamps[items[edge]], depths[items[edge]] = stamp, depth
                    detectors[num_detectors] = items[edge]
                    num_detectors += 1
        seen, depth = num_errors, depth + 1
        if depth > reach or expanded == num_detectors:
            break
        for index in range(expanded, num_detectors):
            for k in range(
                touching.starts[detectors[index]], touching.starts[detectors[index] + 1]
            ):
                if window.error_stamps[touching.items[k]] != stamp:
                    window.error_stamps[touching.items[k]] = stamp
                    errors[num_errors] = touching.items[k]
                    num_errors += 1
        expanded = num_detectors
    window.num_errors, window.num_detectors = num_errors, num_detectors


@inner
def depth_of(model: Model, window: Window, error: int) -> int:
    """The steps from the centre to the nearest detector of an error in the window."""
    first, stop = model.detectors.starts[error], model.detectors.starts[error + 1]
    depth = window.depths[model.detectors.items[first]] if first < stop else 0
    for edge in range(first + 1, stop):
        depth = min(depth, window.depths[model.detectors.items[edge]])
    return depth


@jit
def _count_within(model: Model, window: Window, centre: int, reach: int) -> int:
    open_window(model, window, centre, reach)
    return window.num_errors


@jit
def _probe(model: Model, basis: Basis, window: Window, centre: int) -> int:
    """The reach at which a window has all the logical operators that it gets, or -1 for none.

    A code may be much longer one way than the other. It stops at as many as `echelon` holds.
    """
    open_window(model, window, centre, model.num_detectors)
    clear_basis(basis)
    reach, found, echelon = -1, 0, window.echelon
    for index in range(window.num_errors):
        if index % 64 == 0:
            check_signals()
        window.entangled |= basis.used > _ENTANGLED * len(model.detectors.items) + _LEAST_ENTANGLED
        signature = offer(model, basis, window.errors[index])
        for k in range(found):
            signature = min(signature, signature ^ echelon[k])
        if signature or window.entangled:
            echelon[found], found = signature, found + 1
            reach = depth_of(model, window, window.errors[index]) + 1 if centre >= 0 else 0
        if found == len(echelon) or window.entangled:
            break
    return reach
