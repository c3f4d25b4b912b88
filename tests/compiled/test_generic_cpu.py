import os
import pathlib
import subprocess
import sys

TESTS = pathlib.Path(__file__).parent.parent
# Each operation on lanes, and the two kernels that lean most on how they round.
FILES = "compiled/test_lanes.py", "decoder/test_propagation.py", "paper/test_metropolis.py"


def test_the_kernels_are_right_without_this_cpus_vector_units():
    files = [str(TESTS / name) for name in FILES]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *files],
        env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
