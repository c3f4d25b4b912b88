"""`--soft`, and NumPy's files as people save them."""

import gzip
import io
import os
import pathlib
import pickle
import threading
import tracemalloc

import numpy as np
import pytest
import sinter
import stim
from readouts import converted, memory, read_out, with_misreads

from sinter_xzzx_sa import decode_soft
from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._shots import recording
from sinter_xzzx_sa._shots.formats import Layout
from sinter_xzzx_sa._shots.soft_files import SoftFile

DEVICE = memory("repetition_code:memory", 3, 0.04)
CIRCUIT = with_misreads(DEVICE, 0.1)
SOFT = read_out(DEVICE, 200, 0.1)
BYTES = np.rint(255 * SOFT).astype(np.uint8)
PREDICT = "predict --circuit c.stim --soft soft.npy --out out.01"


def saved(*arrays, save=np.save, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def changed(shot, value):
    soft = SOFT.copy()
    soft[shot, 4] = value
    return saved(soft)


def as_text(bits):
    return "".join(f"{int(bit)}\n" for bit in bits[:, 0])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(recording, "_BATCH_SHOTS", 64)
    CIRCUIT.to_file("c.stim")
    np.save("soft.npy", SOFT)


@pytest.fixture
def pipe(monkeypatch):
    def fill(data):
        reading, writing = os.pipe()

        def write():
            with open(writing, "wb") as file:
                file.write(data)

        threading.Thread(target=write, daemon=True).start()
        monkeypatch.setattr("sys.stdin", open(reading))  # noqa: SIM115

    return fill


FORMS = {
    "bytes": (saved(BYTES), BYTES),
    "Fortran": (saved(np.asfortranarray(SOFT)), SOFT),
    "big-endian": (saved(SOFT.astype(">f4")), SOFT.astype("f4")),
    "float16": (saved(SOFT.astype("f2")), SOFT.astype("f2")),
    "one shot": (saved(SOFT[0]), SOFT[:1]),
    "version 3": (
        saved(SOFT, save=lambda file, array: np.lib.format.write_array(file, array, (3, 0))),
        SOFT,
    ),
    "joined": (saved(np.asfortranarray(SOFT[:70])) + saved(SOFT[70]) + saved(SOFT[71:]), SOFT),
    "npz": (saved(SOFT, save=np.savez), SOFT),
    "npz of two": (saved(save=np.savez_compressed, a=BYTES, soft=np.asfortranarray(SOFT)), SOFT),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("is_piped", [False, True])
def test_each_form_of_file(form, is_piped, pipe):
    data, expected = FORMS[form]
    path = pathlib.Path("soft.npy")
    pipe(data) if is_piped else path.write_bytes(data)
    batches = list(SoftFile(None if is_piped else path, Layout(9)).batches(64))
    assert {len(batch) for batch in batches[:-1]} <= {64}
    assert {batch.dtype for batch in batches} == {expected.dtype}
    assert np.array_equal(np.concatenate(batches), expected)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("save", [np.save, np.savez_compressed])
def test_a_file_is_never_held_whole(order, save):
    path = pathlib.Path("soft.npy")
    path.write_bytes(saved(np.zeros((100_000, 9), order=order), save=save))
    tracemalloc.start()
    try:
        assert sum(map(len, SoftFile(path, Layout(9)).batches(1024))) == 100_000
        assert tracemalloc.get_traced_memory()[1] < 1_000_000  # The array takes 7.2 MB.
    finally:
        tracemalloc.stop()


def as_a_worker_would(name, set_up, items, record, workers):
    """All that it gets is pickled. Real workers take seconds to start, and have their own tests."""
    assert workers == 2
    work = pickle.loads(pickle.dumps(set_up))()
    for item in items:
        record(item, work(pickle.loads(pickle.dumps(item))))


def test_a_pipe_with_sweep_bits_workers_and_gaps(pipe, capsys, monkeypatch):
    expected = decode_soft(circuit=CIRCUIT, soft=BYTES, gaps=True)
    monkeypatch.setattr("sinter_xzzx_sa._shots.predict.map_stream", as_a_worker_would)
    circuit = stim.Circuit(str(CIRCUIT).replace("TICK", "CX sweep[0] 0 sweep[0] 2 sweep[0] 4", 1))
    circuit.to_file("c.stim")
    sweep = np.arange(200)[:, None] % 3 == 0
    pathlib.Path("sweep.01").write_text(as_text(sweep))
    pipe(saved(np.where(sweep & (np.arange(9) >= 6), 255 - BYTES, BYTES)))
    words = "--soft - --sweep sweep.01 --workers 2 --gaps gaps.csv --shot_gaps gaps.txt"
    assert main(f"predict --circuit c.stim {words}".split()) == 0
    mistakes = (expected.predictions != expected.flips).sum()
    out, err = capsys.readouterr()
    assert out == as_text(expected.predictions)
    assert err.startswith(f"{mistakes} mistakes in 200 shots")
    assert np.loadtxt("gaps.txt") == pytest.approx(expected.gaps, abs=1e-3)
    assert [(s.shots, s.errors) for s in sinter.read_stats_from_csv_files("gaps.csv")] == [
        (200, mistakes)
    ]


def test_a_model_is_learned_from_the_hard_results_and_then_used():
    (ideal := CIRCUIT.without_noise()).to_file("c.stim")
    stim.write_shot_data_file(data=SOFT > 0.5, path="hard.b8", format="b8", num_measurements=9)
    for flag, out in ("--soft soft.npy", "soft.dem"), ("--measurements hard.b8", "hard.dem"):
        assert main(f"learn --circuit c.stim {flag} --out {out} --quiet".split()) == 0
    dem = stim.DetectorErrorModel.from_file("soft.dem")
    assert dem == stim.DetectorErrorModel.from_file("hard.dem")
    assert main(f"{PREDICT} --dem soft.dem".split()) == 0
    expected = decode_soft(circuit=ideal, soft=SOFT, dem=dem).predictions
    assert pathlib.Path("out.01").read_text() == as_text(expected)


def test_other_flips_than_the_hard_results_get_a_warning(caplog):
    flips = converted(CIRCUIT, SOFT > 0.5)[1]
    for given, warnings in (flips, 0), (~flips, 1):
        pathlib.Path("flips.01").write_text(as_text(given))
        assert main(f"{PREDICT} --obs_in flips.01".split()) == 0
        assert caplog.text.count("not those of the hard results") == warnings


def test_no_shots(capsys):
    np.save("soft.npy", SOFT[:0])
    assert main(PREDICT.split()) == 0
    assert "holds no shots" in capsys.readouterr().err
    assert pathlib.Path("out.01").read_text() == ""


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


BAD = {
    "shape (200, 8), but the circuit's measurements need (shots, 9)": saved(SOFT[:, 1:]),
    "Transpose": saved(SOFT.T),
    "shape (200, 3, 3)": saved(SOFT.reshape(-1, 3, 3)),
    "shape ()": saved(0.5),
    "nan for measurement 4 of shot 199": changed(199, np.nan),
    "1.5 for measurement 4 of shot 70": changed(70, 1.5),
    "-0.1 for": changed(0, -0.1),
    "bools": saved(SOFT > 0.5),
    "int64": saved((SOFT > 0.5).astype(np.int64)),
    "bytes of only 0 and 1": saved((SOFT > 0.5).astype(np.uint8)),
    "complex": saved(SOFT + 1j),
    "never unpickled": saved(np.array([Trap()] * 9)),
    "is not a .npy": pickle.dumps(Trap()),
    "do not compress": gzip.compress(saved(SOFT)),
    "Write it with numpy.save": b"",
    "is not a .npy or .npz file.": saved(SOFT)[:40],
    "cut short": saved(SOFT)[:-1],
    "before the 200 shots": saved(np.asfortranarray(SOFT))[:-1],
    "other data after": saved(SOFT) + b"\n",
    "joins arrays of float64 and uint8": saved(SOFT) + saved(BYTES),
    "2 arrays (a, b)": saved(save=np.savez, a=SOFT, b=SOFT),
    "not a whole .npz": saved(SOFT, save=np.savez)[:-30],
    "CRC": saved(SOFT, save=np.savez).replace(SOFT[5].tobytes(), SOFT[6].tobytes()),
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_file_gets_one_line_before_anything_is_decoded(words, capsys):
    pathlib.Path("soft.npy").write_bytes(BAD[words])
    assert main(["predict", "--circuit", "c.stim", "--soft", "soft.npy"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("xzzx-sa: error: soft.npy ")
    assert words in err
    assert sorted(os.listdir()) == ["c.stim", "soft.npy"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("predict --soft soft.npy", "needs their --circuit"),
        (f"{PREDICT} --in soft.npy", "takes the place of --in"),
        (f"{PREDICT} --measurements soft.npy", "gives the hard results"),
        (f"{PREDICT} --sweep soft.npy", "0 sweep bits"),
        (f"{PREDICT} --shot_gaps soft.npy", "--shot_gaps and --soft both name"),
        (f"{PREDICT} --decoder pymatching", "cannot use soft results"),
        (f"{PREDICT} --obs_in flips.01", "soft.npy has 200 shots, but flips.01 has 1"),
    ],
)
def test_flags_that_do_not_go_together(command, words, capsys):
    pathlib.Path("flips.01").write_text("0\n")
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err
    assert sorted(os.listdir()) == ["c.stim", "flips.01", "soft.npy"]
    assert np.array_equal(np.load("soft.npy"), SOFT)
