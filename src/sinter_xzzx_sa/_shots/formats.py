"""Parsers of Stim's six formats of shots. Stim's own reads only whole files, and only plain ones.

Each yields bool (shots, bits), a few shots at a time, and raises `Misfit` at the first fault.
"""

import io
import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._files.reading import encoding_of
from .._model.events import unpack

_CHUNK_BITS = 1 << 22
_GROUP_BITS = 1 << 25  # of 64 shots, that may be unpacked at once
_SHOTS_TO_JUDGE = 20
_FILLERS = str.maketrans("", "", " \t\xa0,;|\"'\n")  # that editors and spreadsheets add
_SEPARATORS = str.maketrans(",;|\"'", "     ")
_PIECE = re.compile(r".{1,65536}\S*", re.S)
_ARCHIVES = {b"\x1f\x8b\x08": "gzip", b"PK\x03\x04": "zip", b"\x93NUMPY": "NumPy"}


class Misfit(ValueError):
    """The file does not hold shots of this format and layout."""


class Layout(NamedTuple):
    """The bits of a shot, in order. Sweep bits count as measurements, as they do in Stim."""

    measurements: int = 0
    detectors: int = 0
    observables: int = 0

    @property
    def bits(self) -> int:
        return sum(self)

    def __str__(self) -> str:
        names = "bit", "detector", "observable"
        counts = zip(self, names, strict=True)
        return " and ".join(f"{n:,} {name}{'s' * (n != 1)}" for n, name in counts if n)


def parse(stream: io.BufferedReader, form: str, layout: Layout) -> Iterator[np.ndarray]:
    if form in _BINARY:
        return _BINARY[form](stream, layout.bits)
    return _parse_lines(stream, encoding_of(stream.peek()), _TEXT[form], layout)


def other_format(stream: io.BufferedReader, form: str, layout: Layout) -> str | None:
    """What the file seems to be, in words, if not of this format. A valid file can seem so too."""
    head = stream.peek()[:4096]
    for mark, name in _ARCHIVES.items():
        if head.startswith(mark):
            return f"it looks like a {name} file, which must be unpacked or converted first"
    text = head.decode(encoding_of(head), "replace").replace("\ufeff", "")
    found = _text_format(text)
    if form in _BINARY:
        if found:
            return f"it is text, and looks like the format {found}"
        return "it looks like the format r8" if form != "r8" and _is_r8(head, layout.bits) else None
    if "\0" in text:
        return "it is binary, and may be in the format b8"
    if (found, form) == ("01", "hits"):  # Hits may hold only those digits, but hardly a full row.
        is_other = max(map(len, text.split())) == layout.bits > 2
    else:  # A stray digit in 01 is better named by its line.
        is_other = found not in (None, form) and (found, form) != ("hits", "01")
    return f"it looks like the format {found}" if is_other else None


def _text_format(text: str) -> str | None:
    if re.match(r"\s*shot(\s|$)", text):
        return "dets"
    if re.fullmatch(r"[\d,\s]*", text, re.ASCII) and re.search(r"\d[\r\n]", text):
        return "hits" if re.search("[2-9]", text) else "01"
    return None


def _is_r8(head: bytes, bits: int) -> bool:
    """In other data, the odds that a sparse run ends just where a shot does are its density."""
    runs = np.frombuffer(head, np.uint8)
    ones = np.cumsum(runs.astype(np.int64) + (runs < 255))[runs < 255]
    if len(set(head)) < 3 or len(ones) > ones[-1] / 3:
        return False
    shots = ones[-1] // (bits + 1)
    return shots >= _SHOTS_TO_JUDGE and np.count_nonzero(ones % (bits + 1) == 0) == shots


def _records(stream: io.BufferedReader, size: int, name: str) -> Iterator[np.ndarray]:
    """Yields uint8 (records, size)."""
    total = 0
    while data := stream.read(size * max(1, _CHUNK_BITS // 8 // size)):
        total += len(data)
        check_whole(total, size, name)
        yield np.frombuffer(data, np.uint8).reshape(-1, size)


def check_whole(total: int, size: int, name: str) -> None:
    if total % size:
        raise Misfit(f"its {total:,} bytes are no multiple of the {size:,} that {name}")


def record_of(form: str, bits: int) -> tuple[int, str] | None:
    """For a format of fixed width, the bytes of a record, and words for that."""
    return {"b8": ((bits + 7) // 8, "a shot takes"), "ptb64": (8 * bits, "64 shots take")}.get(form)


def _parse_b8(stream: io.BufferedReader, bits: int) -> Iterator[np.ndarray]:
    shots = 0
    for rows in _records(stream, *record_of("b8", bits)):  # type: ignore[misc]
        if bits % 8 and (stray := np.flatnonzero(rows[:, -1] >> bits % 8)).size:
            raise Misfit(f"shot {shots + stray[0]} has a bit set past its last")
        shots += len(rows)
        yield unpack(rows, bits)


def _parse_ptb64(stream: io.BufferedReader, bits: int) -> Iterator[np.ndarray]:
    for groups in _records(stream, *record_of("ptb64", bits)):  # type: ignore[misc]
        words = groups.reshape(-1, bits, 8)
        if 64 * bits <= _GROUP_BITS:
            yield unpack(words, 64).transpose(0, 2, 1).reshape(-1, bits)
        else:  # A whole group would take too much room.
            for group, shot in itertools.product(words, range(64)):
                yield (group[None, :, shot // 8] >> shot % 8 & 1).view(bool)


def _parse_r8(stream: io.BufferedReader, bits: int) -> Iterator[np.ndarray]:
    """A byte is a run of zeros and then a one, but 255 has no one. A one follows each shot."""
    shots = 0
    rest: np.ndarray = np.zeros(0, bool)
    while data := stream.read(_CHUNK_BITS // 256):
        runs = np.frombuffer(data, np.uint8)
        ends = len(rest) + np.cumsum(runs.astype(np.int64) + (runs < 255))
        flat = np.append(rest, np.zeros(ends[-1] - len(rest), bool))
        flat[ends[runs < 255] - 1] = True
        whole, rest = np.split(flat, [len(flat) - len(flat) % (bits + 1)])
        rows = whole.reshape(-1, bits + 1)
        if not rows[:, -1].all():
            raise Misfit(f"a run of zeros goes past the end of shot {shots + rows[:, -1].argmin()}")
        shots += len(rows)
        yield rows[:, :-1]
    if len(rest):
        raise Misfit(f"it ends in the middle of shot {shots}")


def _parse_lines(
    stream: io.BufferedReader,
    encoding: str,
    parse_line: Callable[[str, Layout], bytes | None],
    layout: Layout,
) -> Iterator[np.ndarray]:
    """`parse_line` gives a byte for each bit, with the bit lowest, or None for a line to skip."""
    text, longest = io.TextIOWrapper(stream, encoding, "replace"), 32 * layout.bits + 4096
    lines = enumerate(iter(lambda: text.readline(longest), ""), start=1)
    while chunk := list(itertools.islice(lines, max(1, _CHUNK_BITS // (64 + layout.bits)))):
        rows = []
        for number, line in chunk:
            try:
                if len(line) == longest:
                    raise Misfit("is far too long")
                # Files joined end to end have marks in the middle too.
                line = line.replace("\ufeff", "").replace("\x1a", "")
                if line and (row := parse_line(line, layout)) is not None:
                    rows.append(row)
            except Misfit as fault:
                raise Misfit(f"line {number} ({line.strip()[:30]!r}) {fault}") from None
        yield (np.frombuffer(b"".join(rows), np.uint8) & 1).view(bool).reshape(-1, layout.bits)


def _line_01(line: str, layout: Layout) -> bytes | None:
    digits = line.translate(_FILLERS).encode("ascii", "replace")
    if digits.translate(None, b"01"):
        raise Misfit("holds more than the digits 0 and 1")
    if digits and len(digits) != layout.bits:
        raise Misfit(f"has {len(digits):,} bits")
    return digits or None


def _line_hits(line: str, layout: Layout) -> bytes:
    """An empty line is a shot with no hits."""
    row = bytearray(layout.bits)
    for word in _words(line):
        row[_index(word, word, layout.bits)] ^= 1
    return bytes(row)


def _line_dets(line: str, layout: Layout) -> bytes | None:
    words = _words(line.upper())
    if not (first := next(words, "")):
        return None
    if first != "SHOT":
        raise Misfit("does not start with the word shot")
    row = bytearray(layout.bits)
    for word in words:
        kind = "MDL".find(word[0])
        # Stim writes events and flips on one line, and the letters leave no doubt which is which.
        if kind > 0 and not layout[kind] and not layout.measurements and word[1:].isdecimal():
            continue
        row[sum(layout[:kind]) + _index(word, word[1:] if kind >= 0 else "", layout[kind])] = 1
    return bytes(row)


def _words(line: str) -> Iterator[str]:
    """A piece at a time, since a long shot has millions."""
    for piece in _PIECE.findall(line.translate(_SEPARATORS)):
        yield from piece.split()


def _index(word: str, digits: str, count: int) -> int:
    if not digits.isdecimal() or len(digits) > 18:
        raise Misfit(f"holds {word[:20]!r}, which names no bit")
    if int(digits) >= count:
        raise Misfit(f"holds {word}, which is out of range")
    return int(digits)


_BINARY = {"b8": _parse_b8, "r8": _parse_r8, "ptb64": _parse_ptb64}
_TEXT: dict[str, Callable[[str, Layout], bytes | None]] = {
    "01": _line_01,
    "hits": _line_hits,
    "dets": _line_dets,
}
