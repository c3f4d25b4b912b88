"""Shots as lists of hits, so that their memory follows the errors that are present."""

from typing import NamedTuple

import numpy as np


class Shots(NamedTuple):
    """Shot `i` has the hits `starts[i]:starts[i + 1]`. A hit is an error and a random rank."""

    starts: np.ndarray  # int64
    errors: np.ndarray  # int32
    ranks: np.ndarray  # float32. Of the hits on one channel, only the highest takes effect.

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    @property
    def owners(self) -> np.ndarray:
        """The shot of each hit."""
        return np.repeat(np.arange(self.size), self.lengths)

    def take(self, chosen: np.ndarray) -> Shots:
        """The shots with these indices, which may repeat."""
        counts = self.starts[chosen + 1] - self.starts[chosen]
        starts = starts_of(counts)
        hits = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], counts)
        return Shots(starts, self.errors[hits], self.ranks[hits])

    def where(self, chosen: np.ndarray) -> Shots:
        return self.take(np.flatnonzero(chosen))

    def repeated(self, times: int | np.ndarray) -> Shots:
        return self.take(np.repeat(np.arange(self.size), times))

    def keep(self, kept: np.ndarray) -> Shots:
        """The same shots, with only the hits that are true in `kept`."""
        return Shots(starts_of(kept)[self.starts], self.errors[kept], self.ranks[kept])

    def plus(self, other: Shots) -> Shots:
        """Each shot with the hits of its counterpart too."""
        order = np.argsort(np.append(self.owners, other.owners), kind="stable")
        both = stacked([self, other])
        return Shots(self.starts + other.starts, both.errors[order], both.ranks[order])

    def replaced(self, rows: np.ndarray, others: Shots) -> Shots:
        chosen = np.arange(self.size)
        chosen[rows] = self.size + np.arange(len(rows))
        return stacked([self, others]).take(chosen)


def starts_of(counts: np.ndarray) -> np.ndarray:
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def shots_of(counts: np.ndarray, errors: np.ndarray, rng: np.random.Generator) -> Shots:
    return Shots(starts_of(counts), errors.astype(np.int32), rng.random(len(errors), np.float32))


def stacked(parts: list[Shots]) -> Shots:
    return Shots(
        starts_of(np.concatenate([part.lengths for part in parts])),
        np.concatenate([part.errors for part in parts]),
        np.concatenate([part.ranks for part in parts]),
    )
