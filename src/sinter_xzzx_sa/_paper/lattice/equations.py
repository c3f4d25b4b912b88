"""Linear equations over GF(2), with Python's integers as bit vectors."""

from collections.abc import Iterable

from ..._model.errors import set_bits


class Equations:
    """Each equation says that the unknowns in a mask XOR to a value, itself a vector of bits."""

    def __init__(self) -> None:
        self._by_top_unknown: dict[int, tuple[int, int]] = {}

    def add(self, unknowns: int, value: int) -> int:
        """Returns 0, or else the XOR of `value` and the value that earlier equations imply."""
        while unknowns:
            top = unknowns.bit_length() - 1
            if top not in self._by_top_unknown:
                self._by_top_unknown[top] = unknowns, value
                return 0
            known_unknowns, known_value = self._by_top_unknown[top]
            unknowns ^= known_unknowns
            value ^= known_value
        return value

    def add_all(self, equations: Iterable[tuple[int, int]]) -> bool:
        """Adds all of the equations, or none if they lead to a contradiction."""
        count = len(self._by_top_unknown)
        if not any(self.add(unknowns, value) for unknowns, value in equations):
            return True
        while len(self._by_top_unknown) > count:
            self._by_top_unknown.popitem()
        return False

    def is_free(self, unknown: int) -> bool:
        return unknown not in self._by_top_unknown

    def solve(self, count: int, free_values: dict[int, int]) -> list[int]:
        """The first `count` unknowns, with each free one at its given value or else at 0."""
        solution = [free_values.get(unknown, 0) for unknown in range(count)]
        for top, (unknowns, value) in sorted(self._by_top_unknown.items()):
            for other in set_bits(unknowns ^ 1 << top):
                value ^= solution[other]
            solution[top] = value
        return solution
