"""A Markov chain for each shot, over the sets of errors that explain its events.

A move toggles a cycle, by the heat-bath rule. A word holds one error of 64 shots, which share a
random number. That ties their chains together a little, but each by itself is exact.
"""

import numpy as np

from .._compiled.jit import inline, jit
from .._compiled.lanes import count_bits, lowest_bit
from .._compiled.ragged import Ragged
from .._compiled.random import advance
from .._compiled.structs import F64, I64, Struct
from .counts import Columns

BURN_IN = 8  # sweeps, in which a chain forgets that it began at the likeliest errors
_TILE = 64  # words of an error that a move treats in one go
_RANGE = 2.0**32  # of a draw
_LEAST_ODDS = 1e-18  # so that the square of a cycle's product does not underflow
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # Its multiples spread the words' draws evenly.


class _Tile(Struct):
    cycles: Ragged
    odds: F64
    words: I64  # (errors, width)
    live: I64  # (width,): the shots that count
    counts: F64
    random: np.uint64


class Chains:
    """Each shot starts with no errors, until `toggle` gives it some."""

    def __init__(self, cycles: Ragged, num_errors: int, shots: int, seed: int) -> None:
        words = -(-shots // 64)
        tiles = -(-words // _TILE)
        self._width = -(-words // tiles)
        self._words = np.zeros((tiles, num_errors, self._width), np.int64)
        self._tile = _Tile(cycles=cycles, odds=[], words=[], live=[], counts=[], random=seed)
        self._all_shots = shots
        self.count_only(np.ones(shots, bool))

    def count_only(self, chosen: np.ndarray) -> None:
        """From now on, `sweep` moves all shots but counts these, and `shots` is their number."""
        self._live, self.shots = self._mask(chosen), int(chosen.sum())

    def held(self, chosen: np.ndarray) -> Columns:
        """The errors that the chosen shots hold now."""
        words = np.hstack(list(self._words))
        words &= self._mask(chosen).ravel()
        return Columns(words, int(chosen.sum()))

    def extended(self, cycles: Ragged, num_errors: int, seed: int) -> Chains:
        """A copy with room for more errors, which no shot holds yet."""
        chains = Chains(cycles, num_errors, self._all_shots, seed)
        chains._words[:, : self._words.shape[1]] = self._words
        return chains

    def _mask(self, chosen: np.ndarray) -> np.ndarray:
        padded = np.pad(chosen, (0, 64 * len(self._words) * self._width - len(chosen)))
        return np.packbits(padded, bitorder="little").view("<i8").reshape(-1, self._width)

    def toggle(self, shots: np.ndarray, errors: np.ndarray) -> None:
        tiles, words = np.divmod(shots >> 6, self._width)
        np.bitwise_xor.at(self._words, (tiles, errors, words), np.int64(1) << (shots & 63))

    def sweep(self, probabilities: np.ndarray) -> np.ndarray:
        """Offers each move to each shot. Returns how many shots then hold each error."""
        tile = self._tile
        tile.odds = np.maximum(probabilities / (1 - probabilities), _LEAST_ODDS)
        tile.counts = np.zeros(len(probabilities))
        for tile.words, tile.live in zip(self._words, self._live, strict=True):
            _sweep(tile)
        return tile.counts


@jit
def _sweep(tile: _Tile) -> None:
    starts, width = tile.cycles.starts, len(tile.live)
    for cycle in range(len(starts) - 1):
        tile.random = advance(tile.random)
        if starts[cycle + 1] - starts[cycle] == 3:
            _move_three(tile, starts[cycle])
        else:
            _move_many(tile, starts[cycle], starts[cycle + 1])
    for error in range(len(tile.counts)):
        count = 0
        for word in range(width):
            count += count_bits(tile.words[error * width + word] & tile.live[word])
        tile.counts[error] += count


@inline
def _level(draw: np.uint64) -> int:
    return int(np.int64(draw >> np.uint64(32)))


@inline
def _threshold(odds: float) -> int:
    """The levels below it have these odds."""
    return int(_RANGE * odds / (1 + odds))


@inline
def _rare_shots(draw: np.uint64, threshold: int) -> int:
    """A mask that holds each shot with the threshold's chance.

    Nearly every shot has none of a cycle's errors. Were they all to take it at once, the counts
    would jump. So where it can, this picks one shot, 64 times as often.
    """
    if 64 * threshold > _RANGE:
        return -int(_level(draw) < threshold)
    return int(_level(draw) < 64 * threshold) << (int(np.int64(draw >> np.uint64(26))) & 63)


@inline
def _move_three(tile: _Tile, first: int) -> None:
    """Most moves are of three errors, and need no loop over the shots of a word."""
    items, words, width, draw = tile.cycles.items, tile.words, len(tile.live), tile.random
    a, b, c = items[first], items[first + 1], items[first + 2]
    odds_a, odds_b, odds_c = tile.odds[a], tile.odds[b], tile.odds[c]
    only_a = _threshold(odds_a / (odds_b * odds_c))
    a_and_c = _threshold(odds_a * odds_c / odds_b)
    a_and_b = _threshold(odds_a * odds_b / odds_c)
    all_three = _threshold(odds_a * odds_b * odds_c)
    a, b, c = a * width, b * width, c * width
    for word in range(width):
        # The move keeps where b and c differ from a, so drawing a settles all three.
        b_differs, c_differs = words[a + word] ^ words[b + word], words[a + word] ^ words[c + word]
        level = _level(draw)
        new = b_differs & c_differs & -int(level < only_a)
        new |= b_differs & ~c_differs & -int(level < a_and_c)
        new |= ~b_differs & c_differs & -int(level < a_and_b)
        new |= ~(b_differs | c_differs) & _rare_shots(draw, all_three)
        words[a + word], words[b + word], words[c + word] = new, new ^ b_differs, new ^ c_differs
        draw += _GOLDEN


@inline
def _move_many(tile: _Tile, first: int, last: int) -> None:
    items, words, width, draw = tile.cycles.items, tile.words, len(tile.live), tile.random
    whole, rarest = 1.0, 1.0
    for k in range(first, last):
        whole *= tile.odds[items[k]]
        rarest = min(rarest, tile.odds[items[k]])
    from_none, from_one = _threshold(whole), _threshold(whole / rarest**2)
    for word in range(width):
        one = two = 0  # the shots that hold at least so many of the cycle's errors
        for k in range(first, last):
            two |= one & words[items[k] * width + word]
            one |= words[items[k] * width + word]
        moved = ~one & _rare_shots(draw, from_none)
        hopeful = one if _level(draw) < from_one else two
        while hopeful:
            shot, held = lowest_bit(hopeful), 1.0
            hopeful &= hopeful - 1
            for k in range(first, last):
                held *= tile.odds[items[k]] if words[items[k] * width + word] >> shot & 1 else 1.0
            moved |= int(_level(draw) < _threshold(whole / held**2)) << shot
        if moved:
            for k in range(first, last):
                words[items[k] * width + word] ^= moved
        draw += _GOLDEN
