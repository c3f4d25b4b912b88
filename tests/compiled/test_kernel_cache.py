"""The cache, its lock and Ctrl-C, on a package of tiny kernels in processes of their own."""

import os
import subprocess
import sys
import textwrap

import pytest

from sinter_xzzx_sa._compiled.interrupts import short_slices

FILES = {
    "__init__.py": "",
    "constants.py": "STEP = 1\n",
    "unrelated.py": "",
    "callee.py": """
        from sinter_xzzx_sa._compiled.jit import inner
        from .constants import STEP
        @inner
        def step(x):
            return x + STEP
    """,
    "kernels.py": """
        from sinter_xzzx_sa._compiled.jit import jit
        from . import callee
        @jit
        def twice(x):
            return 2 * callee.step(x)
        @jit
        def half(x):
            return x // 2
        def report():
            return f"{twice(1)} {'compiled' if twice.stats.cache_misses else 'loaded'}"
    """,
}
REPORT = "print(report())"
NOTICE = "Compiling the decoder"
# Stops at the start of a compilation, until stdin is closed.
STALL = """
from numba.core import event
class Stall(event.Listener):
    def on_start(self, _): print("stalled", flush=True); sys.stdin.read()
    def on_end(self, _): pass
event.register("numba:compile", Stall())
report()
"""


class Project:
    def __init__(self, folder):
        self.package, self.cache = folder / "tiny", folder / "cache"
        self.package.mkdir()
        for name, text in FILES.items():
            (self.package / name).write_text(textwrap.dedent(text))

    def start(self, code, **environment):
        script = self.package.with_name(f"script{abs(hash(code))}.py")
        if not script.exists():
            script.write_text(f"import sys\nfrom tiny.kernels import *\n{textwrap.dedent(code)}")
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.cache)} | environment
        return subprocess.Popen([sys.executable, "-B", script], env=environment, text=True, **pipes)

    def run(self, code=REPORT, **environment):
        return finish(self.start(code, **environment))

    def entries(self):
        return set(self.cache.rglob("*.nbc"))


def finish(process):
    out, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    return out.strip(), err


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_only_an_edit_that_the_kernel_can_see_compiles_it_again(project):
    out, err = project.run("half(2); print(report())")
    assert (out, err.count(NOTICE)) == ("4 compiled", 1)
    (project.package / "unrelated.py").write_text("STEP = 3\n")
    assert project.run() == ("4 loaded", "")
    (project.package / "constants.py").write_text("STEP = 2\n")
    assert project.run()[0] == "6 compiled"
    assert len(project.entries()) == 2


def test_a_damaged_entry_is_compiled_again_and_mended(project):
    code = """
        import os, pathlib
        from sinter_xzzx_sa._compiled.jit import jit
        def call():
            kernel = jit(half.py_func)
            return kernel(8), len(kernel.stats.cache_misses)
        call()
        (entry,) = pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.nbc")
        good = entry.read_bytes()
        for bad in b"", good[:-1], good[:999] + bytes([good[999] ^ 1]) + good[1000:]:
            entry.write_bytes(bad)
            print(*call(), *call())
    """
    assert project.run(code)[0].splitlines() == ["4 1 4 0"] * 3


def test_a_full_disk_gives_one_warning(project):
    out, err = project.run("""
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))
        print(half(8), report())
    """)
    assert out == "4 4 compiled"
    (warning,) = (line for line in err.splitlines() if NOTICE not in line)
    assert str(project.cache) in warning
    assert "NUMBA_CACHE_DIR" in warning
    assert {path.suffix for path in project.cache.glob("*/*")} == {".lock"}


def test_two_kinds_of_cpu_share_no_file(project):
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    with project.start(STALL) as native:
        assert native.stdout.readline() == "stalled\n"
        assert project.run(**generic)[0] == "4 compiled"
        (entry,) = project.entries()
        content = entry.read_bytes()
        finish(native)
    assert len(project.entries()) == 2
    assert entry.read_bytes() == content


@pytest.mark.parametrize(("killed", "expected"), [(False, "4 loaded"), (True, "4 compiled")])
def test_a_process_waits_for_the_one_that_compiles(project, killed, expected):
    with project.start(STALL) as first:
        assert first.stdout.readline() == "stalled\n"
        with project.start(REPORT) as second:
            assert NOTICE in second.stderr.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                second.wait(0.5)
            first.kill() if killed else finish(first)
            assert finish(second)[0] == expected


def test_a_pool_of_workers_gives_one_notice(project):
    out, err = project.run("""
        import multiprocessing
        def work(kernel, barrier):
            kernel(1)
            barrier.wait()
        context = multiprocessing.get_context("fork")
        barrier = context.Barrier(2)
        workers = [context.Process(target=work, args=(k, barrier)) for k in (half, twice)]
        for worker in workers: worker.start()
        for worker in workers: worker.join(); print(worker.exitcode)
    """)
    assert (out.split(), err.count(NOTICE)) == (["0", "0"], 1)


def test_ctrl_c_inside_llvm_is_raised_and_the_kernel_still_works(project):
    out, err = project.run("""
        import signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def press(frame, event, _):
            if frame.f_code.co_name == "_raw_object_cache_notify":
                sys.setprofile(None)
                signal.raise_signal(signal.SIGINT)
        sys.setprofile(press)
        try:
            twice(1)
        except KeyboardInterrupt:
            print("stopped", twice(1), signal.getsignal(signal.SIGINT).__name__)
    """)
    assert out == "stopped 4 default_int_handler"
    assert len(err.splitlines()) == 1


def test_ctrl_c_while_a_kernel_returns_arrays_is_still_ctrl_c(project):
    out, _ = project.run("""
        import numpy, signal
        from sinter_xzzx_sa._compiled.jit import jit
        @jit
        def pair(x):
            return x, x
        def press(frame, event, _):
            if frame.f_code.co_name == "_numba_unpickle":
                signal.raise_signal(signal.SIGINT)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        pair(numpy.ones(1))
        sys.setprofile(press)
        try:
            pair(numpy.ones(1))
        except KeyboardInterrupt:
            print("stopped", *pair(numpy.ones(1)))
    """)
    assert out == "stopped [1.] [1.]"


@pytest.mark.parametrize("count", [0, 1, 2, 100_000])
def test_short_slices_cover_each_shot_once(count):
    assert [k for part in short_slices(count) for k in range(part.start, part.stop)] == [
        *range(count)
    ]
