import os
import re
import subprocess
import sys


def test_sinters_own_suite_passes(tmp_path):
    (tmp_path / "only_ours.py").write_text(
        "from sinter_xzzx_sa import sinter_decoders\n"
        "def decoders(): return {'xzzx_sa': sinter_decoders()['xzzx_sa']}\n"
    )
    suite = ["--pyargs", "sinter._decoding._decoding_test", "-k", "xzzx_sa"]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *suite],
        env=os.environ | {"SINTER_PYTEST_CUSTOM_DECODERS": "only_ours:decoders"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"\b\d\d+ passed", result.stdout)
