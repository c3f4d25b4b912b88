"""A *configuration* is a set of errors: a row of a uint8 array, with a 1 for each that it holds."""

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES, lane_bits, load, lowest_bit, store
from ..._compiled.ragged import Ragged
from ..._compiled.structs import F64, I32, U8
from ..._model.model import Model

ALL_LANES = (1 << LANES) - 1


@inline
def row_length(model: Model) -> int:
    """Rows are padded with zeros to whole vectors."""
    return (model.num_errors + LANES - 1) // LANES * LANES


@inner
def copy_row(model: Model, rows: U8, source: int, target: int) -> None:
    length = row_length(model)
    for offset in range(0, length, LANES):
        store(rows, target * length + offset, load(rows, source * length + offset))


@inner
def clear_rows(model: Model, rows: U8, first: int, count: int) -> None:
    for offset in range(first * row_length(model), (first + count) * row_length(model), LANES):
        store(rows, offset, load(rows, offset) & 0)


@inner
def list_row(model: Model, rows: U8, row: int, errors: I32) -> int:
    """Lists a row's errors, and returns their number."""
    length, count = row_length(model), 0
    for offset in range(0, length, LANES):
        bits = lane_bits(load(rows, row * length + offset) < 1) ^ ALL_LANES
        while bits:
            errors[count], bits = offset + lowest_bit(bits), bits & bits - 1
            count += 1
    return count


@inline
def join_triple(rows: U8, first: int, odds: tuple[float, float, float]) -> None:
    """A triple's state comes about in two ways, which differ in all three. Takes the likelier."""
    present = absent = 1.0
    for k in range(3):
        present *= odds[k] if rows[first + k] else 1.0
        absent *= 1.0 if rows[first + k] else odds[k]
    for k in range(3):
        rows[first + k] ^= absent > present


@inner
def join_triples(model: Model, rows: U8, row: int, odds: F64) -> None:
    first = row * row_length(model)
    for site in range(0, 3 * model.num_triples, 3):
        if rows[first + site] + rows[first + site + 1] + rows[first + site + 2]:
            join_triple(rows, first + site, (odds[site], odds[site + 1], odds[site + 2]))


@inner
def toggle_effects(effects: Ragged, errors: I32, count: int, results: U8, first: int) -> None:
    """Toggles the bits of each of the first `count` errors, in the row of results at an offset."""
    for index in range(count):
        for k in range(effects.starts[errors[index]], effects.starts[errors[index] + 1]):
            results[first + (effects.items[k] >> 3)] ^= 1 << (effects.items[k] & 7)
