"""Lets a test call one kernel, on a model that it has built by itself."""

import functools
import operator

import numba
import numpy as np

from sinter_xzzx_sa._compiled.ragged import ragged, rows_of
from sinter_xzzx_sa._compiled.structs import Struct, scratch
from sinter_xzzx_sa._decoder.search.anneal.cycles.moves import find_cycles
from sinter_xzzx_sa._model.blocks import split_into_blocks
from sinter_xzzx_sa._model.errors import read_errors
from sinter_xzzx_sa._model.model import Model
from sinter_xzzx_sa._model.sites import site_costs


@functools.cache
def from_python(function):
    """An `inner` or `inline` function has no entry that Python could call."""
    return numba.njit(lambda *arguments: function(*arguments))


def blank(cls, count, **values):
    """A struct of zeros, nested ones too, so that a test names only the fields that it needs."""
    for name, hint in cls.__annotations__.items():
        if name not in values and isinstance(hint, type) and issubclass(hint, Struct):
            values[name] = blank(hint, count)
    return scratch(cls, count, **values)


def model_of(dem):
    """The model of a single block, and its errors' probabilities."""
    errors = read_errors(dem)
    (block,) = split_into_blocks(errors)
    return block.model, errors.probabilities[block.errors]


def plain_model(rows, signatures):
    """A model with no triples, whose errors keep the given order."""
    return Model(
        num_detectors=max(max(row, default=0) for row in rows) + 1,
        num_errors=len(rows),
        detectors=ragged(rows),
        signatures=np.array(signatures, np.uint64),
    )


def random_model(seed, detectors, errors, widest):
    random = np.random.default_rng(seed)
    widths = random.integers(1, widest + 1, errors)
    rows = [sorted(random.choice(detectors, width, replace=False)) for width in widths]
    return plain_model(rows, random.integers(4, size=errors) * (random.random(errors) < 0.3))


def detector_masks(model):
    return [sum(1 << detector for detector in row) for row in rows_of(model.detectors)]


def xor_of(values, chosen):
    return functools.reduce(operator.xor, (int(values[index]) for index in chosen), 0)


def site_members(model):
    """int (sites, 4): the error that is each state, or -1."""
    end = 3 * model.num_triples
    triples = [[-1, error, error + 1, error + 2] for error in range(0, end, 3)]
    return np.array(triples + [[-1, error, -1, -1] for error in range(end, model.num_errors)])


def error_costs(model, probabilities):
    """Each error's cost in nats, as a state of its site."""
    members = site_members(model)
    return site_costs(probabilities, members)[members >= 0]


@numba.njit
def all_cycles(model, order, cycles):
    find_cycles(model, order, cycles, len(order))


def all_subsets(count):
    """int (2 ** count, count)."""
    return np.arange(1 << count)[:, None] >> np.arange(count) & 1


def assert_boltzmann(sampled, energies, beta, scale, tolerance):
    levels, counts = np.unique(energies, return_counts=True)
    weights = counts * np.exp(-beta * (levels - levels[0]) / scale)
    assert np.isin(sampled, levels).all()
    observed = np.searchsorted(np.sort(sampled, axis=None), levels, side="right") / sampled.size
    assert np.abs(observed - weights.cumsum() / weights.sum()).max() < tolerance
