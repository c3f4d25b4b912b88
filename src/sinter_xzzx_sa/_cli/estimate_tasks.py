"""Turns the arguments of `xzzx-sa estimate` into tasks, and checks them before any run."""

import dataclasses
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import sinter

from .._circuits.size import least_size
from .._circuits.spec import CircuitSpec
from .._register.lookup import check_predicts, load_decoders
from .._runs.analysis.footprints.confirm import Entry
from .._runs.analysis.footprints.series import noises_of
from .._runs.analysis.footprints.sizes import Sides, Size, size_of_circuit, size_of_spec
from .._runs.analysis.metadata import rounds_of
from .._runs.analysis.plot import check_panel_count
from .._runs.estimate.api import check_source
from .._runs.estimate.channels import check_count
from . import threshold_tasks
from .arguments import Rounds
from .circuit_options import with_rounds
from .threshold_tasks import Source


class Code(NamedTuple):
    source: Source
    size: Size
    spec: CircuitSpec | None  # None for a user's own circuit


def find_decoders(
    names: Iterable[str], module_functions: Iterable[str]
) -> Mapping[str, sinter.Decoder]:
    decoders = load_decoders(names, module_functions)
    for name, decoder in decoders.items():
        check_predicts(name, decoder)
    return decoders


def checked_codes(
    specs: list[CircuitSpec], paths: list[Path], decoders: Collection[str], per: str
) -> list[Code]:
    """Each distinct circuit. Nothing here derives a model, so a refusal is quick."""
    for spec in specs:
        check_count(spec.name, "detectors", least_size(spec).detectors)
    sources = threshold_tasks.from_files(paths, decoders)
    sources += threshold_tasks.from_specs(specs, decoders)
    for source in sources:
        check_source(source.circuit, source.name)
        if per == "round":
            rounds_of(source.metadata)
    check_panel_count(len(set(noises_of([source.metadata for source in sources]))))
    if specs:
        return [Code(x, size_of_spec(spec), spec) for x, spec in zip(sources, specs, strict=True)]
    return [Code(x, size_of_circuit(x.circuit, x.metadata), None) for x in sources]


def checked_entries(codes: list[Code], decoders: Mapping[str, sinter.Decoder]) -> list[Entry]:
    """One for each circuit and decoder. The smallest come first."""
    entries, tried = [], set()
    codes = sorted(codes, key=lambda code: code.size.qubits)
    for code, noise in zip(codes, noises_of([code.source.metadata for code in codes]), strict=True):
        tasks = threshold_tasks.tasks_for(code.source, decoders)
        for task in tasks if noise not in tried else []:
            threshold_tasks.check_decoder(task, decoders[task.decoder], code.source.name)
        tried.add(noise)
        entries += [Entry(task, code.size, code.spec) for task in tasks]
    return entries


def resized(
    entry: Entry,
    sides: Sides,
    *,
    decoders: Mapping[str, sinter.Decoder],
    rounds: Rounds | None,
    per: str,
) -> Entry:
    """The same noise and decoder, on a code of other sides."""
    assert entry.spec  # --confirm takes no files.
    spec = with_rounds(dataclasses.replace(entry.spec, distance=sides), rounds)
    decoder = {entry.task.decoder: decoders[entry.task.decoder]}
    (new,) = checked_entries(checked_codes([spec], [], decoder, per), decoder)
    return new
