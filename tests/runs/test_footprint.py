"""Footprints from rates that follow a known law, and the file of runs."""

import itertools
import json

import numpy as np
import pytest
import sinter
import stim
from scipy.stats import binom

from sinter_xzzx_sa._circuits.generate import build_circuit
from sinter_xzzx_sa._circuits.spec import CircuitSpec
from sinter_xzzx_sa._runs.analysis.footprints.forecast import forecast
from sinter_xzzx_sa._runs.analysis.footprints.search import find_footprints, open_sizes
from sinter_xzzx_sa._runs.analysis.footprints.series import Point, group_series
from sinter_xzzx_sa._runs.analysis.footprints.sizes import size_of_circuit, size_of_spec
from sinter_xzzx_sa._runs.analysis.footprints.tables import remark_on
from sinter_xzzx_sa._runs.collect.tasks import complete_tasks
from sinter_xzzx_sa._runs.estimate.runs import Run
from sinter_xzzx_sa._runs.estimate.runs_file import UNRECORDED, open_runs
from sinter_xzzx_sa._runs.estimate.summary import summarize


def law(width, height):
    return 0.01 * height * 10 ** (-width / 2), 0.01 * width * 100 ** (-height / 2)


def point(sides, *, rates=law, per="shot", survivors=50, rounds=10, scatter=0.0):
    """With a scatter of 0.2, its interval spans a factor of 1.4."""
    parts, metadata = np.array(rates(*sides)), {"d": min(sides), "p": 0.001, "rounds": rounds}
    runs = [
        Run(
            method="splitting",
            rate=sum(parts) * factor,
            observable_rates=tuple(parts * factor),
            observable_light_rates=(0, 0),
            observable_light_rates_met=(0, 0),
            survivors=survivors,
        )
        for factor in [1 - scatter, 1 + scatter] * 5
    ]
    size = size_of_spec(CircuitSpec(distance=sides, p=0.001))
    return Point("ours", metadata, size, 2, per, summarize(runs, 2)[0])


def footprints(points, target):
    (series,) = group_series(points)
    return find_footprints(series, target)


RECTANGLES = [(5, 3), (7, 3), (9, 3), (7, 5), (9, 5), (9, 7)]


@pytest.mark.parametrize(("per", "rounds"), [("shot", 1), ("round", 10)])
def test_the_cheapest_rectangle_is_that_of_a_plain_search(per, rounds):
    odd = itertools.product(range(3, 60, 2), repeat=2)
    fit = [(w, h) for w, h in odd if sum(law(w, h)) / rounds <= 1e-12]
    qubits, sides = min(((2 * w - 1) * (2 * h - 1), (w, h)) for w, h in fit)
    best, measured, *_ = footprints([point(sides, per=per) for sides in RECTANGLES], 1e-12)
    assert (best.size[:3], best.is_measured, measured) == ((*sides, qubits), False, None)
    assert best.rate.rate == pytest.approx(sum(law(*sides)) / rounds, rel=0.01)
    assert best.fewest < qubits < best.most


def test_a_measured_rate_comes_before_the_trend_and_a_doubted_one_does_not():
    lucky = point((7, 7), rates=lambda *_: (1e-20, 1e-20), survivors=1)
    points = [point((d, d)) for d in (3, 5, 9)]
    best, measured, *_ = footprints([*points, lucky], 1e-5)
    assert (str(best.size), best.is_measured, best[:3]) == ("d = 9", True, measured[:3])
    best, measured, *_ = footprints(points, 5e-5)
    assert (str(best.size), best.is_measured, str(measured.size)) == ("d = 7", False, "d = 9")


@pytest.mark.parametrize(
    ("sizes", "settings", "remark"),
    [
        ([(5, 5)], {}, "three sizes or more; add --distances 7 9"),
        ([(3, 3), (5, 5)], {}, "three sizes or more; add --distances 7"),
        (RECTANGLES[:5], {}, "three values or more of the height; add --distances 9x7"),
        ([(3, 3), (3, 5), (5, 3)], {}, "width and the height; add --distances 7x5 5x7"),
        (RECTANGLES[:3], {}, "no size would reach it, by the trend; add --distances 9x5 9x7"),
        (RECTANGLES, {"survivors": 1}, "width 5, 7, 9 is not known well enough; raise --max-s"),
        ([(3, 3), (5, 5), (7, 7)], {"rates": lambda w, h: (1e-3 * w, 0)}, "does not clearly"),
        (RECTANGLES, {"rates": lambda w, h: (1e-3, 0)}, "a greater width"),
        ([(3, 3), (5, 5), (7, 7)], {"rates": lambda w, h: (0.1 * 0.87**w, 0)}, "too uncertain"),
    ],
)
def test_no_footprint_without_a_trend_and_a_range(sizes, settings, remark):
    found = footprints([point(sides, **settings) for sides in sizes], 1e-12)
    assert found.best is None
    assert remark in remark_on(found)


MEASURED = {  # Failures a shot with matching, by distance, as `estimate_error_rate` measured them.
    "rotated, p = 0.05": {3: 3.17e-2, 5: 1.50e-2, 7: 7.58e-3, 9: 3.65e-3, 13: 8.11e-4, 21: 3.52e-5},
    "rotated, p = 0.003": {3: 1.43e-4, 5: 4.63e-6, 7: 1.45e-7, 9: 4.63e-9, 15: 1.24e-13},
    "rotated, p = 0.1, 1:1:100": {
        3: 3.61e-2,
        5: 1.59e-2,
        7: 7.02e-3,
        9: 3.14e-3,
        13: 6.20e-4,
        21: 2.55e-5,
    },
    "p = 0.04, 1:10:1, correlated": {3: 3.53e-2, 5: 7.81e-3, 7: 1.97e-3, 9: 5.23e-4, 15: 7.38e-6},
    "p = 0.01, d rounds": {3: 5.25e-3, 5: 1.82e-3, 7: 3.76e-4, 9: 9.21e-5, 13: 3.49e-6},
    "SI1000, p = 0.002, d rounds": {3: 1.43e-2, 5: 7.48e-3, 7: 3.74e-3, 9: 2.17e-3, 13: 4.87e-4},
}
BENT = {d: binom.sf(d // 2, d, 0.1) for d in (3, 5, 7, 9, 21, 61)}


@pytest.mark.parametrize("name", [*MEASURED, "closed form"])
def test_small_codes_predict_large_ones_and_each_size_narrows_the_range(name):
    rates, ranges = MEASURED.get(name, BENT), []
    points = [
        point(
            (d, d), rates=lambda *_, r=r: (r, 0), rounds=d if "rounds" in name else 1, scatter=0.2
        )
        for d, r in rates.items()
    ]
    for count in range(3, len(points)):
        (series,) = group_series(points[:count])
        found = forecast(series)
        bands = dict(zip((size.width for size in found.sizes), found.rates.T, strict=True))
        for d in [*rates][count:]:
            assert bands[d][1] < rates[d] < bands[d][2]
        best = find_footprints(series, 1e-12).best
        ranges.append(best.most / best.fewest)
    assert all(wide > narrow for wide, narrow in itertools.pairwise(ranges))


def test_the_band_of_narrow_rectangles_holds_broad_ones_though_they_fail_far_more_often():
    measured = {  # With matching, on the rotated layout at p = 1e-4 and 1:1:100.
        (3, 3): (5.09e-8, 3.13e-8),
        (3, 5): (9.19e-8, 8.79e-12),
        (5, 3): (1.47e-11, 7.20e-8),
        (7, 3): (3.46e-15, 1.12e-7),
        (3, 7): (1.32e-7, 4.66e-16),
        (7, 9): (3.54e-14, 4.55e-18),
        (9, 7): (7.93e-18, 3.20e-14),
        (9, 9): (1.85e-17, 1.16e-17),
    }
    narrow = [point(s, rates=lambda *s: measured[s], scatter=0.2) for s in measured if min(s) == 3]
    found = forecast(*group_series(narrow))
    bands = dict(zip((size.sides for size in found.sizes), found.rates.T, strict=True))
    assert all(bands[s][1] < sum(rates) < bands[s][2] for s, rates in measured.items())


def test_rates_that_follow_no_curve_widen_the_range_and_say_so():
    def kinked(width, height):
        return law(width, height)[0] * (2.5 if width == 7 else 1), 0

    smooth, rough = (
        footprints([point((d, d), rates=rates) for d in (3, 5, 7, 9, 11)], 1e-9)
        for rates in (law, kinked)
    )
    assert rough.best.most - rough.best.fewest > smooth.best.most - smooth.best.fewest
    assert (remark_on(smooth), "stray" in remark_on(rough)) == ("", True)


def test_confirming_finds_the_cheapest_rectangle_where_the_trend_misses_it():
    def bent(width, height):
        return law(min(width, 9) + 0.85 * max(width - 9, 0), height)[0], law(width, height)[1]

    points = {sides: point(sides, rates=bent) for sides in RECTANGLES[:4]}
    while True:
        (series,) = group_series([*points.values()])
        found = find_footprints(series, 1e-11)
        if not (sizes := open_sizes(series, found)):
            break
        assert len(points) < 15 and points.keys().isdisjoint(sizes)
        points |= {sides: point(sides, rates=bent) for sides in sizes}
    odd = itertools.product(range(3, 60, 2), repeat=2)
    _, width, height = min(
        ((2 * w - 1) * (2 * h - 1), w, h) for w, h in odd if sum(bent(w, h)) <= 1e-11
    )
    assert found.best.size.sides == (width, height) and found.best.fewest == found.best.most
    assert {(width - 2, height), (width, height - 2)} <= points.keys()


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
    (task,) = complete_tasks(
        [sinter.Task(circuit=circuit, decoder="vacuous")], max_shots=1, max_errors=None
    )
    runs = [Run(method="splitting", rate=k * 1e-30, lightest=("D1 L0",)) for k in (1, 2)]
    with open_runs(tmp_path / "r.jsonl") as file:
        for run in runs:
            file.append(task, run, "mine 1.0")
    return tmp_path / "r.jsonl", {task.strong_id(): [(run, "mine 1.0") for run in runs]}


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


@pytest.mark.parametrize(
    "change", [{"format": 3}, {"rate": "1e-9"}, {"failures": 3}, {"decoder_version": None}]
)
def test_a_wrong_row_is_named_and_left_alone(saved, change):
    path, _ = saved
    first, second = path.read_text().splitlines()
    path.write_text(text := f"{first}\n{json.dumps(json.loads(second) | change)}")
    with pytest.raises(ValueError, match=f"line 2: .*{next(iter(change))}"), open_runs(path):
        pass
    assert path.read_text() == text


FORMAT_1 = (
    '{"format": 1, "strong_id": "a", "decoder": "b", "metadata": {}, "method": "splitting", '
    '"rate": 3e-9, "observable_rates": [3e-9, 1e-15], "shots": 1024, "failures": 0, '
    '"single_rate": 0.0, "light_rate": 2e-9, "light_rate_met": 1e-9, "check_failures": 2, '
    '"check_expected": 2.5, "levels": 9, "survivors": 40.5, "lightest": ["D0", "D1 L0"], '
    '"decodes": 20000, "seconds": 0.5}\n'
)


def test_format_1_opens_whole_but_its_rate_of_each_observable_is_not_trusted(tmp_path):
    (path := tmp_path / "r.jsonl").write_text(FORMAT_1)
    with open_runs(path) as file:
        ((run, version),) = file.saved["a"]
    assert (path.read_text(), version) == (FORMAT_1, UNRECORDED)
    fields = list(json.loads(FORMAT_1).items())[4:]
    assert all(json.dumps(getattr(run, name)) == json.dumps(value) for name, value in fields)
    estimate, is_done = summarize([run] * 10, 2)
    assert is_done and estimate.low < 3e-9 < estimate.high
    assert [part[1:] for part in estimate.observables] == [(0, 1)] * 2
    assert not summarize([run] * 10, 2, each_observable=True)[1]
