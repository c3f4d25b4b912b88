"""A region is a small model of its own. The correction outside it stays as it is."""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.lanes import LANES
from ..._compiled.ragged import Ragged
from ..._compiled.structs import F64, I16, I32, U8, Struct, scratch
from ..._model.model import Model
from ..beliefs.view import View, belief, odds_of
from ..starts.starts import CORRECTION, OTHER, Starts
from ..tools.odds import cost_of
from ..tools.rows import clear_rows, row_length
from .growth import Growth
from .order import count_open, pass_ranks


class Region(Struct):
    model: Model  # with the whole model's numbers for detectors
    ranks: I32  # see `pass_ranks`
    most_open: int  # detectors, in a pass over the whole model
    shot: View
    is_whole: bool
    is_usual: bool  # whether it is the whole model at its usual odds, and need not be cut again
    rows: U8  # as in `Starts`
    messages: I16  # BP's, from each error to each of its detectors
    # An entry for each error:
    errors: I32  # the whole model's index
    odds: F64
    costs: F64
    beliefs: I32


def new_region(view: View, costs: np.ndarray) -> Region:
    whole, ranks = view.model, pass_ranks(view.model, costs)
    count, edges = whole.num_errors, len(whole.detectors.items)
    detectors = scratch(Ragged, edges, starts=count + 1)
    model = scratch(Model, count, num_detectors=whole.num_detectors, detectors=detectors)
    return scratch(
        Region,
        count,
        model=model,
        ranks=ranks,
        most_open=count_open(whole, ranks[0]) if whole.num_detectors else 0,
        shot=view,
        rows=2 * (count + LANES),
        messages=edges,
    )


@inner
def cut_region(starts: Starts, growth: Growth, number: int, region: Region) -> None:
    view, whole, model = region.shot, region.shot.model, region.model
    is_usual = growth.is_whole and not view.odds.varying
    if not (is_usual and region.is_usual):
        region.is_usual = False
        _cut_errors(view, growth, number, region)
    region.is_whole, region.is_usual = growth.is_whole, is_usual
    starts_here, messages = model.detectors.starts, view.beliefs.messages
    for index in range(model.num_errors):
        error = region.errors[index]
        own = region.beliefs[index] = belief(view, error)
        # In BP, the parts of a triple speak for its whole.
        silent = error < 3 * whole.num_triples and error % 3 == 2
        offset = whole.detectors.starts[error] - starts_here[index]
        for edge in range(starts_here[index], starts_here[index + 1]):
            region.messages[edge] = own if silent else messages[(offset + edge) * LANES + view.lane]
    clear_rows(model, region.rows, CORRECTION, 2)
    for row in CORRECTION, OTHER:
        source, target = row * row_length(whole), row * row_length(model)
        for index in range(model.num_errors):
            region.rows[target + index] = starts.rows[source + region.errors[index]]


@inner
def _cut_errors(view: View, growth: Growth, number: int, region: Region) -> None:
    """The triples that the region holds whole come first."""
    model, taken, end = region.model, growth.taken, 3 * view.model.num_triples
    model.num_errors = 0
    for triples in True, False:
        entry = growth.firsts[number]
        while entry >= 0:
            error, entry = growth.clusters.errors[entry], growth.following[entry]
            first = error // 3 * 3
            in_triple = error < end and taken[first] == taken[first + 1] == taken[first + 2]
            if in_triple == triples and (not triples or error % 3 == 2):
                for member in range(error - 2 * triples, error + 1):
                    _append(view, region, member)
        if triples:
            model.num_triples = model.num_errors // 3


@inner
def _append(view: View, region: Region, error: int) -> None:
    whole, model, index = view.model, region.model, region.model.num_errors
    region.errors[index], model.signatures[index] = error, whole.signatures[error]
    region.odds[index] = odds_of(view, error)
    region.costs[index], end = cost_of(region.odds[index]), model.detectors.starts[index]
    for edge in range(whole.detectors.starts[error], whole.detectors.starts[error + 1]):
        model.detectors.items[end], end = whole.detectors.items[edge], end + 1
    model.detectors.starts[index + 1], model.num_errors = end, index + 1
