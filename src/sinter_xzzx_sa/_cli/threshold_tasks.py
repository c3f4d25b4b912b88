"""Turns the arguments of `xzzx-sa threshold` into sinter tasks, and checks them before any run."""

import contextlib
import functools
import json
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import sinter
import stim

from .._circuits.files import circuit_files, read_circuit
from .._circuits.generate import build_circuit
from .._circuits.loops import SHORT_COUNT
from .._circuits.size import least_size
from .._circuits.spec import CircuitSpec
from .._runs.analysis.metadata import noise_labels
from .._runs.analysis.plot import check_panel_count
from .._runs.collect.tasks import Decoders, complete_tasks
from .._runs.limits import check_circuit, check_size, our_decoders


class Source(NamedTuple):
    name: str
    circuit: stim.Circuit
    metadata: dict[str, Any]


def from_specs(specs: Iterable[CircuitSpec], decoders: Collection[str] = ()) -> list[Source]:
    """Refuses a circuit that is too large, as far as its settings tell, before it builds any.

    The metadata is that of the circuit's file, so `sinter collect` can share the results.
    """
    specs = list(specs)
    largest_first = sorted(specs, key=least_size, reverse=True)
    for spec in largest_first:
        check_size(spec.name, least_size(spec), decoders, least_size(spec, SHORT_COUNT))
    circuits = {}
    for spec in largest_first:
        circuits[spec.name] = build_circuit(spec)
        check_circuit(spec.name, circuits[spec.name], decoders)
    return [Source(spec.name, circuits[spec.name], metadata_of(spec)) for spec in specs]


def metadata_of(spec: CircuitSpec) -> dict[str, Any]:
    return _metadata(Path(f"{spec.name}.stim"))


def from_files(paths: Iterable[Path], decoders: Collection[str] = ()) -> list[Source]:
    """Refuses a circuit that is too large, for any command or for one of these decoders."""
    sources: dict[str, Source] = {}
    for path in circuit_files(paths):
        source = Source(str(path), read_circuit(path), _metadata(path))
        check_circuit(source.name, source.circuit, decoders)
        first = sources.setdefault(json.dumps(source.metadata, sort_keys=True), source)
        if first.circuit != source.circuit:
            raise ValueError(
                f"{first.name} and {path} are different circuits with the same metadata; "
                "tell them apart with one more key=value in their names"
            )
    return list(sources.values())


def checked_tasks(sources: list[Source], decoders: Decoders) -> list[sinter.Task]:
    """One task for each circuit and decoder, once each decoder has taken each kind of circuit."""
    labels = noise_labels([source.metadata for source in sources])
    check_panel_count(len(set(labels)) * len(decoders))
    tasks_of = functools.cache(lambda index: tasks_for(sources[index], decoders))
    for label in dict.fromkeys(labels):
        alike = [index for index, other in enumerate(labels) if other == label]
        # A decoder may refuse a high error rate. Ours also have limits of size.
        smallest = min(alike, key=lambda i: (sources[i].metadata["d"], -sources[i].metadata["p"]))
        largest = max(
            alike, key=lambda i: (sources[i].circuit.num_detectors, sources[i].metadata["p"])
        )
        for index, tried in {largest: our_decoders(decoders), smallest: decoders}.items():
            for task in tasks_of(index):
                if task.decoder in tried:
                    check_decoder(task, decoders[task.decoder], sources[index].name)
    return [task for index in range(len(sources)) for task in tasks_of(index)]


def _metadata(path: Path) -> dict[str, Any]:
    metadata = {}
    # Sinter cuts the name at its last dot, which would turn a bare "p=0.15" into p = 0.
    if path.suffix[1:].isalpha():
        with contextlib.suppress(ValueError):
            metadata = sinter.comma_separated_key_values(str(path))
    d, p = metadata.get("d"), metadata.get("p")
    if not (isinstance(d, int) and d >= 2 and isinstance(p, int | float) and 0 <= p <= 1):
        raise ValueError(
            f"{path}: the name must give a distance d of 2 or more and an error rate p "
            "from 0 to 1, like d=5,p=0.1.stim"
        )
    return metadata


def tasks_for(source: Source, decoders: Decoders) -> list[sinter.Task]:
    task = sinter.Task(circuit=source.circuit, json_metadata=source.metadata)
    try:
        return complete_tasks([task], decoders=decoders, max_shots=10**15, max_errors=None)
    except (ValueError, IndexError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"{source.name} has no detector error model: {reason}") from None


def check_decoder(task: sinter.Task, decoder: sinter.Decoder | sinter.Sampler, name: str) -> None:
    """A trial compilation. It also fills Numba's cache once, for all of the workers."""
    if not hasattr(decoder, "compile_decoder_for_dem"):
        return
    try:
        with contextlib.suppress(NotImplementedError):  # Such a decoder works through files.
            decoder.compile_decoder_for_dem(dem=task.detector_error_model)
    except (ValueError, ImportError) as error:
        raise ValueError(f"{task.decoder} cannot decode {name}: {error}") from None
