"""Turns the arguments of `xzzx-sa estimate` into tasks, and checks them before any run."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import sinter

from .._circuits.size import least_size
from .._circuits.spec import CircuitSpec
from .._register.lookup import check_predicts, load_decoders
from .._runs.analysis.metadata import rounds_of
from .._runs.analysis.plot import check_panel_count
from .._runs.estimate.api import check_source
from .._runs.estimate.channels import check_count
from .._runs.estimate.judge import compile_decoder
from .._runs.survey.collect import estimation_tasks
from .._runs.survey.series import noises_of
from .._runs.survey.sizes import Size, size_of_circuit, size_of_spec
from . import threshold_tasks
from .threshold_tasks import Source


def find_decoders(
    names: Iterable[str], module_functions: Iterable[str]
) -> Mapping[str, sinter.Decoder]:
    decoders = load_decoders(names, module_functions)
    for name, decoder in decoders.items():
        check_predicts(name, decoder)
    return decoders


def checked_circuits(
    specs: list[CircuitSpec], paths: list[Path], decoders: Collection[str], per: str
) -> list[tuple[Source, Size]]:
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
    sizes = [size_of_spec(spec) for spec in specs]
    sizes = sizes or [size_of_circuit(source.circuit, source.metadata) for source in sources]
    return list(zip(sources, sizes, strict=True))


def checked_tasks(
    circuits: list[tuple[Source, Size]], decoders: Mapping[str, sinter.Decoder]
) -> tuple[list[sinter.Task], list[Size]]:
    """A task for each circuit and decoder, with its size. The smallest come first."""
    tasks, sizes, tried = [], [], set()
    circuits = sorted(circuits, key=lambda pair: pair[1].qubits)
    noises = noises_of([source.metadata for source, _ in circuits])
    for (source, size), noise in zip(circuits, noises, strict=True):
        bare = sinter.Task(circuit=source.circuit, json_metadata=source.metadata)
        try:
            own = estimation_tasks(bare, list(decoders))
        except (ValueError, IndexError) as error:
            reason = str(error).partition("\n")[0]
            raise ValueError(f"{source.name} has no detector error model: {reason}") from None
        for task in own if noise not in tried else []:
            try:  # This also fills Numba's cache once, for all of the workers.
                compile_decoder(decoders[task.decoder], task.detector_error_model)
            except (ValueError, ImportError) as error:
                raise ValueError(f"{task.decoder} cannot decode {source.name}: {error}") from None
        tried.add(noise)
        tasks += own
        sizes += [size] * len(own)
    return tasks, sizes
