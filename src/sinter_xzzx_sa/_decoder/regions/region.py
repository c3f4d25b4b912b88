"""A region is a small model of its own. The correction outside it stays as it is."""

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES
from ..._compiled.ragged import Ragged
from ..._compiled.structs import F64, I16, I32, U8, U64, Struct, scratch, zeros
from ..._model.model import Model
from ..beliefs.view import View, belief, odds_of
from ..starts.starts import CORRECTION, OTHER, Starts
from ..tools.odds import cost_of
from ..tools.rows import clear_rows, row_length
from .growth import Growth


class Region(Struct):
    model: Model  # with the whole model's numbers for detectors
    ranks: I32  # see `sweep_ranks`
    most_open: int  # detectors, in a sweep of the whole model, up to 63
    beta: float
    is_whole: bool
    rows: U8  # as in `Starts`
    messages: I16  # BP's, from each error to each of its detectors
    # An entry for each error:
    errors: I32  # the whole model's index
    odds: F64
    costs: F64
    beliefs: I32


def new_region(whole: Model, ranks: I32, most_open: int, beta: float) -> Region:
    count, edges = whole.num_errors, len(whole.detectors.items)
    model = Model(
        num_detectors=whole.num_detectors,
        detectors=Ragged(starts=zeros(count + 1, I32), items=zeros(edges, I32)),
        signatures=zeros(count, U64),
    )
    return scratch(
        Region,
        count,
        model=model,
        ranks=ranks,
        most_open=most_open,
        beta=beta,
        rows=zeros(2 * (count + LANES), U8),
        messages=zeros(edges, I16),
    )


@inline
def _in_whole_triple(model: Model, growth: Growth, error: int) -> bool:
    first, taken = error // 3 * 3, growth.taken
    if error >= 3 * model.num_triples:
        return False
    return taken[first] == taken[first + 1] == taken[first + 2]


@inner
def cut_region(view: View, starts: Starts, growth: Growth, number: int, region: Region) -> None:
    whole, model = view.model, region.model
    model.num_errors, region.is_whole = 0, growth.is_whole
    for triples in True, False:
        entry = growth.firsts[number]
        while entry >= 0:
            error, entry = growth.parts.errors[entry], growth.following[entry]
            if _in_whole_triple(whole, growth, error) != triples:
                continue
            if not triples or error % 3 == 2:
                for member in range(error - 2 * triples, error + 1):
                    _append(view, region, member)
        if triples:
            model.num_triples = model.num_errors // 3
    clear_rows(model, region.rows, CORRECTION, 2)
    for row in CORRECTION, OTHER:
        for index in range(model.num_errors):
            held = starts.rows[row * row_length(whole) + region.errors[index]]
            region.rows[row * row_length(model) + index] = held


@inner
def _append(view: View, region: Region, error: int) -> None:
    whole, model, index = view.model, region.model, region.model.num_errors
    region.errors[index], model.signatures[index] = error, whole.signatures[error]
    region.beliefs[index] = belief(view, error)
    if region.odds[index] != odds_of(view, error):  # A whole model is the same for each shot.
        region.odds[index] = odds_of(view, error)
        region.costs[index] = cost_of(region.odds[index])
    # In BP, the parts of a triple speak for its whole.
    silent, end = error < 3 * whole.num_triples and error % 3 == 2, model.detectors.starts[index]
    for edge in range(whole.detectors.starts[error], whole.detectors.starts[error + 1]):
        model.detectors.items[end] = whole.detectors.items[edge]
        region.messages[end] = (
            region.beliefs[index] if silent else view.beliefs.messages[edge * LANES + view.lane]
        )
        end += 1
    model.detectors.starts[index + 1], model.num_errors = end, index + 1
