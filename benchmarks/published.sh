#!/usr/bin/env bash
# The runs behind docs/benchmarks.md: about an hour of one core. Needs the extra `peers`.
set -euo pipefail
cd "$(dirname "$0")/.."
run() { xzzx-sa benchmark "$@" --data docs/data --figures out/benchmark > /dev/null; }

run field --seconds 8 --decoders xzzx_sa_fast xzzx_sa_paper pymatching pymatching-correlated \
    belief-matching bp-osd
run field --seconds 25 --decoders xzzx_sa xzzx_sa_thorough xzzx_mps
run field --seconds 90 --decoders tesseract-short-beam
run biases --seconds 8 --decoders xzzx_sa pymatching-correlated xzzx_mps
run layouts --seconds 5 --decoders xzzx_sa pymatching-correlated bp-osd
run biases layouts --seconds 40 --decoders tesseract-short-beam
run low-noise --seconds 130
run codes --seconds 10
run scaling --seconds 2
run large --seconds 40
run phenomenological --seconds 30 --decoders xzzx_sa pymatching-correlated
run phenomenological --seconds 170 --decoders tesseract-short-beam
run circuits --seconds 8 --decoders xzzx_sa pymatching-correlated bp-osd
run circuits --seconds 40 --decoders tesseract-short-beam
python docs/refresh.py
