"""Registers in throw-away environments, never in the one that runs the tests."""

import os
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest
import sinter
import stim

import sinter_xzzx_sa

NAMES = sorted(sinter_xzzx_sa.sinter_decoders())
OUR_NAMES = "import sinter; print(*sorted(n for n in sinter.BUILT_IN_SAMPLERS if 'xzzx' in n))"
ENTRY_POINTS = {"xzzx-sa": "sinter_xzzx_sa._cli.main", "sinter": "sinter._command._main"}


class Environment:
    """A new virtual environment, with links to the packages of this one."""

    def __init__(self, root):
        venv.create(root, symlinks=True)
        self.root = root
        (self.site,) = root.glob("lib/python*/site-packages")
        for package in Path(sysconfig.get_path("purelib")).iterdir():
            if not any(part in package.name for part in ("xzzx", ".pth", "__pycache__")):
                (self.site / package.name).symlink_to(package)
        (self.site / "sinter_xzzx_sa").symlink_to(Path(sinter_xzzx_sa.__file__).parent)

    def run(self, code, *arguments):
        command = [self.root / "bin" / "python", "-c", code, *arguments]
        environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        return subprocess.run(
            command, cwd=self.root, env=environment, capture_output=True, text=True, timeout=300
        )

    def python(self, code, *arguments):
        done = self.run(code, *arguments)
        complaints = [line for line in done.stderr.splitlines() if "Compiling the" not in line]
        assert (done.returncode, complaints) == (0, [])
        return done.stdout

    def command(self, line):
        program, *arguments = line.split()
        code = f"import sys; from {ENTRY_POINTS[program]} import main; sys.exit(main())"
        return self.run(code, *arguments)


@pytest.fixture
def environment(tmp_path):
    return Environment(tmp_path / "énv 1")


@pytest.fixture(scope="module")
def registered(tmp_path_factory):
    environment = Environment(tmp_path_factory.mktemp("registered"))
    assert environment.command("xzzx-sa register").returncode == 0
    return environment


def test_the_bare_sinter_commands(registered):
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=1, before_round_data_depolarization=0.05
    )
    circuit.to_file(registered.root / "c.stim")
    done = registered.command(
        "sinter collect --circuits c.stim --decoders xzzx_sa --processes 2 --max_shots 500 "
        "--save_resume_filepath r.csv --quiet"
    )
    assert done.returncode == 0, done.stderr
    (stats,) = sinter.read_stats_from_csv_files(registered.root / "r.csv")
    assert (stats.decoder, stats.shots) == ("xzzx_sa", 500)

    (registered.root / "m.dem").write_text("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
    (registered.root / "in.01").write_text("00\n10\n01\n")
    done = registered.command(
        "sinter predict --decoder xzzx_sa --dem m.dem --dets in.01 --dets_format 01 "
        "--obs_out out.01 --obs_out_format 01"
    )
    assert done.returncode == 0, done.stderr
    assert (registered.root / "out.01").read_text().split() == ["0", "1", "0"]


def test_sinter_collect_needs_no_custom_decoders(registered):
    code = """
import sinter, stim
circuit = stim.Circuit("X_ERROR(0.3) 0\\nM 0\\nDETECTOR rec[-1]\\nOBSERVABLE_INCLUDE(0) rec[-1]")
tasks = [sinter.Task(circuit=circuit)]
both = sinter.collect(num_workers=1, tasks=tasks, decoders=["xzzx_sa", "xzzx_sa_gaps"], max_shots=9)
for stats in sorted(both, key=lambda stats: stats.decoder):
    print(stats.shots, stats.errors, dict(stats.custom_counts))
print(isinstance(sinter.BUILT_IN_SAMPLERS["xzzx_sa_gaps"], sinter.Sampler))
"""
    assert registered.python(code).splitlines() == ["9 0 {}", "9 0 {'kept:50': 9}", "True"]


def test_imports_stay_light(registered):
    code = """
import importlib.util, sys
importlib.util.find_spec("sinter")
print(sorted({"numpy", "sinter", "sinter_xzzx_sa"} & sys.modules.keys()))
import sinter
print("numba" in sys.modules, "xzzx_sa" in sinter.BUILT_IN_DECODERS)
"""
    assert registered.python(code).splitlines() == ["[]", "False True"]


def test_our_own_modules_may_be_the_first_to_import_sinter(registered):
    dump = "import pickle, sinter; print(pickle.dumps(sinter.BUILT_IN_DECODERS['xzzx_sa']).hex())"
    load = "import pickle, sys; pickle.loads(bytes.fromhex(sys.argv[1])); "
    assert registered.python(load + OUR_NAMES, registered.python(dump)).split() == NAMES


def test_says_what_it_wrote_and_undo_leaves_nothing(environment):
    before = set(environment.site.iterdir())
    environment.command("xzzx-sa register")
    said = environment.command("xzzx-sa register").stdout
    written = {path for path in set(environment.site.iterdir()) - before if path.is_file()}
    assert len(written) == 2
    assert all(f"Wrote {path}" in said for path in written)
    assert all(name in said for name in NAMES)

    assert environment.command("xzzx-sa register --undo").stdout.count("Removed") == 2
    assert not list(environment.site.glob("*sa_hook*")) + list(
        environment.site.glob("__pycache__/*")
    )
    assert environment.python(OUR_NAMES).split() == []
    assert "Nothing to undo" in environment.command("xzzx-sa register --undo").stdout


def test_hides_no_other_decoder_and_is_harmless_after_an_uninstall(environment):
    rival = environment.site / "a_rival.pth"
    rival.write_text("import sinter; sinter.BUILT_IN_SAMPLERS['xzzx_sa'] = 'theirs'\n")
    assert "xzzx_sa stays another package's" in environment.command("xzzx-sa register").stdout
    look = "; print(sinter.BUILT_IN_SAMPLERS['xzzx_sa'], 'xzzx_sa' in sinter.BUILT_IN_DECODERS)"
    assert environment.python(OUR_NAMES + look).split() == [*NAMES, "theirs", "False"]

    rival.unlink()
    (environment.site / "sinter_xzzx_sa").unlink()
    assert environment.python(OUR_NAMES).split() == []


def test_the_hook_that_version_0_1_wrote_still_works(environment):
    for file in Path(__file__).with_name("hook_0_1").glob("*.txt"):
        (environment.site / file.stem).write_bytes(file.read_bytes())
    code = """
import numpy, sinter, stim
dem, dets = stim.DetectorErrorModel("error(0.1) D0 L0"), numpy.array([[True], [False]])
print(*sinter.predict_observables(dem=dem, dets=dets, decoder="xzzx_sa").ravel())
print(sum("xzzx" in name for name in sinter.BUILT_IN_SAMPLERS))
"""
    assert environment.python(code).split() == ["True", "False", "7"]
    assert environment.command("xzzx-sa register --undo").stdout.count("Removed") == 2


def test_prints_the_flag_if_it_cannot_write(environment):
    (environment.site / "_sinter_xzzx_sa_hook.py").mkdir()  # Unlike mode bits, this stops root too.
    before = set(environment.site.iterdir())
    done = environment.command("xzzx-sa register")
    assert done.returncode != 0
    (line,) = done.stderr.splitlines()
    assert line.endswith("--custom_decoders_module_function sinter_xzzx_sa:sinter_decoders")
    assert set(environment.site.iterdir()) == before
