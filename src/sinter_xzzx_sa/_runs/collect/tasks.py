"""Completes tasks as sinter's workers would, so that their strong ids are sinter's."""

import functools
import json
import numbers
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import sinter
import stim

from ..._circuits.files import read_circuit

Decoders = Mapping[str, sinter.Decoder | sinter.Sampler]


def complete_tasks(
    tasks: Iterable[sinter.Task],
    *,
    max_shots: int | None,
    max_errors: int | None,
    decoders: Iterable[str] | None = None,
) -> list[sinter.Task]:
    """Gives each task its circuit, model, decoder and budget. Repeats of a task become one."""
    check_count("max_shots", max_shots)
    check_count("max_errors", max_errors)
    budget = sinter.CollectionOptions(max_shots=max_shots, max_errors=max_errors)
    names = [decoders] if isinstance(decoders, str) else list(decoders or ())
    model_of = functools.cache(_model_of)  # Several decoders usually share a circuit.

    distinct: dict[str, sinter.Task] = {}
    for task in tasks:
        if task.decoder is None and not names:
            raise ValueError("A task names no decoder. Set its `decoder`, or pass `decoders`.")
        for decoder in names if task.decoder is None else [task.decoder]:
            whole = _complete(task, decoder, budget, model_of)
            first = distinct.setdefault(whole.strong_id(), whole)
            if first.collection_options != whole.collection_options:
                raise ValueError(f"{describe(whole)} is given twice, with different budgets.")
    return list(distinct.values())


def check_count(name: str, value: int | None, *, least: int = 0) -> None:
    if value is not None and (not isinstance(value, numbers.Integral) or value < least):
        raise ValueError(f"{name} must be a whole number of at least {least}, but is {value!r}.")


def describe(task: sinter.Task) -> str:
    return f"{task.decoder} on {json.dumps(task.json_metadata)}"


def _complete(
    task: sinter.Task,
    decoder: str,
    budget: sinter.CollectionOptions,
    model_of: Callable[[Path | str], stim.DetectorErrorModel],
) -> sinter.Task:
    options = task.collection_options.combine(budget)
    if options.max_shots is None:
        raise ValueError("A task has no shot budget. Pass `max_shots`.")
    # Sinter's workers get a circuit as text, which keeps six digits of each probability.
    source = task.circuit_path if task.circuit is None else str(task.circuit)
    model = task.detector_error_model
    return sinter.Task(
        circuit=_circuit_of(source),
        decoder=decoder,
        detector_error_model=model_of(source) if model is None else model,
        postselection_mask=task.postselection_mask,
        postselected_observables_mask=task.postselected_observables_mask,
        json_metadata=task.json_metadata,
        collection_options=options,
    )


def _circuit_of(source: Path | str) -> stim.Circuit:
    return read_circuit(source) if isinstance(source, Path) else stim.Circuit(source)


def _model_of(source: Path | str) -> stim.DetectorErrorModel:
    return sinters_model(_circuit_of(source))


def sinters_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that sinter would hand a decoder."""
    model = functools.partial(circuit.detector_error_model, approximate_disjoint_errors=True)
    try:
        return model(decompose_errors=True)
    except ValueError:
        try:
            return model()
        except ValueError:
            return model(flatten_loops=True)
