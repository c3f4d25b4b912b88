"""Sets a decoder up in a fresh process, whose memory counts alike in Python, C++ and Rust.

That process runs this file, so it imports no decoder that it does not measure.
"""

import collections
import json
import logging
import os
import pickle
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import sinter
import stim

Trial = tuple[stim.DetectorErrorModel, np.ndarray]  # a model, and one packed shot

log = logging.getLogger(__name__)


def measure_process(
    decoder: sinter.Decoder, warm_up: Trial, trial: Trial
) -> collections.Counter[str]:
    """The CPU time of set-up and the first shot and, on Linux, the peak of resident memory."""
    try:
        done = subprocess.run(
            [sys.executable, "-m", __name__],
            input=pickle.dumps((decoder, warm_up, trial)),
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            capture_output=True,
            check=True,
        )
    except (pickle.PicklingError, TypeError, subprocess.CalledProcessError) as error:
        words = getattr(error, "stderr", b"").decode(errors="replace").strip() or str(error)
        log.warning(
            "Left out the set-up and memory of %s, which fails in a process of its own: %s",
            type(decoder).__name__,
            words.splitlines()[-1],
        )
        return collections.Counter()
    return collections.Counter(json.loads(done.stdout.splitlines()[-1]))


def _seconds(decoder: sinter.Decoder, trial: Trial) -> float:
    """Some decoders put off part of their set-up until the first shot."""
    start = time.process_time()
    compiled = decoder.compile_decoder_for_dem(dem=trial[0])
    compiled.decode_shots_bit_packed(bit_packed_detection_event_data=trial[1])
    return time.process_time() - start


def _peak_bytes() -> int:
    """`getrusage` would give the parent's peak, if that is higher."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text() if status.exists() else "")
    return 1024 * int(peak[1]) if peak else 0


def _main() -> None:
    decoder, warm_up, trial = pickle.load(sys.stdin.buffer)
    _seconds(decoder, warm_up)
    microseconds = round(1e6 * _seconds(decoder, trial))
    counts = {"compile_microseconds": microseconds, "resident_bytes": _peak_bytes()}
    print(f"\n{json.dumps(counts)}")


if __name__ == "__main__":
    _main()
