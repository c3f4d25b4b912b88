"""Expectation-maximisation: chains count the errors, and the counts give the next model."""

from collections.abc import Callable

import numpy as np
import stim

from .._decoder.decoder import AnnealingDecoder
from .._model.cycles import find_cycles
from .._model.events import unpack
from .._shots.blame import naming_the_shot
from .chains import Chains
from .copies import find_copies
from .prior import Prior
from .unknowns import Unknowns

MAX_CHAIN_BYTES = 2**34
_EFFORT = 0.01  # The chains improve on a correction faster than the decoder's search would.
_PILOT_SHOTS = 2048
_MAX_PILOTS = 8
_BURN_IN = 8  # sweeps, in which a chain forgets that it began at the likeliest errors
_SPANS = 8, 16, 32, 64, 128  # sweeps between tests for the end
_STILL = 0.2  # of `distance`, over a span
_CHUNK_BYTES = 1 << 26  # of corrections in hand

Report = Callable[[str], None]


def fit_model(
    dem: stim.DetectorErrorModel, rows: np.ndarray, flips_known: bool, seed: int, report: Report
) -> stim.DetectorErrorModel:
    """`rows` holds each shot's events, and then its flips if they are known, bit-packed."""
    unknowns = Unknowns(dem, flips_known)
    _check_size(len(rows), len(unknowns.start))
    if not len(unknowns.start):
        return dem.flattened()
    fit = _Fit(dem, unknowns, rows, seed, report)
    # A chain seldom leaves the coset that it was decoded to. So a few shots are decoded again and
    # again as the model improves, and the rest only once it is good.
    pilot = np.arange(0, len(rows), max(1, len(rows) // max(_PILOT_SHOTS, len(rows) // 16)))
    for number in range(_MAX_PILOTS):
        before = fit.probabilities
        fit.improve(pilot, f"pilot {number + 1}")
        if fit.distance(before, len(pilot)) < 1:
            break
    if len(pilot) < len(rows):
        fit.improve(np.arange(len(rows)), "all shots")
    has_moved = fit.distance(unknowns.start, len(rows)) > 1
    return unknowns.model(fit.probabilities, favour_hints=has_moved)


def _check_size(shots: int, errors: int) -> None:
    if shots * errors > 8 * MAX_CHAIN_BYTES:
        raise ValueError(
            f"Learning {errors:,} errors from {shots:,} shots takes a bit for each pair, and the "
            f"limit is {MAX_CHAIN_BYTES // 2**30} GiB. "
            f"Use at most {8 * MAX_CHAIN_BYTES // errors:,} shots."
        )


class _Fit:
    def __init__(
        self,
        dem: stim.DetectorErrorModel,
        unknowns: Unknowns,
        rows: np.ndarray,
        seed: int,
        report: Report,
    ) -> None:
        self._unknowns, self._rows, self._report = unknowns, rows, report
        self._seeds = np.random.SeedSequence(seed)
        copies = find_copies(dem, unknowns.symptoms, unknowns.num_bits)
        self._kinds, self._prior = copies.anywhere, Prior(unknowns, copies)
        self.probabilities = unknowns.start

    def improve(self, shots: np.ndarray, stage: str) -> None:
        """Decodes these shots, and learns from them until the model stands still."""
        chains, sweeps = self._start_chains(shots, stage), 0
        for _ in range(_BURN_IN):
            chains.sweep(self.probabilities)
        for span in _SPANS:
            before = current = self.probabilities
            total = np.zeros(len(before))
            for _ in range(span):
                sweeps += 1
                self._report(f"{stage}: sweep {sweeps}")
                counts = chains.sweep(current)
                current = self._prior.probabilities(counts, len(shots))
                total += counts
            self.probabilities = self._prior.probabilities(total / span, len(shots))
            if span > _SPANS[0] and self.distance(before, len(shots)) < _STILL:
                break

    def distance(self, other: np.ndarray, shots: int) -> float:
        """The mean square change in the counts of errors, in units of their sampling variance."""
        ours, theirs = (np.bincount(self._kinds, shots * p) for p in (self.probabilities, other))
        return float(np.mean(2 * (ours - theirs) ** 2 / (ours + theirs)))

    def _start_chains(self, shots: np.ndarray, stage: str) -> Chains:
        unknowns = self._unknowns
        seed = int(self._seeds.spawn(1)[0].generate_state(1, np.uint64)[0])
        cycles = find_cycles(unknowns.symptoms, unknowns.num_bits, self.probabilities)
        chains = Chains(cycles, len(unknowns.start), len(shots), seed)
        model = unknowns.model_to_explain(self.probabilities)
        decoder = AnnealingDecoder(effort=_EFFORT, seed=seed).compile_decoder_for_dem(dem=model)
        size = max(1, _CHUNK_BYTES // (model.num_errors + unknowns.num_bits))
        has_flips = unknowns.num_bits > unknowns.num_detectors
        contents = "detection events" + " and flips" * has_flips
        for first in range(0, len(shots), size):
            self._report(f"{stage}: decoded {first:,} of {len(shots):,} shots")
            chosen = shots[first : first + size]
            events = unpack(self._rows[chosen], unknowns.num_bits)
            corrections = naming_the_shot(decoder.decode_to_errors, events, chosen, contents)
            corrections ^= unknowns.assumed
            rows, columns = np.divmod(np.flatnonzero(corrections), model.num_errors)
            errors = unknowns.of_instruction[columns]
            chains.toggle(first + rows[errors >= 0], errors[errors >= 0])
        return chains
