"""A case is one circuit, told by the metadata that its rows carry in a results file."""

from collections.abc import Mapping
from typing import Any

Case = Mapping[str, Any]

PAPER_BIASES = ("1-1-1", "1-5-1", "1-10-1")
DIGEST = "digest"  # The key of a circuit's digest, if others have published results on it.
_NOT_OF_THE_CASE = ("cpu", "stream", DIGEST)

_WORDING = {
    "file": "{}",
    "shots": "{} shots",
    "circuit": "{}",
    "layout": "{}",
    "code": "{} code",
    "noise": "{} noise",
    "d": "d = {}",
    "height": "by {}",
    "rounds": "{} rounds",
    "p": "p = {}",
    "bias": "{}",
    "measurement_error": "measurement errors {}",
    "erasure": "erasure {}",
    "spread": "spread {}",
    "observables": "{} observable",
    "model": "{}",
}


def case_of(metadata: Any) -> Case:
    """A row's metadata without what it says of the machine, or of others' results."""
    if not isinstance(metadata, dict):
        return {}
    return {key: value for key, value in metadata.items() if key not in _NOT_OF_THE_CASE}


def ratio(bias: str) -> str:
    """A bias as it is printed, 1:10:1, from the form that file names give it, 1-10-1."""
    return bias.replace("-", ":")


def describe(case: Case) -> str:
    values = {key: ratio(value) if key == "bias" else value for key, value in case.items()}
    words = (wording.format(values[key]) for key, wording in _WORDING.items() if key in values)
    text = ", ".join(words)
    return text.replace(", by ", " by ") if "height" in case else text
