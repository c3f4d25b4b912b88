"""Expectation-maximisation: chains count the errors, and the counts give the next model."""

import copy
from collections.abc import Callable

import numpy as np
import stim

from .._model.cycles import find_cycles
from .chains import BURN_IN, Chains
from .copies import find_copies
from .prior import Prior, prior_of_model
from .proposals import NO_PROPOSALS, Proposals
from .starts import Starter, Twins
from .unknowns import Unknowns

MAX_CHAIN_BYTES = 2**34
_PILOT_SHOTS = 2048
_MAX_PILOTS = 8
_SPANS = 8, 16, 32, 64, 128  # sweeps between tests for the end
_STILL = 0.2  # of `distance`, over a span
# Changes in the logarithms of probabilities that learning's own error can make.
_OWN_SCATTER, _OWN_OUTLIER = 0.05, 0.2

Report = Callable[[str], None]


def check_size(shots: int, errors: int, copies: int) -> None:
    if copies * shots * errors > 8 * MAX_CHAIN_BYTES:
        raise ValueError(
            f"Learning {errors:,} errors from {shots:,} shots takes "
            f"{'a bit' if copies == 1 else f'{copies} bits'} for each pair, and the "
            f"limit is {MAX_CHAIN_BYTES // 2**30} GiB. "
            f"Use at most {8 * MAX_CHAIN_BYTES // (copies * errors):,} shots."
        )


class Fit:
    """`rows` holds each shot's events, and then its flips if they are known, bit-packed.

    Attributes:
        kinds: For each unknown, a label that its copies in time share.
        added: The errors that the start lacked. Their unknowns come last.
        chains: Those of the latest stage.
        decoder_is_too_weak: Whether they began from corrections that inflate the counts.
    """

    chains: Chains

    def __init__(
        self,
        dem: stim.DetectorErrorModel,
        unknowns: Unknowns,
        rows: np.ndarray,
        seed: int,
        report: Report,
    ) -> None:
        self.unknowns, self.rows, self.report = unknowns, rows, report
        self._given, self._seeds = unknowns, np.random.SeedSequence(seed)
        copies = find_copies(dem, unknowns.symptoms, unknowns.num_bits)
        self.kinds, self._priors = copies.anywhere, [prior_of_model(unknowns, copies)]
        self.probabilities, self.added = unknowns.start, NO_PROPOSALS
        self.decoder_is_too_weak, self._shortfall = False, np.zeros(len(unknowns.start))

    def model(self) -> stim.DetectorErrorModel:
        has_moved = self._distance(self.unknowns.start, len(self.rows)) > 1
        return self.unknowns.model(self.probabilities, favour_hints=has_moved)

    def is_near_start(self) -> bool:
        changes = np.log(self.probabilities) - np.log(self.unknowns.start)
        is_slight = np.mean(changes**2) < _OWN_SCATTER**2 and abs(changes).max() < _OWN_OUTLIER
        return bool(is_slight and not self.added.targets)

    def converge(self) -> None:
        # A chain seldom leaves the coset that it was decoded to. So a few shots are decoded again
        # and again as the model improves, and the rest only once it is good.
        shots = len(self.rows)
        pilot = np.arange(0, shots, max(1, shots // max(_PILOT_SHOTS, shots // 16)))
        for number in range(_MAX_PILOTS):
            before = self.probabilities
            self._decode_and_settle(pilot, f"pilot {number + 1}")
            if self._distance(before, len(pilot)) < 1:
                break
        if len(pilot) < shots:
            self._decode_and_settle(np.arange(shots), "all shots")

    def settle(self, stage: str, twins: Twins | None = None) -> None:
        """Learns from the shots that the chains count, until the model stands still.

        The counts are mended by the twins or, with none, by what the last ones showed.
        """
        chains, sweeps = self.chains, 0

        def count(probabilities: np.ndarray) -> np.ndarray:
            if twins:
                self._shortfall = twins.sweep(probabilities)
            return chains.sweep(probabilities) + chains.shots * self._shortfall

        for _ in range(BURN_IN):
            count(self.probabilities)
        for span in _SPANS:
            before = current = self.probabilities
            total = np.zeros(len(before))
            for _ in range(span):
                sweeps += 1
                self.report(f"{stage}: sweep {sweeps}")
                counts = count(current)
                current = self._likeliest(counts)
                total += counts
            self.probabilities = self._likeliest(total / span)
            if span > _SPANS[0] and self._distance(before, chains.shots) < _STILL:
                break

    def extended(self, new: Proposals) -> Fit:
        """A copy with more errors, whose chains go on from where these are."""
        fit, given = copy.copy(self), len(self._given.start)
        fit.added = added = self.added.joined(new)
        fit.unknowns = self._given.with_errors(added.targets, added.probabilities)
        fit.probabilities = np.append(self.probabilities, new.probabilities)
        fit._shortfall = np.pad(self._shortfall, (0, len(new.targets)))
        families = np.unique(added.families, return_inverse=True)[1]
        fit.kinds = np.append(self.kinds[:given], self.kinds[:given].max() + 1 + families)
        tree = [np.zeros(len(families), int), families, np.arange(len(families))]
        fit._priors = [copy.deepcopy(self._priors[0]), Prior(added.probabilities, tree, rough=True)]
        cycles = find_cycles(fit.unknowns.symptoms, fit.unknowns.num_bits, fit.probabilities)
        fit.chains = self.chains.extended(cycles, len(fit.probabilities), self._next_seed())
        return fit

    def _likeliest(self, counts: np.ndarray) -> np.ndarray:
        parts = zip(
            self._priors, np.split(np.maximum(counts, 0), [len(self._given.start)]), strict=False
        )
        return np.concatenate([prior.probabilities(n, self.chains.shots) for prior, n in parts])

    def _distance(self, other: np.ndarray, shots: int) -> float:
        """The mean square change in the counts of errors, in units of their sampling variance."""
        ours, theirs = (np.bincount(self.kinds, shots * p) for p in (self.probabilities, other))
        return float(np.mean(2 * (ours - theirs) ** 2 / (ours + theirs)))

    def _next_seed(self) -> int:
        return int(self._seeds.spawn(1)[0].generate_state(1, np.uint64)[0])

    def _decode_and_settle(self, shots: np.ndarray, stage: str) -> None:
        self.report(f"{stage}: trying the decoder")
        starter = Starter(self.unknowns, self.probabilities, len(shots), self._next_seed())
        self.chains = starter.chains(
            self.rows,
            shots,
            lambda done: self.report(f"{stage}: decoded {done:,} of {len(shots):,} shots"),
        )
        self.decoder_is_too_weak, self._shortfall = starter.is_too_weak, 0 * self._shortfall
        self.settle(stage, starter.twins(len(shots)))
