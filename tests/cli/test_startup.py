"""What a fresh process loads and compiles before it has anything to decode."""

import os
import subprocess
import sys

import pytest

HEAVY = {"distributed", "matplotlib", "numba", "numpy", "scipy", "sinter", "stim"}


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env={**os.environ, **environment}, capture_output=True, text=True, check=True
    )


@pytest.mark.parametrize("words", ["--version", "--help", "threshold --help"])
def test_help_and_version_import_nothing_heavy(words):
    done = python("-X", "importtime", "-m", "sinter_xzzx_sa", *words.split())
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "xzzx-sa" in done.stdout
    assert "argparse" in imported
    assert not imported & HEAVY


def test_importing_every_public_name_compiles_nothing_and_needs_no_dask(tmp_path):
    code = """
import sys
from numba.core import event
sys.modules["distributed"] = sys.modules["cloudpickle"] = None
with event.install_recorder("numba:compile") as compiles:
    from sinter_xzzx_sa import *
    sinter_decoders()
print(len(compiles.buffer))
"""
    assert python("-c", code, NUMBA_CACHE_DIR=str(tmp_path)).stdout.strip() == "0"
