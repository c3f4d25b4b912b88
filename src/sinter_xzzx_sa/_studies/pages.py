"""Brings a Markdown page in step with a study's tables and figures."""

import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from PIL import Image

from .._files.outputs import write_whole

_TABLE = re.compile(r"<!-- table: (\S+) -->.*?<!-- end -->", re.DOTALL)
_PICTURE = re.compile(r"!\[[^\]]*\]\(([^)]+)\)")


def refresh_page(page: Path, tables: Mapping[str, str], figures: Iterable[Path]) -> None:
    """Fills the page's marked tables, and replaces the pictures that have a figure's file name."""
    text = page.read_text(encoding="utf-8")
    drawn = {figure.name: figure for figure in figures}
    for picture in (page.parent / link for link in _PICTURE.findall(text)):
        if picture.name in drawn:
            picture.parent.mkdir(parents=True, exist_ok=True)
            with Image.open(drawn[picture.name]) as image:
                small = image.convert("RGB").quantize(256)
            small.save(png := io.BytesIO(), "png", optimize=True)
            write_whole(picture, png.getvalue())
    write_whole(page, with_tables(text, tables))


def with_tables(text: str, tables: Mapping[str, str]) -> str:
    def fresh(marked: re.Match[str]) -> str:
        name = marked[1]
        return (
            f"<!-- table: {name} -->\n{tables[name]}\n<!-- end -->" if name in tables else marked[0]
        )

    return _TABLE.sub(fresh, text)
