"""Reading a model's instructions, and merging them into distinct errors."""

import numpy as np
import pytest
from oracles import dem_from, error_matrix

from sinter_xzzx_sa._compiled.ragged import rows_of
from sinter_xzzx_sa._model import instructions
from sinter_xzzx_sa._model.errors import Symptom, merge_instructions, read_errors
from sinter_xzzx_sa._model.instructions import read_instructions

TEXTS = {
    "empty": "",
    "no targets": "error(0.1); error(0.2) D0; error(0)",
    "cancelling": "error(0.1) D2 D1 ^ D1 L0 ^ L0 L1 D0; error(0.3) D0 D0",
    "extremes": "error(0) D0; error(1) D0; error(1e-300) L0; error(0.12345678901234568) D1",
    "declarations": "detector(-1, -2, 1e-9) D4; logical_observable L3; error(0.1) D0 L0",
    "tags": r"error[error(0.5) D7 L3 ^ \n\C\B é](0.1) D1; detector[repeat 9 {](1) D2",
    "nested": "error(0.1) D0; repeat[L1] 3 {; repeat 2 {; error[D](0.2) D0 D1 L0; "
    "shift_detectors(0, -1) 1; }; detector(1) D0; error(0.3) D1; }; error(0.4) D0",
    "never repeated": "repeat 0 {; error(0.1) D0; }; error(0.2) D1",
    "only shifts": "shift_detectors 3",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_instructions_are_those_of_stims_own_objects(text, monkeypatch):
    monkeypatch.setattr(instructions, "_SLICE", 2)
    dem = dem_from(text)
    probabilities, matrix = error_matrix(dem)
    read = read_instructions(dem)
    assert (read.num_detectors, read.num_observables) == (dem.num_detectors, dem.num_observables)
    assert read.probabilities.tolist() == probabilities
    assert rows_of(read.targets) == [np.flatnonzero(row).tolist() for row in matrix]


def test_equal_symptoms_merge_and_likely_errors_are_assumed():
    dem = dem_from("error(0.1) D0 D1 ^ D1; error(0.75) D0; error(1) D1 L1; error(0) D2")
    errors = read_errors(dem)
    assert errors.symptoms == [Symptom((0,), 0)]
    assert errors.probabilities == pytest.approx([0.1 * 0.75 + 0.9 * 0.25])
    assert rows_of(errors.sources) == [[1, 0]]
    assert errors.assumed_instructions == [1, 2]
    assert errors.assumed_symptom == Symptom((0, 1), 2)


def test_merging_keeps_tiny_and_even_chances():
    errors = read_errors(dem_from("error(1e-300) D0;" * 2 + "error(0.5) D1; error(0.1) D1"))
    assert errors.probabilities == pytest.approx([2e-300, 0.5], rel=1e-12, abs=0)


def test_impossible_errors_are_kept_on_request():
    read = read_instructions(dem_from("error(0) D0; error(1) D1; error(0.1)"))
    errors = merge_instructions(read, keep_impossible=True)
    assert errors.symptoms == [Symptom((0,), 0), Symptom((1,), 0)]
    assert errors.probabilities.tolist() == [0, 0]
