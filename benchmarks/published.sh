#!/usr/bin/env bash
# The runs behind docs/benchmarks.md: about 25 minutes of one core. Needs the extra `peers`.
set -euo pipefail
cd "$(dirname "$0")/.."
run() { xzzx-sa benchmark "$@" --data docs/data --figures out/benchmark > /dev/null; }

run field --seconds 4 --decoders xzzx_sa_fast xzzx_sa_paper pymatching pymatching-correlated \
    belief-matching bp-osd
run field --seconds 14 --decoders xzzx_sa xzzx_sa_thorough xzzx_mps
run field --seconds 40 --decoders tesseract-short-beam
run biases --seconds 4 --decoders xzzx_sa pymatching-correlated xzzx_mps
run layouts --seconds 3 --decoders xzzx_sa pymatching-correlated bp-osd
run biases --seconds 20 --decoders tesseract-short-beam
run layouts --seconds 10 --decoders tesseract-short-beam
run low-noise codes --seconds 5
run scaling --seconds 2
run large --seconds 25
run phenomenological --seconds 28
run circuits --seconds 8
python docs/refresh.py
