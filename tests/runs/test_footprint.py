"""Footprints from rates that follow a known law, and the file of runs."""

import itertools
import json

import pytest
import sinter
import stim

from sinter_xzzx_sa._circuits.generate import build_circuit
from sinter_xzzx_sa._circuits.spec import CircuitSpec
from sinter_xzzx_sa._runs.estimate.runs import Run
from sinter_xzzx_sa._runs.estimate.summary import summarize
from sinter_xzzx_sa._runs.survey.collect import estimation_tasks
from sinter_xzzx_sa._runs.survey.footprint import find_footprints
from sinter_xzzx_sa._runs.survey.runs_file import open_runs
from sinter_xzzx_sa._runs.survey.series import Point, group_series
from sinter_xzzx_sa._runs.survey.sizes import size_of_circuit, size_of_spec


def law(width, height):
    return 0.01 * height * 10 ** (-width / 2), 0.01 * width * 100 ** (-height / 2)


def point(sides, *, rates=law, per="shot", survivors=50):
    parts, metadata = rates(*sides), {"d": min(sides), "p": 0.001, "rounds": 10}
    run = Run(method="splitting", rate=sum(parts), observable_rates=parts, survivors=survivors)
    size = size_of_spec(CircuitSpec(distance=sides, p=0.001))
    return Point("ours", metadata, size, 2, per, summarize([run] * 10, 2)[0])


def footprints(points, target):
    (series,) = group_series(points)
    return find_footprints(series, target)


RECTANGLES = [(5, 3), (7, 3), (9, 3), (7, 5), (9, 5)]


@pytest.mark.parametrize(("per", "rounds"), [("shot", 1), ("round", 10)])
def test_the_cheapest_rectangle_is_that_of_a_plain_search(per, rounds):
    odd = itertools.product(range(3, 60, 2), repeat=2)
    fit = [(w, h) for w, h in odd if sum(law(w, h)) / rounds <= 1e-12]
    qubits, sides = min(((2 * w - 1) * (2 * h - 1), (w, h)) for w, h in fit)
    best, measured, _ = footprints([point(sides, per=per) for sides in RECTANGLES], 1e-12)
    assert (best.size[:3], best.is_measured, measured) == ((*sides, qubits), False, None)
    assert best.rate.rate == pytest.approx(sum(law(*sides)) / rounds, rel=0.01)
    assert best.fewest <= qubits <= best.most


def test_a_measured_rate_comes_before_the_trend_and_a_doubted_one_does_not():
    lucky = point((7, 7), rates=lambda *_: (1e-20, 1e-20), survivors=1)
    points = [point((d, d)) for d in (3, 5, 9)]
    best, measured, _ = footprints([*points, lucky], 1e-5)
    assert (str(best.size), best.is_measured, best) == ("d = 9", True, measured)
    best, measured, _ = footprints(points, 5e-5)
    assert (str(best.size), best.is_measured, str(measured.size)) == ("d = 7", False, "d = 9")


@pytest.mark.parametrize(
    ("points", "obstacle"),
    [
        ([point((5, 5))], "two sizes"),
        ([point((d, d), rates=lambda w, h: (1e-3 * w, 0)) for d in (3, 5)], "do not clearly"),
        ([point(s, rates=lambda w, h: (1e-3, 0)) for s in RECTANGLES], "a greater width"),
        ([point(sides) for sides in RECTANGLES[:3]], "no size would reach it"),
    ],
)
def test_no_footprint_without_a_trend(points, obstacle):
    found = footprints(points, 1e-12)
    assert found.best is None
    assert obstacle in found.obstacle


@pytest.mark.parametrize("layout", ["unrotated", "rotated"])
@pytest.mark.parametrize(("sides", "basis"), [((5, 3), "x"), ((5, 3), "z"), ((5, 1), "x")])
def test_sizes_are_those_of_the_circuits(layout, sides, basis):
    spec = CircuitSpec(distance=sides, p=0.001, layout=layout, noise="circuit", basis=basis)
    circuit, size = build_circuit(spec), size_of_spec(spec)
    assert size.qubits == size_of_circuit(circuit, {"d": 3}).qubits
    assert [sides[side] for side in size.guards] == [len(circuit.shortest_graphlike_error())]


@pytest.fixture
def saved(tmp_path):
    """A file of two runs, and what it holds."""
    circuit = stim.Circuit("X_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    (task,) = estimation_tasks(sinter.Task(circuit=circuit), ["vacuous"])
    runs = [Run(method="splitting", rate=k * 1e-30, lightest=("D1 L0",)) for k in (1, 2)]
    with open_runs(tmp_path / "r.jsonl") as file:
        for run in runs:
            file.append(task, run)
    return tmp_path / "r.jsonl", {task.strong_id(): runs}


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
        lambda text: (text + text).rstrip().encode("utf-8-sig"),
        lambda text: (text + text[:50]).encode(),
    ],
    ids=["as written", "utf-16", "joined to itself", "cut off"],
)
def test_the_runs_come_back_once_each(saved, edit):
    path, runs = saved
    clean = path.read_bytes()
    path.write_bytes(edit(clean.decode()))
    with open_runs(path) as file:
        assert file.saved == runs
    assert path.read_bytes() == clean


@pytest.mark.parametrize("change", [{"format": 2}, {"rate": "1e-9"}, {"failures": 3}])
def test_a_wrong_row_is_named_and_left_alone(saved, change):
    path, _ = saved
    first, second = path.read_text().splitlines()
    path.write_text(text := f"{first}\n{json.dumps(json.loads(second) | change)}")
    with pytest.raises(ValueError, match=f"line 2: .*{next(iter(change))}"), open_runs(path):
        pass
    assert path.read_text() == text
