"""A model as the kernels see it."""

import numpy as np

from .._compiled.jit import inline
from .._compiled.ragged import Ragged, lengths, take_rows
from .._compiled.structs import U64, Struct
from .errors import random_keys
from .sites import find_triples

TILE = 256  # detectors whose errors are kept together, for the CPU's cache


class Model(Struct):
    """The triples come first: error `3 * site + state - 1`. Each later error is a site."""

    num_detectors: int
    num_errors: int
    num_triples: int
    detectors: Ragged
    signatures: U64  # each error's observables, hashed linearly if there are over 64

    @property
    def num_sites(self) -> int:
        return self.num_errors - 2 * self.num_triples


@inline
def count_sites(model: Model) -> int:
    return model.num_errors - 2 * model.num_triples


def tiles_of(detectors: Ragged) -> np.ndarray:
    """The tile of each error's first detector, or 0 if it has none."""
    return np.append(detectors.items, 0)[detectors.starts[:-1]] // TILE * (lengths(detectors) > 0)


def arrange_model(
    num_detectors: int, detectors: Ragged, signatures: np.ndarray, probabilities: np.ndarray
) -> tuple[Model, np.ndarray]:
    """Returns the model, and for each of its errors the index that it was given by."""
    triples = find_triples(detectors, signatures, probabilities)
    widths = lengths(detectors)
    alone = np.delete(np.arange(len(widths)), triples.ravel())
    tiles = tiles_of(detectors)
    # Runs of one width suit the branch predictor. Neighbours would wait on each other's stores.
    keys = random_keys(len(widths))
    a, b, whole = triples.T
    triples = triples[np.lexsort((keys[whole], widths[a], widths[b], tiles[whole]))]
    alone = alone[np.lexsort((keys[alone], widths[alone], tiles[alone]))]
    order = np.append(triples, alone)
    model = Model(
        num_detectors=num_detectors,
        num_errors=len(order),
        num_triples=len(triples),
        detectors=take_rows(detectors, order),
        signatures=signatures[order],
    )
    return model, order
