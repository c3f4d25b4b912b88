"""A region is a small model of its own: the errors of a window that BP ever found plausible.

The correction outside it stays as it is.
"""

from ..._compiled.jit import inner
from ..._compiled.lanes import LANES, LOG_UNIT
from ..._compiled.ragged import Ragged
from ..._compiled.structs import I32, U64, Struct, zeros
from ..._model.model import Model
from ..beliefs.priors import cost_of, odds_in_lane
from ..beliefs.propagation import SUREST
from ..clock import spend
from ..score.cosets import CHOICE, Cosets, clear_rows, enter, new_cosets
from ..score.crossover import row_length
from ..starts.ranking import enlist, sort_enlisted
from ..state import Shot, belief, peak, set_error
from .windows import Window

SCALE = 32.0  # units of energy a nat


class Region(Struct):
    model: Model  # with the whole model's detectors, and no triples
    cosets: Cosets
    mean_cost: float  # nats
    errors: I32  # the whole model's index of each
    beliefs: I32


def new_region(whole: Model) -> Region:
    count = whole.num_errors
    detectors = Ragged(starts=zeros(count + 1, I32), items=zeros(len(whole.detectors.items), I32))
    model = Model(
        num_detectors=whole.num_detectors, detectors=detectors, signatures=zeros(count, U64)
    )
    return Region(
        model=model,
        cosets=new_cosets(count, whole.num_detectors),
        errors=zeros(count, I32),
        beliefs=zeros(count, I32),
    )


@inner
def _wanted_size(shot: Shot, window: Window) -> float:
    tunables, starts = shot.tunables, shot.touching.starts
    everywhere, size = window.num_errors == shot.model.num_errors, 0.0
    for index in range(shot.num_events if everywhere else window.num_detectors):
        detector = shot.events[index] if everywhere else window.detectors[index]
        if shot.beliefs.events[detector * LANES + shot.lane]:
            degree = starts[detector + 1] - starts[detector]
            size += max(tunables.errors_an_event, tunables.share_at_event * degree)
    return max(size, tunables.least_region)


@inner
def cut_region(shot: Shot, window: Window, region: Region, doubt: int, growth: float) -> bool:
    """Makes the window's region, with the correction as its first coset and its choice.

    It holds each error that is as likely as `doubt`. Returns whether it is the whole window.
    """
    model, cosets, ranking = region.model, region.cosets, shot.ranking
    wanted, level = int(growth * _wanted_size(shot, window)), max(belief(shot, doubt), 0)
    kept = available = 0
    for limit in max(level, int(shot.tunables.plausible * LOG_UNIT)), SUREST:
        ranking.count = kept = 0
        for index in range(window.num_errors):
            error = window.errors[index]
            if peak(shot, error) <= limit or shot.happened[error] & 1:
                needed = shot.happened[error] & 1 or belief(shot, error) <= level
                if odds_in_lane(shot.odds, error, shot.lane):
                    enlist(ranking, error, -(1 << 20) if needed else max(peak(shot, error), 0))
                    kept += needed
        available = ranking.count + (limit < SUREST)
        if ranking.count >= wanted:
            break
    count = min(sort_enlisted(ranking), max(kept, wanted))
    spend(shot.clock, window.num_errors)
    fill_region(shot, region, count)
    clear_rows(model, cosets, CHOICE, 1)
    for index in range(count):
        error = region.errors[index]
        region.beliefs[index] = belief(shot, error)
        cosets.states[CHOICE * row_length(model) + index] = shot.happened[error] & 1
    enter(model, cosets, CHOICE)
    return count == available


@inner
def fill_region(shot: Shot, region: Region, count: int) -> None:
    """Makes a region with no cosets yet, of the first `count` errors of the shot's ranking."""
    whole, model, edges, total = shot.model, region.model, 0, 0.0
    for index in range(count):
        error = region.errors[index] = shot.ranking.errors[index]
        model.signatures[index] = whole.signatures[error]
        for edge in range(whole.detectors.starts[error], whole.detectors.starts[error + 1]):
            model.detectors.items[edges] = whole.detectors.items[edge]
            edges += 1
        model.detectors.starts[index + 1] = edges
        cost = cost_of(odds_in_lane(shot.odds, error, shot.lane))
        # A chain's sign is its state, so an error cannot cost nothing.
        region.cosets.costs[index] = max(1, int(SCALE * cost + 0.5))
        total += cost
    model.num_errors, region.mean_cost = count, total / count
    region.cosets.count, region.cosets.scale = 0, SCALE


@inner
def adopt_choice(shot: Shot, region: Region) -> None:
    first = CHOICE * row_length(region.model)
    for index in range(region.model.num_errors):
        set_error(shot, region.errors[index], region.cosets.states[first + index])
