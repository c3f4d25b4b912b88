"""Reading text files and folders as editors, shells and systems really leave them."""

import codecs
import os
from pathlib import Path

MAX_FILE_BYTES = 2**30

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def read_text(path: str | os.PathLike[str], *, errors: str = "strict") -> str:
    """Returns a UTF-8, UTF-16 or UTF-32 file's text, with "\\n" line ends and no byte-order mark.

    A last character that was cut in two is dropped. `errors` is as for `bytes.decode`.
    """
    if os.path.getsize(path) > MAX_FILE_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**30} GiB")
    with open(path, "rb") as file:
        data = file.read()
    encoding = encoding_of(data)
    try:
        text = codecs.getincrementaldecoder(encoding)(errors).decode(data)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"{path}, line {line}: this is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    # Files joined end to end have marks in the middle too.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Our formats are nearly all ASCII, so in unmarked UTF-16 every other byte is zero.
    even, odd = data[0:256:2], data[1:256:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def visible_files(folder: Path) -> list[Path]:
    """In order of name. Hidden files, like those that macOS leaves, do not count."""
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
