"""Failures a shot that others have published, for decoders that are too slow to measure here."""

import hashlib
from typing import NamedTuple

import stim

from ..markdown import duration, significant


class Published(NamedTuple):
    decoder: str
    rate: float
    source: str
    seconds: float | None = None  # A shot, on the authors' machine.

    def __str__(self) -> str:
        time = f", in {duration(self.seconds)} there" if self.seconds else ""
        return f"{self.decoder}: {significant(100 * self.rate, 2)}%{time}"


def _tesseract(rate: float, seconds: float) -> Published:
    source = (
        "Google Quantum AI, at beam 20 with 21 detector orders, over both bases, in "
        "`benchmarking/sparsify_errors/` of quantumlib/tesseract-decoder, commit 6a260b0"
    )
    return Published("Tesseract", rate, source, seconds)


def _frontier(rate: float) -> Published:
    source = (
        "Leverrier and Urbanke, arXiv:2606.20513, in `paper/plots/data/` of aleverrier/frontier"
    )
    return Published("Frontier", rate, source)


# By the digest of the circuit, since a file's name proves nothing.
PUBLISHED = {
    # Google's circuits under SI1000 noise, in the X basis.
    "eaec3887d9977577": _tesseract(7.95e-5, 0.0085),  # Surface code, d = 7, p = 0.001.
    "74c85fd5f0667a48": _tesseract(1.52e-3, 0.030),  # Surface code, d = 7, p = 0.002.
    "71d462fd19c6652c": _tesseract(1.47e-6, 0.068),  # Surface code, d = 11, p = 0.001.
    "04f6bb88e0dc1da0": _tesseract(1.50e-4, 0.384),  # Surface code, d = 11, p = 0.002.
    "de1430dc529bb69b": _tesseract(1.35e-2, 0.149),  # Colour code, d = 5, p = 0.002.
    "9f138ee1fd046df6": _tesseract(6.27e-3, 2.889),  # Colour code, d = 7, p = 0.002.
    "43137aa0ebb8a001": _tesseract(6.09e-3, 13.1),  # Bicycle code of 72 qubits, p = 0.002.
    "eeefb8919c037922": _tesseract(3.1e-7, 4.098),  # Bicycle code of 144 qubits, p = 0.001.
    # Stim's surface_code:rotated_memory_z, with d rounds and all noise at 0.002.
    "f1d0cee06c202824": _frontier(4.68e-4),  # d = 5.
    "db1b6e6d37cca875": _frontier(7.9e-5),  # d = 7.
    "40fba3887be11f8f": _frontier(1.18e-5),  # d = 9.
    "74e824dd6101c004": _frontier(1.59e-6),  # d = 11.
}


def digest(circuit: stim.Circuit) -> str:
    return hashlib.sha256(str(circuit).encode()).hexdigest()[:16]
