import numba
import numpy as np
import pytest
import stim

from sinter_xzzx_sa._anneal.crossover import absorb, new_crossover
from sinter_xzzx_sa._model.basis import tabulate_flips
from sinter_xzzx_sa._model.errors import read_errors
from sinter_xzzx_sa._model.model import build_model

# Four rings of three errors. Around the last two, an observable flips.
RINGS = "\n".join(
    f"error(0.1) D{a} D{b}" + " L0" * (a == 3 * ring and b == a + 1 and ring >= 2)
    for ring in range(4)
    for a, b in ((3 * ring, 3 * ring + 1), (3 * ring, 3 * ring + 2), (3 * ring + 1, 3 * ring + 2))
)


@numba.njit
def run_absorb(flips, work, target, donor):
    return absorb(flips, work, target, donor)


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
    flips = tabulate_flips(build_model(read_errors(stim.DetectorErrorModel(RINGS))))
    work = new_crossover(np.tile(np.int32([0, 1, 0, 0]), 12), flips.num_detectors)
    target, donor, result = (np.uint8(list(s.replace(" ", ""))) for s in (target, donor, result))
    before = int(target.sum())
    assert run_absorb(flips, work, target, donor) == int(result.sum()) - before
    assert np.array_equal(target, result)
