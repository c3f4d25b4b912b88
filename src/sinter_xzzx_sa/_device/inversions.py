"""Names the qubits behind detectors that fire in most shots."""

import numpy as np

from .channels import Channels
from .covariances import Events
from .flaws import Inversion
from .wiring import Wiring

_KINDS = "readout", "misread", "reset", "rest"  # the likeliest cause first


def find_inversions(events: Events, channels: Channels, wiring: Wiring) -> list[Inversion]:
    """Covers those detectors with faults that would fire them, were they to happen every time."""
    left = set(np.flatnonzero(events.inverted).tolist())
    if not left:
        return []
    patterns = []
    for fault, detectors, loads in channels.each_fault():
        fired = detectors[loads % 2 == 1]
        if fault.kind in _KINDS and events.inverted[fired].any():
            patterns.append((fault, set(fired[events.is_clear[fired]].tolist())))
    patterns.sort(key=lambda each: (-len(each[1]), _KINDS.index(each[0].kind)))

    def inversion(kind: str, qubits: set[int], detectors: set[int]) -> Inversion:
        firing = 1 - float(events.rates[list(detectors)].mean())
        return Inversion(kind, [wiring.spots[q] for q in sorted(qubits)], sorted(detectors), firing)

    found = []
    for fault, fired in patterns:
        if fired <= left:
            alike = {f.qubits[0] for f, same in patterns if same == fired and f.kind == fault.kind}
            found.append(inversion(fault.kind, alike, fired))
            left -= fired
    return [*found, inversion("", set(), left)] if left else found
