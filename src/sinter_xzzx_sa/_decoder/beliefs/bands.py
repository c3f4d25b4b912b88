"""Cuts a model into bands, so that BP's rounds can follow each other closely through a long one.

Each band then gets all its rounds while it is in the CPU's cache. A pass that keeps `lag` bands
behind the one before hears just what it would have heard had that one ended.
"""

import numpy as np

from ..._compiled.ragged import row_of_each_item
from ..._compiled.structs import I32, Struct
from ..._model.model import Model, tiles_of


class Bands(Struct):
    count: int
    lag: int  # the most bands between two errors of one detector
    cuts: I32  # the first error of each band's triples, then of each band's others, then the end


def cut_bands(model: Model) -> Bands:
    detectors, split = model.detectors, 3 * model.num_triples
    tiles = tiles_of(detectors)
    triples = np.maximum.accumulate(np.repeat(tiles[2:split:3], 3))
    others = np.maximum.accumulate(tiles[split:])
    bands, count = np.append(triples, others), int(tiles.max(initial=0)) + 1
    at_edges = bands[row_of_each_item(detectors)]
    firsts = np.full(model.num_detectors, count)
    np.minimum.at(firsts, detectors.items, at_edges)
    cuts = np.searchsorted(np.append(triples, others + count), np.arange(2 * count + 1))
    return Bands(count=count, lag=(at_edges - firsts[detectors.items]).max(initial=0), cuts=cuts)
