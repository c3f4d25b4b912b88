"""Reads the `error` instructions of a detector error model into arrays."""

import re
from typing import NamedTuple

import numpy as np
import stim

from .._compiled.ragged import Ragged, from_pairs
from .limits import checked_text

_SLICE = 10_000  # instructions whose text is held at once
_OTHER_LINES = re.compile(r"^[dls].*$", re.M)  # detector, logical_observable, shift_detectors
_NEW_ERROR, _OBSERVABLE = -1, -2


class Instructions(NamedTuple):
    """The errors of `dem.flattened()`, in its order.

    A *target* is a detector's index, or an observable's plus `num_detectors`.
    """

    num_detectors: int
    num_observables: int
    probabilities: np.ndarray  # float64
    targets: Ragged  # ascending. One named twice has cancelled.


def read_instructions(dem: stim.DetectorErrorModel) -> Instructions:
    """Goes by way of the text: Python objects for each target would take ten times as long."""
    text = checked_text(dem)
    if "repeat" in text or "shift_detectors" in text:
        flat = dem.without_tags().flattened()
        slices = (str(flat[k : k + _SLICE]) for k in range(0, max(len(flat), 1), _SLICE))
        parts = [_parse(piece, dem.num_detectors) for piece in slices]
    else:
        parts = [_parse(text, dem.num_detectors)]
    probabilities = np.concatenate([probabilities for probabilities, _ in parts])
    counts = np.concatenate([[0], *(np.diff(targets.starts) for _, targets in parts)])
    items = np.concatenate([targets.items for _, targets in parts])
    targets = Ragged(starts=np.cumsum(counts), items=items)
    return Instructions(dem.num_detectors, dem.num_observables, probabilities, targets)


def _parse(text: str, num_detectors: int) -> tuple[np.ndarray, Ragged]:
    text = _OTHER_LINES.sub("", text).replace("error(", f"{_NEW_ERROR} ")
    text = text.replace("L", f"{_OBSERVABLE} ").translate(str.maketrans(")D^", "   ")).strip()
    numbers = np.fromstring(text, sep=" ") if text else np.zeros(0)
    before = np.append(0, numbers)[:-1]
    is_target = (numbers >= 0) & (before != _NEW_ERROR)
    rows = np.cumsum(numbers == _NEW_ERROR)[is_target] - 1
    targets = (numbers + num_detectors * (before == _OBSERVABLE))[is_target].astype(np.int64)
    pairs, counts = np.unique(rows << 32 | targets, return_counts=True)
    pairs = pairs[counts % 2 == 1]
    probabilities = numbers[before == _NEW_ERROR]
    return probabilities, from_pairs(pairs >> 32, pairs & 0xFFFFFFFF, len(probabilities))
