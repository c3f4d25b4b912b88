"""Reads the top level of an experiment's file of properties, in JSON or YAML."""

import json
from collections.abc import Collection
from pathlib import Path

import yaml

from .._files.reading import read_text

MAX_METADATA_BYTES = 1 << 22
_NESTED = "a list or a table"

Entries = list[tuple[str, object]]


class _Table(Entries):
    """A JSON object that keeps repeated keys."""


def read_metadata(path: Path, keys: Collection[str]) -> dict[str, str]:
    """The values of these keys, in any case of letters, as text."""
    if path.stat().st_size > MAX_METADATA_BYTES:
        raise ValueError(
            f"{path} is larger than the limit of {MAX_METADATA_BYTES >> 20} MiB; "
            "keep only the distance, rounds and basis in it"
        )
    if not (text := read_text(path, errors="replace").rstrip("\x1a\0 \t\n")):
        return {}
    try:
        entries = (_json if path.suffix.lower() == ".json" else _yaml)(text, path)
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply; keep only its top level") from None
    values: dict[str, str] = {}
    for spelling, given in entries:
        key, value = spelling.strip().lower(), given.strip() if isinstance(given, str) else _NESTED
        if key in keys and values.setdefault(key, value) != value:
            raise ValueError(f"{path} gives {key} as both {values[key]!r} and {value!r}; keep one")
    return values


def _json(text: str, path: Path) -> Entries:
    try:
        top = json.loads(
            text, object_pairs_hook=_Table, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{path}, line {error.lineno}: this is not JSON ({error.msg}); mend or remove the file"
        ) from None
    if not isinstance(top, _Table):
        raise ValueError(f'{path} must hold one object, such as {{"rounds": 5}}')
    return [(key, json.dumps(v) if v in (None, True, False) else v) for key, v in top]


def _yaml(text: str, path: Path) -> Entries:
    """Nodes keep values as they are written, so 010 is not octal and no tag is acted on."""
    try:
        documents = list(yaml.compose_all(text.expandtabs(), yaml.BaseLoader))
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        raise ValueError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: this is not YAML "
            f"({problem or 'it has a control character'}); mend or remove the file"
        ) from None
    entries: Entries = []
    for top in documents:
        if isinstance(top, yaml.MappingNode):
            entries += [(k.value, v.value) for k, v in top.value if isinstance(k.value, str)]
        elif top.value:
            raise ValueError(f"{path} must hold lines such as `rounds: 5`, with that space")
    return entries
