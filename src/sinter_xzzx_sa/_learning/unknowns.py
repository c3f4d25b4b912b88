"""The probabilities that shots can tell apart, and the way from them back to a model."""

import functools
import re

import numpy as np
import stim

from .._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item, take_rows
from .._model.errors import merge_instructions
from .._model.heralds import find_heralds
from .._model.instructions import Instructions, read_instructions

MOST_LIKELY = 0.499  # At 1/2 an error's strength is infinite.
_POORER_HINT = 0.1  # of its share, that an instruction keeps for each part more than it needs
_ERROR = re.compile(r"^(error(?:\[[^\]\n]*\])?)\([^)]*\)", re.M)


class Unknowns:
    """One unknown for each distinct symptom that the shots show.

    Without true flips, errors that differ only in their observables are one unknown. For an error
    likelier than not, the unknown is its absence. Probabilities of 0 and 1 are taken as known.

    Attributes:
        symptoms: Each unknown's detectors, and then its observables if the flips are known.
        start: Each unknown's probability in the model given.
        of_instruction: The unknown of each `error` instruction, or -1.
        assumed: Whether each instruction is likelier than not.
        herald: For each unknown, the number of the erasure that it is an outcome of, or -1.
    """

    def __init__(self, dem: stim.DetectorErrorModel, flips_known: bool, added: int = 0) -> None:
        """The last `added` instructions have new symptoms, and give the last unknowns."""
        instructions = read_instructions(dem)
        self.num_detectors, num_observables, self._given, targets = instructions
        self._flat = dem.flattened()
        self.num_bits = self.num_detectors + num_observables * flips_known
        self._flips_known = flips_known
        visible = targets_below(targets, self.num_bits)
        merged = merge_instructions(Instructions(self.num_bits, 0, self._given, visible))
        likeliest = merged.sources.items[merged.sources.starts[:-1]]
        order = np.argsort(np.maximum(likeliest, len(self._given) - added - 1), kind="stable")
        self._likeliest, self._targets = likeliest[order], targets
        self.symptoms, sources = take_rows(merged.targets, order), take_rows(merged.sources, order)
        self.start = np.minimum(merged.probabilities[order], MOST_LIKELY)
        self.assumed = self._given > 0.5
        self.of_instruction = np.full(len(self._given), -1)
        self.of_instruction[sources.items] = row_of_each_item(sources)
        self.herald = np.full(len(self.start), -1)
        errors = merge_instructions(instructions)
        self._alike = errors.sources
        self._widths = lengths(targets_below(targets, self.num_detectors))
        if not self.assumed.any() and (heralds := find_heralds(errors)):
            members = errors.sources.items[errors.sources.starts[heralds.members.items]]
            self.herald[self.of_instruction[members]] = row_of_each_item(heralds.members)

    def model(
        self, probabilities: np.ndarray, favour_hints: bool = False
    ) -> stim.DetectorErrorModel:
        """The model given, unrolled, with nothing changed but its probabilities.

        The instructions of one unknown keep their shares of it, unless `favour_hints`.
        """
        known = self.of_instruction < 0
        chances = np.minimum(np.minimum(self._given, 1 - self._given), MOST_LIKELY)
        strengths = self._with_best_hints(strength(chances)) if favour_hints else strength(chances)
        unknown, shares = self.of_instruction[~known], strengths[~known]
        shares /= np.bincount(unknown, shares)[unknown]
        chances[~known] = probability(shares * strength(probabilities)[unknown])
        chances = np.where(known, self._given, np.where(self.assumed, 1 - chances, chances))
        # An error that is all but certain must not round to one that is known.
        chances[~known] = np.minimum(chances[~known], np.nextafter(1, 0))
        return with_probabilities(self._flat, chances)

    def with_errors(self, targets: list[str], probabilities: np.ndarray) -> Unknowns:
        lines = (f"error({p!r}) {t}" for p, t in zip(probabilities.tolist(), targets, strict=True))
        more = stim.DetectorErrorModel("\n".join(lines))
        return Unknowns(self._flat + more, self._flips_known, len(targets))

    def product(self, first: int, second: int) -> str:
        """The targets of an error that does what both unknowns do, with hints for matching."""
        instructions, count = self._likeliest[[first, second]], self.num_detectors
        items, repeats = np.unique(take_rows(self._targets, instructions).items, return_counts=True)
        left = items[repeats == 1]
        if np.count_nonzero(left < count) > 2:
            return " ^ ".join(self._written[k] for k in instructions)
        return " ".join(f"D{k}" if k < count else f"L{k - count}" for k in left)

    @functools.cached_property
    def _written(self) -> list[str]:
        """Each instruction's targets."""
        return re.findall(r"^error\S* ?(.*)", str(self._flat.without_tags()), re.M)

    def _with_best_hints(self, strengths: np.ndarray) -> np.ndarray:
        """Among instructions with one symptom, moves strength to those with the fewest parts.

        That leaves the distribution as it is. But Stim often splits an edge into two that end on
        the boundary, and where learning raises such an error, matching would take false short cuts.
        """
        parts = np.array([targets.count("^") + 1 for targets in self._written])
        parts = np.where(self._widths > 2 * parts, self._widths + 1, parts)  # no edges at all
        members, firsts, sizes = self._alike.items, self._alike.starts[:-1], lengths(self._alike)
        extra = parts[members] - np.repeat(np.minimum.reduceat(parts[members], firsts), sizes)
        kept = strengths[members] * _POORER_HINT**extra
        scales = np.add.reduceat(strengths[members], firsts) / np.add.reduceat(kept, firsts)
        moved = strengths.copy()
        moved[members] = kept * np.repeat(scales, sizes)
        return moved

    def model_to_explain(self, probabilities: np.ndarray) -> stim.DetectorErrorModel:
        """Like `model`, but a known flip is one more detector, which a correction must match."""
        model = self.model(probabilities)
        if not self._flips_known:
            return model
        text = str(model.without_tags()).replace("logical_observable", "detector")
        text = re.sub(r"L(\d+)", lambda flip: f"D{self.num_detectors + int(flip[1])}", text)
        return stim.DetectorErrorModel(text)


def targets_below(targets: Ragged, count: int) -> Ragged:
    """Detectors are numbered before observables, so their count leaves only them."""
    kept = targets.items < count
    return from_pairs(row_of_each_item(targets)[kept], targets.items[kept], len(targets.starts) - 1)


def with_probabilities(flat: stim.DetectorErrorModel, new: np.ndarray) -> stim.DetectorErrorModel:
    values = iter(new.tolist())
    text = _ERROR.sub(lambda error: f"{error[1]}({next(values)!r})", str(flat))
    return stim.DetectorErrorModel(text)


def strength(probabilities: np.ndarray) -> np.ndarray:
    """About the probability, but it adds up exactly over errors with the same symptom."""
    return -np.log1p(-2 * probabilities) / 2


def probability(strengths: np.ndarray) -> np.ndarray:
    return -np.expm1(-2 * strengths) / 2
