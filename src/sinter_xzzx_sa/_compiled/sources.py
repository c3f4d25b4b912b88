"""A fingerprint of all the source that a kernel can depend on.

Numba looks at a kernel's own file alone, and would miss an edit to a callee or a constant.
"""

import ast
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


@functools.cache
def fingerprint(file: Path) -> bytes:
    """Covers the file, and each file of its package or ours that it imports, however indirectly."""
    found, waiting = {file}, [file]
    while waiting:
        new = _read(waiting.pop())[1] - found
        found |= new
        waiting += new
    return hashlib.sha256(b"".join(_read(path)[0] for path in sorted(found))).digest()


@functools.cache
def _read(file: Path) -> tuple[bytes, frozenset[Path]]:
    source = file.read_bytes()
    candidates = (
        path
        for module in _imported(file, ast.parse(source).body)
        for path in (module.with_suffix(".py"), module / "__init__.py")
    )
    return hashlib.sha256(source).digest(), frozenset(filter(Path.is_file, candidates))


def _imported(file: Path, statements: list[ast.stmt]) -> Iterator[Path]:
    """Paths without a suffix. Kernels cannot import, so imports inside functions do not count."""
    for statement in statements:
        if isinstance(statement, ast.If | ast.Try):
            yield from _imported(file, statement.body + statement.orelse)
        elif isinstance(statement, ast.Import):
            for alias in statement.names:
                yield from _locate(file, 0, alias.name)
        elif isinstance(statement, ast.ImportFrom):
            for module in _locate(file, statement.level, statement.module or ""):
                yield module
                yield from (module / alias.name for alias in statement.names)


def _locate(file: Path, level: int, name: str) -> Iterator[Path]:
    parts = name.split(".")
    if level:
        yield file.parents[level - 1].joinpath(*parts)
    elif parts[0] == _PACKAGE.name:
        yield _PACKAGE.parent.joinpath(*parts)
