import numpy as np
import pytest
from kernels import detector_masks, model_of, site_members
from lattices import dem_of, scrambled
from oracles import dem_from

from sinter_xzzx_sa._compiled.ragged import rows_of
from sinter_xzzx_sa._model.blocks import split_into_blocks
from sinter_xzzx_sa._model.errors import read_errors
from sinter_xzzx_sa._model.sites import site_costs
from sinter_xzzx_sa._studies.codes import stim_circuit

COLOUR = stim_circuit("color_code:memory_xyz", distance=3, rounds=3, p=0.01).detector_error_model()


@pytest.mark.parametrize("distance", [3, 6])
def test_sites_are_the_qubits(distance):
    model, probabilities = model_of(scrambled(dem_of(distance, p=0.16, bias=(1, 5, 2)), seed=0))
    costs = site_costs(probabilities, site_members(model))
    expected = np.tile([0.1, 0.04, 0.02], (distance**2 + (distance - 1) ** 2, 1)) / 0.84
    assert np.exp(-np.sort(costs[:, 1:])) == pytest.approx(expected, rel=1e-4)


def test_a_triple_is_two_parts_that_share_no_detector_and_their_sum():
    model, _ = model_of(COLOUR)
    masks, signatures = detector_masks(model), model.signatures
    assert model.num_triples > 5
    for a in range(0, 3 * model.num_triples, 3):
        assert (masks[a] & masks[a + 1], masks[a] ^ masks[a + 1]) == (0, masks[a + 2])
        assert signatures[a] ^ signatures[a + 1] == signatures[a + 2]


def test_a_block_holds_each_error_once_with_its_symptom():
    errors = read_errors(COLOUR)
    (block,) = split_into_blocks(errors)
    assert sorted(block.errors) == list(range(len(errors.symptoms)))
    detectors = [tuple(block.detectors[row]) for row in rows_of(block.model.detectors)]
    symptoms = list(zip(detectors, block.model.signatures, strict=True))
    assert symptoms == [errors.symptoms[error] for error in block.errors]


def test_blocks_part_where_neither_detector_nor_observable_is_shared():
    dem = dem_from(
        "error(.1) D0 L0; error(.1) D3 L0; error(.1) D1 L1; error(.1) D2; error(.1) D4; detector D5"
    )
    blocks = split_into_blocks(read_errors(dem))
    assert sorted(block.detectors.tolist() for block in blocks) == [[0, 3], [1], [2, 4]]
    assert sorted(np.concatenate([block.errors for block in blocks])) == list(range(5))


def test_signatures_stay_distinct_and_linear_past_64_observables():
    dem = dem_from("".join(f"error(0.1) D0 L{k};" for k in range(200)) + "error(0.2) L3 L150")
    errors = read_errors(dem)
    (block,) = split_into_blocks(errors)
    masks = [errors.symptoms[error].observables for error in block.errors]
    signatures = dict(zip(masks, block.model.signatures.tolist(), strict=True))
    assert len(set(signatures.values()) - {0}) == 201
    assert signatures[1 << 3 | 1 << 150] == signatures[1 << 3] ^ signatures[1 << 150]
