"""Small models of each kind of code, and enumeration of their errors of low weight."""

import numpy as np
from lattices import dem_of
from oracles import error_matrix

from sinter_xzzx_sa import dem_from_matrices
from sinter_xzzx_sa._studies.codes import bicycle_circuit, stim_circuit


def generated(task, distance, p, rounds=None):
    circuit = stim_circuit(task, distance=distance, rounds=rounds or distance, p=p)
    return circuit.detector_error_model()


def surface(distance, p, rounds=None):
    return generated("surface_code:rotated_memory_z", distance, p, rounds)


def depolarized(x_flips, z_flips, p):
    """X, Y and Z on each qubit. A column is what X or Z flips: detectors, then two observables."""
    flips = np.hstack([x_flips, x_flips ^ z_flips, z_flips])
    return dem_from_matrices(checks=flips[:-2], observables=flips[-2:], probabilities=p / 3)


def self_dual(checks, p):
    """The CSS code with these as both kinds of check, and logical operators on all qubits."""
    none, ones = np.zeros_like(checks), np.ones_like(checks[0])
    x_flips = np.vstack([checks, none, ones, 0 * ones])
    return depolarized(x_flips, np.vstack([none, checks, 0 * ones, ones]), p)


def golay(p):
    """The [[23, 1, 7]] code, whose checks are shifts of (1 + x) times its generator polynomial."""
    row = np.zeros(23, int)
    row[:13] = np.convolve([1, 1], [1, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 1]) % 2
    return self_dual(np.array([np.roll(row, shift) for shift in range(11)]), p)


def colour_checks(distance):
    """The faces of a triangular colour code, which are every third point of a triangular grid."""
    points = [(row, column) for row in range(3 * (distance // 2) + 1) for column in range(row + 1)]
    faces, qubits = (np.array([p for p in points if (sum(p) % 3 == 1) == f]) for f in (True, False))
    down, right = np.moveaxis(faces[:, None] - qubits, 2, 0)
    return (down**2 + right**2 - down * right == 1).astype(int)


def hamming_checks(count):
    return np.arange(1, 1 << count) >> np.arange(count)[:, None] & 1


def random_dense(qubits, p, seed):
    """Each error flips about half of the detectors, as in a random stabilizer code."""
    return depolarized(*np.random.default_rng(seed).integers(2, size=(2, qubits + 1, qubits)), p)


def overlapping(detectors, depth, p, seed):
    """A fault anywhere in a random tree spreads to all its leaves, as through layers of CNOTs."""
    random, columns = np.random.default_rng(seed), []
    for _ in range(detectors):
        level = np.zeros((1 << depth, detectors + 4), int)
        for leaf in level:
            leaf[random.choice(detectors, 2, replace=False)] = 1
            leaf[detectors:] = random.random(4) < 0.2
        while len(level) > 1:
            columns.append(level if len(columns) % depth else level[:2])
            level = level[::2] ^ level[1::2]
    flips = np.vstack(columns).T
    return dem_from_matrices(checks=flips[:-4], observables=flips[-4:], probabilities=p)


FAMILIES = {
    "surface": lambda: surface(5, 0.001, rounds=2),
    "lattice": lambda: dem_of(5, 0.003, (1, 10, 1)),
    "colour": lambda: generated("color_code:memory_xyz", 5, 0.0005, rounds=2),
    "bicycle": lambda: bicycle_circuit(p=0.003).detector_error_model(),
    "Golay": lambda: golay(0.01),
    "Steane": lambda: self_dual(hamming_checks(3), 0.003),
    "random 14": lambda: random_dense(14, 0.003, seed=0),
    "random 20": lambda: random_dense(20, 0.003, seed=1),
    "tiny p": lambda: surface(3, 1e-12),
}


class LowWeight:
    """Adds up the odds of all sets of at most three errors that have a given outcome."""

    def __init__(self, dem):
        chances, matrix = error_matrix(dem)
        self.outcomes, self._odds = matrix.astype(bool), np.divide(chances, 1 - np.array(chances))
        self._keys = np.random.default_rng(0).integers(2**63, size=matrix.shape[1])
        self._singles = self._hashes(self.outcomes)
        i, j = np.triu_indices(len(matrix), 1)
        self._pairs = self._table(
            self._singles[i] ^ self._singles[j], self._odds[i] * self._odds[j]
        )
        self._fewer = self._table(np.append(self._singles, 0), np.append(self._odds, 1))

    def _hashes(self, outcomes):
        return np.bitwise_xor.reduce(outcomes * self._keys, axis=1)

    @staticmethod
    def _table(hashes, odds):
        hashes, which = np.unique(hashes, return_inverse=True)
        totals = np.bincount(which, odds)

        def look_up(wanted):
            places = np.searchsorted(hashes, wanted).clip(max=len(hashes) - 1)
            return totals[places] * (hashes[places] == wanted)

        return look_up

    def odds(self, events, observables):
        """Also counts sets that hold an error twice, which add next to nothing at low noise."""
        hashes = self._hashes(np.hstack([events, observables]))
        triples = self._pairs(hashes[:, None] ^ self._singles) @ self._odds / 3
        return self._fewer(hashes) + self._pairs(hashes) + triples

    def faults(self, most):
        """The outcomes of each error, and of pairs: all, or `most` of those that are nearest."""
        i, j = np.triu_indices(len(self.outcomes), 1)
        flips = self.outcomes.astype(np.float32)
        overlaps = flips @ flips.T
        steps = (overlaps == 0).astype(int) + (overlaps @ overlaps == 0)
        chosen = np.argsort(steps[i, j] + 2 * np.random.default_rng(0).random(len(i)))[:most]
        return np.vstack([self.outcomes, self.outcomes[i[chosen]] ^ self.outcomes[j[chosen]]])
