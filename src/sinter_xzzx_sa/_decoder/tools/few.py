"""Finds each way in which one or two errors explain some events, by hashes of their detectors.

Just one of two such errors fires any given event. So the work is a look-up for each error there.
"""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.ragged import Ragged, lengths, transposed, xor_of_rows
from ..._compiled.structs import I32, U64, Struct, zeros
from ..._model.errors import random_keys
from ..._model.model import Model

NO_ERROR = -1


class Few(Struct):
    most_events: int  # that two errors can fire
    touching: Ragged  # the errors at each detector
    keys: U64  # of each detector
    hashes: U64  # of each error's detectors
    cells: Ragged  # the errors, by the low bits of their hashes
    found: I32  # the result: pairs of errors, of which the second may be NO_ERROR


def new_few(model: Model) -> Few:
    keys = random_keys(model.num_detectors)
    touching = transposed(model.detectors, model.num_detectors)
    hashes, size = xor_of_rows(model.detectors, keys), 2 << model.num_errors.bit_length()
    own_cells = Ragged(starts=np.arange(model.num_errors + 1), items=hashes & np.uint64(size - 1))
    cells = transposed(own_cells, size)
    room = int(lengths(touching).max(initial=0)) * (1 + int(lengths(cells).max(initial=0)))
    return Few(
        most_events=2 * lengths(model.detectors).max(initial=0),
        touching=touching,
        keys=keys,
        hashes=hashes,
        cells=cells,
        found=zeros(2 * room, I32),
    )


@inner
def find_few(few: Few, events: I32, num_events: int) -> int:
    """Fills `found`, and returns the number of pairs."""
    if not 0 < num_events <= few.most_events:
        return 0
    starts, cells, key, quietest = few.touching.starts, few.cells, np.uint64(0), events[0]
    for index in range(num_events):
        event = events[index]
        key ^= few.keys[event]
        if starts[event + 1] - starts[event] < starts[quietest + 1] - starts[quietest]:
            quietest = event
    count = 0
    for k in range(starts[quietest], starts[quietest + 1]):
        first = few.touching.items[k]
        rest = key ^ few.hashes[first]
        cell = np.int64(rest) & len(cells.starts) - 2
        if not rest:
            few.found[2 * count], few.found[2 * count + 1], count = first, NO_ERROR, count + 1
            continue
        for place in range(cells.starts[cell], cells.starts[cell + 1]):
            second = cells.items[place]
            if few.hashes[second] == rest:
                few.found[2 * count], few.found[2 * count + 1], count = first, second, count + 1
    return count


@inner
def signature_of_pair(model: Model, few: Few, pair: int) -> np.uint64:
    signature, second = model.signatures[few.found[2 * pair]], few.found[2 * pair + 1]
    return signature if second == NO_ERROR else signature ^ model.signatures[second]
