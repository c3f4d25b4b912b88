import json

import pytest
import stim
from chips import REPETITION, SURFACE, memory, record

from sinter_xzzx_sa._device.folders import find_experiments

NESTED = {"run": {"rounds": 50}, "rounds": 7, "basis": "X", "notes": ["distance: 9, rounds: 1"]}


def described(folder, circuit, file="notes.txt", text=""):
    record(folder, circuit, shots=2)
    (folder / file).write_bytes(text.encode())
    return find_experiments([folder], even_start=False)[0]


@pytest.mark.parametrize(
    ("name", "file", "text", "expected", "note"),
    [
        ("run", "notes.txt", "", (3, 7, ""), "rounds is a guess"),
        ("code_bX_d5_r07_center_3_5", "notes.txt", "", (5, 7, "X"), None),
        ("R1_q4", "notes.txt", "", (3, 7, ""), "as 1, but the circuit seems to have 7"),
        ("r8", "notes.txt", "", (3, 8, ""), "8 is used"),
        (
            "d5",
            "Properties.YML",
            "\ufeffbasis: z\r\nRounds: 9 # all\r\ndistance: 7",
            (7, 9, "Z"),
            "as 9, but the circuit seems to have 7",
        ),
        (
            "run",
            "properties.yml",
            "rounds:\t007\nold:\n  rounds: 3\ndistance: 010",
            (10, 7, ""),
            None,
        ),
        ("run", "metadata.json", json.dumps({"rounds": 9, "basis": "X"}), (3, 9, "X"), "9 is used"),
        ("run", "metadata.json", json.dumps(NESTED, indent=1), (3, 7, "X"), None),
    ],
)
def test_properties(name, file, text, expected, note, tmp_path):
    experiment = described(tmp_path / name, memory(7, task=REPETITION), file, text)
    assert experiment.properties == expected
    assert [note in each for each in experiment.notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("name", "expected"), [("run", (3, 2, "")), ("code_bX_d5_r02_center_3_5", (5, 2, "X"))]
)
def test_properties_of_a_short_memory(name, expected, tmp_path):
    assert described(tmp_path / name, memory(2, task=REPETITION)).properties == expected


def test_an_ancilla_that_serves_two_checks_does_not_double_the_rounds(tmp_path):
    text = ""
    for time in range(4):
        for check in 0, 1:
            text += f"CX {check} 3 {check + 1} 3\nMR 3\n"
            text += f"DETECTOR({check}, {time}) rec[-1] {'rec[-3]' * (time > 0)}\n"
    text += "M 0 1 2\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    text += "DETECTOR(0, 4) rec[-3] rec[-2] rec[-5]\nDETECTOR(1, 4) rec[-2] rec[-1] rec[-4]"
    assert described(tmp_path / "run", stim.Circuit(text)).properties.rounds == 4


def test_a_family_depends_on_the_code_and_not_on_its_size(tmp_path):
    tasks = SURFACE, "surface_code:unrotated_memory_z", REPETITION, "color_code:memory_xyz"
    families = [
        {
            described(tmp_path / f"{k}-{d}" / f"d{d}", memory(d - 1, task=task, distance=d)).family
            for d in (3, 5, 7)
        }
        for k, task in enumerate(tasks)
    ]
    assert [len(each) for each in families] == [1] * 4
    assert len(set().union(*families)) == 4
