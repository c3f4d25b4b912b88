import os
import pathlib
import subprocess
import sys


def test_the_kernels_are_right_without_this_cpus_vector_units():
    kernels = pathlib.Path(__file__).with_name("test_kernels.py")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", str(kernels)],
        env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
