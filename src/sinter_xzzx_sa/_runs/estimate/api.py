"""`estimate_error_rate`: checks the request, and adds runs until they agree."""

import contextlib
import math
import time
from typing import Any

import numpy as np
import sinter
import stim

from ..._circuits.stim_types import circuit_or_dem
from ..._model.limits import MAX_OBSERVABLES
from ..._model.settings import check_integer, check_number
from ..._register.lookup import check_predicts, load_decoders
from ..collect.tasks import sinters_model
from .channels import check_size
from .judge import Stopped
from .runs import METHODS, Run, Runner
from .summary import Estimate, summarize


def estimate_error_rate(
    *,
    circuit: stim.Circuit | None = None,
    dem: stim.DetectorErrorModel | None = None,
    decoder: str | sinter.Decoder = "xzzx_sa",
    seed: int = 0,
    factor: float = 2.0,
    max_seconds: float = 1200.0,
    method: str = "auto",
) -> Estimate:
    """Estimates the chance that a shot fails, also where that is far too small to sample.

    Args:
        circuit: Its noise is followed exactly, heralded erasure included. No shot is discarded.
        dem: In place of a circuit, a model of independent errors.
        decoder: A name, like `xzzx_sa` or `xzzx_sa_paper/n_sa=100`, or any decoder that sinter
            takes.
        seed: The same seed gives the same estimate, unless the time runs out.
        factor: It stops once the interval's `high` is at most this many times its `low`.
        max_seconds: It also stops after this long, and says so in `doubts`.
        method: "splitting", "sampling" for plain shots, or "auto" for the cheaper.

    Returns:
        `rate`, a 95% interval from `low` to `high`, and the evidence. Read `doubts` first: it is
        empty only if the estimate passed each check.

    Raises:
        ValueError: A setting is wrong, the model is too large, or the decoder discards shots.
    """
    start = time.monotonic()
    source = circuit_or_dem(circuit, dem)
    check_integer("seed", seed, 0, 2**64 - 1)
    check_number("factor", factor, 1.1, 1e6)
    check_number("max_seconds", max_seconds, 0, math.inf)
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, but is {method!r}.")
    found = _decoder(decoder)
    check_source(source)
    model = sinters_model(source) if isinstance(source, stim.Circuit) else source
    runner = Runner(source, model, found, method=method, seed=seed)

    runs: list[Run] = []
    with contextlib.suppress(Stopped):
        while not summarize(runs, factor)[1]:
            rng = np.random.default_rng([seed, 1 + len(runs)])
            runs.append(runner.run(rng, lambda: time.monotonic() > start + max_seconds))
    return summarize(runs, factor)[0]


def check_source(source: stim.Circuit | stim.DetectorErrorModel, name: str = "this") -> None:
    if not 1 <= source.num_observables <= MAX_OBSERVABLES:
        raise ValueError(
            f"An estimate takes 1 to {MAX_OBSERVABLES:,} observables, but {name} has "
            f"{source.num_observables:,}. Name those that can fail with OBSERVABLE_INCLUDE."
        )
    check_size(name, source)


def _decoder(decoder: Any) -> sinter.Decoder:
    found = load_decoders([decoder])[decoder] if isinstance(decoder, str) else decoder
    if isinstance(found, type) or not (
        hasattr(found, "compile_decoder_for_dem") or isinstance(found, sinter.Sampler)
    ):
        raise TypeError(
            f"decoder must be a name or a sinter.Decoder, or have its method "
            f"compile_decoder_for_dem, but is {decoder!r}."
        )
    check_predicts(str(decoder), found)
    return found
