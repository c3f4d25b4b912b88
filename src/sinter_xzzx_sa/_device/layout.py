"""Where to draw each qubit."""

import numpy as np
import scipy.sparse.csgraph
import scipy.spatial

from .chip import Chip
from .wiring import Spot

_MOST_BY_COUPLERS = 1000  # qubits, since that takes their cube
_RELAXATIONS = 200


def positions(chip: Chip) -> dict[Spot, tuple[float, float]]:
    """Qubits with no coordinates go below the rest: as their couplers suggest, or else in rows."""
    placed = {spot: (spot[0], spot[1]) for spot in chip.qubits if len(spot) == 2}
    others = {spot: k for k, spot in enumerate(sorted(s for s in chip.qubits if len(s) == 1))}
    links = [(others[a], others[b]) for a, b in chip.couplers if a in others and b in others]
    points = np.column_stack(np.divmod(np.arange(len(others)), int(len(others) ** 0.5) + 1))[
        :, ::-1
    ]
    if links and len(others) <= _MOST_BY_COUPLERS:
        points = _spread_out(np.array(links), points)
    left = min((x for x, _ in placed.values()), default=0)
    top = max((y + 2 for _, y in placed.values()), default=0)
    return placed | {spot: (left + points[k, 0], top + points[k, 1]) for spot, k in others.items()}


def _spread_out(links: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Points about as far apart as the qubits are in couplers, by majorising the stress."""
    count = len(rows)
    graph = scipy.sparse.csr_matrix((np.ones(len(links)), links.T), (count, count))
    apart = scipy.sparse.csgraph.shortest_path(graph, directed=False)
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(abs(values[:-3:-1])) + rows / count  # parts twins
    weights = np.divide(1, apart**2, np.zeros_like(apart), where=apart > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True, rcond=1e-10)
    for _ in range(_RELAXATIONS):
        pulls = weights * apart / np.maximum(scipy.spatial.distance.cdist(points, points), 1e-9)
        points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return points - points.min(axis=0)
