"""The table that goes with each figure."""

from .. import measurements
from ..markdown import plain
from .claims import claims_table, distance_claims, run_claims, start_claims
from .points import FIGURES
from .results import Results
from .thresholds import thresholds_table
from .time_claims import all_decoder_claims, time_claims

_CLAIMS = {
    "distances": distance_claims,
    "runs": run_claims,
    "starts": start_claims,
    "time": time_claims,
    "time-all": all_decoder_claims,
}


def figure_table(name: str, results: Results) -> str:
    if name == "thresholds":
        return thresholds_table(results)
    text = claims_table(list(_CLAIMS[name](results)))
    if FIGURES[name].timed:
        text += f"\n\nCPU time on one core of: {plain(measurements.hardware(results.rows))}."
    return text
