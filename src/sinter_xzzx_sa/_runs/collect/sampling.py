"""Samples a task with sinter's own code, and words a failure as one line that names the task."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import sinter

from .tasks import Decoders, describe


class WorkerError(ValueError):
    """A task failed in a worker. It holds text alone, so it pickles whatever the cause was."""


def sinters_sampler(decoders: Decoders, scratch: Path | None = None) -> sinter.Sampler:
    """Sinter has no public way to run a `Decoder` as a `Sampler`.

    Borrowing its own keeps discards, postselection and file-based decoders exactly as they are
    under `sinter collect`.
    """
    try:
        from sinter._collection._mux_sampler import MuxSampler

        return MuxSampler(
            custom_decoders=dict(decoders),
            count_observable_error_combos=False,
            count_detection_events=False,
            tmp_dir=scratch,
        )
    except (ImportError, TypeError) as error:
        raise ImportError(
            f"Sinter {sinter.__version__} lacks the MuxSampler that this command needs. "
            'Run pip install "sinter==1.16.*", or use the decoders through `sinter collect`.'
        ) from error


class TaskSampler(sinter.CompiledSampler):
    def __init__(
        self, task: sinter.Task, decoder: sinter.Decoder | sinter.Sampler, scratch: Path
    ) -> None:
        self._name = describe(task)
        with self._naming_failures():
            sampler = sinters_sampler({task.decoder: decoder}, scratch)
            self._sampler = sampler.compiled_sampler_for_task(task)

    def handles_throttling(self) -> bool:
        return self._sampler.handles_throttling()

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        with self._naming_failures():
            stats = self._sampler.sample(suggested_shots)
            if stats.shots < 1:
                raise ValueError("the sampler took no shots")
            return stats

    @contextlib.contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
            cause = " ".join(str(error).split())
            raise WorkerError(f"{self._name} failed: {kind}{cause}") from error
