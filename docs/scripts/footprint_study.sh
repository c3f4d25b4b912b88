#!/usr/bin/env bash
# The runs behind docs/footprints.md. Run it again to resume.
#
#     docs/scripts/footprint_study.sh FOLDER [DECODER ...]
#
# BUDGET is the most seconds for one point.
set -euo pipefail
folder=$1
shift
decoders=${*:-xzzx_sa pymatching-correlated pymatching}

estimate() {
    xzzx-sa estimate "$@" --decoders "$decoder" --max-seconds "${BUDGET:-240}" \
        --out "$folder/$name-$decoder.jsonl"
}

# Failures along the height of a tall code are too rare to sample, so those take splitting.
rectangles() {
    local flags=("$@" --p 0.004 --rounds 3 --per round --target 1e-12)
    estimate "${flags[@]}" --distances 5x3 9x3 7x5 11x5 --method sampling --factor 1.5
    estimate "${flags[@]}" --distances 3x5 3x7 --method splitting --factor 3
    estimate "${flags[@]}" --distances 5x3 9x3 7x5 11x5 3x5 3x7 --method auto --factor 3
}

for decoder in $decoders; do
    # Under Y bias matching fails so often that its larger codes can be sampled too.
    if [[ $decoder == xzzx_sa* ]]; then
        capacity="3 5 7 9" circuit="3 5 7"
    else
        capacity="5 9 15 25" circuit="3 5 7 11"
    fi
    name=y-capacity estimate --bias 1:10:1 --p 0.08 --distances $capacity \
        --target 1e-6 --method sampling --factor 1.3
    name=y-circuit estimate --bias 1:10:1 --p 0.005 --distances $circuit --noise circuit \
        --rounds 3 --per round --target 1e-12 --method sampling --factor 1.3
    name=cat rectangles --noise cat --eta 25 100
    name=hbd rectangles --noise hbd --cx-eta 5 --layout unrotated --eta 10 100
done

one_table() { awk 'NR == 1 || FNR > 1' "$@"; }
one_table "$folder"/*-footprints.csv > "$folder/footprints.csv"
one_table "$folder"/*-rates.csv > "$folder/footprint_rates.csv"
