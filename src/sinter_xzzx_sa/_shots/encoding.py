"""Writes flips in Stim's six formats. Stim's own writer needs a file, and hides a full disk."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from .._model.events import pack, unpack


class FlipWriter:
    """Takes batches of any size, though ptb64 holds shots in groups of 64."""

    def __init__(self, write: Callable[[bytes], object], count: int, form: str) -> None:
        self._write, self._count, self._form = write, count, form
        self._held = pack(np.zeros((0, count), bool))

    def write(self, flips: np.ndarray) -> None:
        flips = np.concatenate([self._held, flips])
        ready = len(flips) - len(flips) % 64 * (self._form == "ptb64")
        self._write(encode_flips(flips[:ready], self._count, self._form))
        self._held = flips[ready:]

    def finish(self) -> None:
        self._write(encode_flips(self._held, self._count, self._form))


def encode_flips(flips: np.ndarray, count: int, form: str) -> bytes:
    """Bit-packed flips of `count` observables, as a file of this format would hold them."""
    bits = unpack(flips, count)
    if form == "b8":
        return pack(bits).tobytes()
    if form == "01":
        digits = bits.view(np.uint8) + ord("0")
        return np.pad(digits, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()
    if form == "ptb64":
        if len(bits) % 64:
            raise ValueError(
                f"The format ptb64 holds shots in groups of 64, and {len(bits) % 64} are left "
                "over. Choose another format for the output"
            )
        return pack(bits.reshape(-1, 64, count).transpose(0, 2, 1)).tobytes()
    encode = functools.cache(functools.partial(_sparse_shot, form))  # Few shots differ.
    return b"".join(encode(shot.tobytes()) for shot in bits)


def _sparse_shot(form: str, bits: bytes) -> bytes:
    ones = [index for index, bit in enumerate(bits) if bit]
    if form == "hits":
        return f"{','.join(map(str, ones))}\n".encode()
    if form == "dets":
        return f"shot{''.join(f' L{index}' for index in ones)}\n".encode()
    zeros = (high - low - 1 for low, high in itertools.pairwise([-1, *ones, len(bits)]))
    return b"".join(b"\xff" * (run // 255) + bytes([run % 255]) for run in zeros)
