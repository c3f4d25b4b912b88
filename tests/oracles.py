"""Slow exact answers for any small detector error model."""

import collections

import numpy as np
import stim

from sinter_xzzx_sa import AnnealingDecoder


def dem_from(text):
    """Semicolons end lines."""
    return stim.DetectorErrorModel(text.replace(";", "\n"))


def compiled(dem, **settings):
    return AnnealingDecoder(**settings).compile_decoder_for_dem(dem=dem)


def with_levels(decoder, **levels):
    """Gives each block another policy."""
    for block in decoder._usual.decoders:
        view = block.decoding.lane_view
        view.policy = view.policy.replace(**levels)
    return decoder


def without_search(dem):
    """With beliefs and search crippled, only the construction is left to keep a guarantee."""
    levels = {"iterations": 0, "whole_sites": 0, "exact_steps": 0, "most_walks": 0}
    return with_levels(compiled(dem, effort=0.01), **levels)


def error_matrix(dem):
    """Probabilities, and what each error flips: uint8 (errors, detectors + observables)."""
    errors = [each for each in dem.flattened() if each.type == "error"]
    matrix = np.zeros((len(errors), dem.num_detectors + dem.num_observables), np.uint8)
    for row, error in zip(matrix, errors, strict=True):
        for target in error.targets_copy():
            if not target.is_separator():
                row[target.val + dem.num_detectors * target.is_logical_observable_id()] ^= 1
    return [error.args_copy()[0] for error in errors], matrix


def mask_of(bits):
    return sum(1 << int(index) for index in np.flatnonzero(bits))


def posteriors(dem, probabilities=None):
    """Each possible syndrome, as bool rows, and for each a dict of observable masks' weights."""
    usual, matrix = error_matrix(dem)
    weights, chances = {0: 1.0}, usual if probabilities is None else probabilities
    for probability, row in zip(chances, matrix, strict=True):
        mask, after = mask_of(row), collections.defaultdict(float)
        for outcome, weight in weights.items():
            after[outcome] += weight * (1 - probability)
            after[outcome ^ mask] += weight * probability
        weights = {outcome: weight for outcome, weight in after.items() if weight}
    cosets = collections.defaultdict(dict)
    for outcome, weight in weights.items():
        observables, syndrome = divmod(outcome, 1 << dem.num_detectors)
        cosets[syndrome][observables] = weight
    events = [[syndrome >> k & 1 for k in range(dem.num_detectors)] for syndrome in cosets]
    return np.array(events, bool).reshape(len(cosets), dem.num_detectors), list(cosets.values())


def failure_rates(dem, **settings):
    """The exact logical error rates of `xzzx_sa` and of maximum likelihood."""
    events, cosets = posteriors(dem)
    predictions = np.unpackbits(
        predict(compiled(dem, **settings), events), axis=1, bitorder="little"
    )
    ours = sum(own.get(mask_of(row), 0) for own, row in zip(cosets, predictions, strict=True))
    return 1 - ours, 1 - sum(max(own.values()) for own in cosets)


def predict(decoder, events):
    packed = np.packbits(events, axis=1, bitorder="little")
    return decoder.decode_shots_bit_packed(bit_packed_detection_event_data=packed)


def assert_corrections_are_valid(dem, decoder, events):
    """Each reproduces its events and the prediction that sinter gets."""
    outcomes = decoder.decode_to_errors(events).astype(np.uint8) @ error_matrix(dem)[1] & 1
    assert np.array_equal(outcomes[:, : dem.num_detectors], events)
    observables = np.packbits(outcomes[:, dem.num_detectors :], axis=1, bitorder="little")
    assert np.array_equal(observables, predict(decoder, events))


def excess_costs(dem, shots):
    """For sampled shots, the nats by which each correction costs more than the true errors."""
    events, _, truth = dem.compile_sampler(seed=1).sample(shots, return_errors=True)
    probabilities = np.array(error_matrix(dem)[0])
    costs = np.log((1 - probabilities) / probabilities)
    return compiled(dem).decode_to_errors(events) @ costs - truth @ costs


def rank_of(masks):
    """Over GF(2)."""
    rows = []
    for mask in masks:
        for row in rows:
            mask = min(mask, mask ^ row)
        if mask:
            rows.append(mask)
    return len(rows)
