"""The probabilities that shots can tell apart, and the way from them back to a model."""

import re

import numpy as np
import stim

from .._compiled.ragged import from_pairs, lengths, row_of_each_item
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

    def __init__(self, dem: stim.DetectorErrorModel, flips_known: bool) -> None:
        instructions = read_instructions(dem)
        self.num_detectors, num_observables, self._given, targets = instructions
        self._flat = dem.flattened()
        self.num_bits = self.num_detectors + num_observables * flips_known
        self._flips_known = flips_known
        shown = targets.items < self.num_bits
        rows = row_of_each_item(targets)[shown]
        visible = from_pairs(rows, targets.items[shown], len(self._given))
        merged = merge_instructions(Instructions(self.num_bits, 0, self._given, visible))
        self.symptoms = merged.targets
        self.start = np.minimum(merged.probabilities, MOST_LIKELY)
        self.assumed = self._given > 0.5
        self.of_instruction = np.full(len(self._given), -1)
        self.of_instruction[merged.sources.items] = row_of_each_item(merged.sources)
        self.herald = np.full(len(self.start), -1)
        errors = merge_instructions(instructions)
        self._alike = errors.sources
        fired = row_of_each_item(targets)[targets.items < self.num_detectors]
        self._widths = np.bincount(fired, minlength=len(self._given))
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
        values = iter(chances.tolist())
        text = _ERROR.sub(lambda error: f"{error[1]}({next(values)!r})", str(self._flat))
        return stim.DetectorErrorModel(text)

    def _with_best_hints(self, strengths: np.ndarray) -> np.ndarray:
        """Among instructions with one symptom, moves strength to those with the fewest parts.

        That leaves the distribution as it is. But Stim often splits an edge into two that end on
        the boundary, and where learning raises such an error, matching would take false short cuts.
        """
        lines = re.findall(r"^error.*", str(self._flat.without_tags()), re.M)
        parts = np.array([line.count("^") + 1 for line in lines])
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


def strength(probabilities: np.ndarray) -> np.ndarray:
    """About the probability, but it adds up exactly over errors with the same symptom."""
    return -np.log1p(-2 * probabilities) / 2


def probability(strengths: np.ndarray) -> np.ndarray:
    return -np.expm1(-2 * strengths) / 2
