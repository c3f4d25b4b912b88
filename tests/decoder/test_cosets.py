"""Crossover, and the table of the cosets that a search has met."""

import numpy as np
import pytest
from kernels import from_python, plain_model

from sinter_xzzx_sa._compiled.jit import inner
from sinter_xzzx_sa._compiled.lanes import LANES
from sinter_xzzx_sa._decoder.tools import cosets as table
from sinter_xzzx_sa._decoder.tools.cosets import CHAINS, MAX_COSETS


def rings(signatures):
    """Rings of three errors of cost 1. The first error of each has the ring's signature."""
    edges = (0, 1), (0, 2), (1, 2)
    rows = [[3 * ring + a, 3 * ring + b] for ring in range(len(signatures)) for a, b in edges]
    model = plain_model(rows, [each for first in signatures for each in (first, 0, 0)])
    cosets = table.new_cosets(model.num_errors, model.num_detectors)
    cosets.costs[:] = 1
    return model, cosets


def bring(kernel, model, cosets, text):
    bits = np.uint8(list(text.replace(" ", "")))
    cosets.rows[CHAINS * LANES :][: len(bits)] = bits
    from_python(kernel)(model, cosets, CHAINS)


def held(model, cosets):
    """Each signature's best configuration. Checks its energy too."""
    rows = cosets.rows[: cosets.count * LANES].reshape(-1, LANES)[:, : model.num_errors]
    assert np.array_equal(cosets.energies[: cosets.count], rows @ cosets.costs)
    assert cosets.energies[cosets.lowest] == cosets.energies[: cosets.count].min()
    texts = [" ".join("".join(map(str, ring)) for ring in row.reshape(-1, 3)) for row in rows]
    return dict(zip(cosets.signatures.tolist(), texts, strict=False))


@inner
def take(model, cosets, row):
    table.improve(model, cosets, 0, row)


@pytest.mark.parametrize(
    ("target", "donor", "result"),
    [
        ("110 100 000 000", "001 011 000 000", "001 100 000 000"),  # the better half of each
        ("111 000 110 000", "000 000 001 000", "000 000 110 000"),  # never another coset
        ("000 000 111 100", "000 000 000 011", "000 000 000 011"),  # both rings, or neither
        ("000 000 110 000", "000 000 001 111", "000 000 110 000"),
    ],
)
def test_takes_the_parts_that_lower_the_energy_and_keep_the_coset(target, donor, result):
    model, cosets = rings([0, 0, 1, 1])
    bring(table.enter, model, cosets, target)
    bring(take, model, cosets, donor)
    assert next(iter(held(model, cosets).values())) == result


def test_a_full_table_keeps_the_best_cosets():
    model, cosets = rings([1 << ring for ring in range(6)])
    cosets.costs[::3] = 16 << np.arange(6)  # so that energies rise with the signature
    for signature in np.random.default_rng(0).permutation(64):
        text = "".join(3 * str(signature >> ring & 1) for ring in range(6))
        bring(table.enter, model, cosets, text)
    assert sorted(held(model, cosets)) == [*range(MAX_COSETS)]


def test_the_gap_counts_entropy_and_needs_a_rival():
    _, cosets = rings([1])
    rank = from_python(table.rank_cosets)
    cosets.count = 1
    assert rank(cosets, True) == np.inf
    cosets.count, cosets.energies[:3], cosets.totals[:3] = 3, [10, 4, 6], [np.inf, np.inf, 3.5]
    assert (rank(cosets, True), cosets.ranking[:3].tolist()) == (0.5, [2, 1, 0])
    assert (rank(cosets, False), cosets.ranking[:3].tolist()) == (2, [1, 2, 0])
