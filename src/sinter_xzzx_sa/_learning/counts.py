"""Counts how often bits are set together, and says how surprising a count is."""

from collections.abc import Iterator

import numpy as np
from scipy.special import rel_entr

from .._compiled.jit import inline, jit
from .._compiled.lanes import count_bits, lowest_bit
from .._model.events import pack, unpack

REACH = 1 << 14  # Bits further apart are not paired, so that a long memory takes linear time.
_CHUNK_BITS = 1 << 24
_CHUNK_PAIRS = 1 << 21


def surprise(count: np.ndarray, trials: np.ndarray | float, chance: np.ndarray) -> np.ndarray:
    """In nats. By Chernoff's bound, a binomial count is so far off with under 2 exp(-surprise)."""
    expected = trials * chance
    return rel_entr(count, expected) + rel_entr(trials - count, trials - expected)


def surprise_needed(tests: float, risk: float) -> float:
    """With this level for each of the tests, the chance of any false alarm is below `risk`."""
    return float(np.log(2 * max(tests, 1) / risk))


def pairs_in_reach(count: int) -> int:
    reach = min(count, REACH)
    return (reach - 1) * count - reach * (reach - 1) // 2


def transposed_bits(rows: np.ndarray, width: int) -> np.ndarray:
    """Turns bit-packed rows of `width` bits into `width` rows, padded to whole 64-bit words."""
    columns = np.zeros((width, -(-len(rows) // 64) * 8), np.uint8)
    size = 64 * max(1, _CHUNK_BITS // 64 // max(width, 1))
    for first in range(0, len(rows), size):
        part = pack(np.ascontiguousarray(unpack(rows[first : first + size], width).T))
        columns[:, first // 8 : first // 8 + part.shape[1]] = part
    return columns


def joined_bits(left: np.ndarray, left_bits: int, right: np.ndarray, right_bits: int) -> np.ndarray:
    """Each row's bits of `left`, and then those of `right`. All three are bit-packed."""
    whole, spare = divmod(left_bits, 8)
    tail = np.hstack([unpack(left[:, whole:], spare), unpack(right, right_bits)])
    return np.hstack([left[:, :whole], pack(tail)])


class Columns:
    """Each bit of a shot, such as a detector, as a row of words that hold 64 shots each."""

    def __init__(self, words: np.ndarray, shots: int) -> None:
        self._words, self.shots = np.ascontiguousarray(words), shots
        self.ones = self.together(np.arange(len(words)), np.arange(len(words)))

    @classmethod
    def of_shots(cls, rows: np.ndarray, width: int) -> Columns:
        return cls(transposed_bits(rows, width).view("<i8"), len(rows))

    def together(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """For each pair of bits, the shots in which both are set."""
        counts = np.zeros(len(left), np.int64)
        _count_together(self._words, left.astype(np.int64), right.astype(np.int64), counts)
        return counts

    def dependent_pairs(self, level: float) -> Iterator[np.ndarray]:
        """The pairs in reach whose count has over this `surprise`, if the bits are independent.

        Yields arrays of three rows: the lower bit, the higher, and the count. The work is one
        step for each pair, and one for each time that a pair is set.
        """
        count, shots = len(self._words), 64 * self._words.shape[1]
        rows = transposed_bits(self._words.view(np.uint8), shots).view("<i8")
        size = max(1, _CHUNK_PAIRS // min(count, REACH))
        found = np.zeros((3, min(size, count) * min(count, REACH)), np.int64)
        for first in range(0, count, size):
            span = first, min(first + size, count), REACH
            kept = _screen(self._words, rows, self.ones, self.shots, span, level, found)
            yield found[:, :kept].copy()


@jit
def _count_together(
    words: np.ndarray, left: np.ndarray, right: np.ndarray, counts: np.ndarray
) -> None:
    for pair in range(len(counts)):
        a, b, count = left[pair], right[pair], 0
        for word in range(words.shape[1]):
            count += count_bits(words[a, word] & words[b, word])
        counts[pair] = count


@jit
def _screen(
    columns: np.ndarray,
    rows: np.ndarray,
    ones: np.ndarray,
    shots: int,
    span: tuple[int, int, int],
    level: float,
    found: np.ndarray,
) -> int:
    first, last, reach = span
    counts, kept = np.zeros(64 * rows.shape[1], np.int64), 0
    for low in range(first, last):
        end = min(len(ones), low + reach)
        for high in range(low, end):
            counts[high] = 0
        for group in range(columns.shape[1]):
            hits = columns[low, group]
            while hits:
                shot = 64 * group + lowest_bit(hits)
                hits &= hits - 1
                for word in range(low >> 6, (end + 63) >> 6):
                    others = rows[shot, word]
                    while others:
                        counts[64 * word + lowest_bit(others)] += 1
                        others &= others - 1
        for high in range(low + 1, end):
            if _is_surprising(counts[high], shots, ones[low] / shots * ones[high], level):
                found[0, kept], found[1, kept], found[2, kept] = low, high, counts[high]
                kept += 1
    return kept


@inline
def _is_surprising(count: int, shots: int, expected: float, level: float) -> bool:
    # Pearson's statistic is never below the surprise, and needs no logarithm.
    if (count - expected) ** 2 * shots <= level * expected * (shots - expected):
        return False
    hit = count * np.log(max(count, 1) / expected)
    return hit + (shots - count) * np.log(max(shots - count, 1) / (shots - expected)) > level
