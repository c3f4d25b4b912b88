"""The saved results, looked up by point."""

from collections.abc import Iterable
from pathlib import Path

import sinter

from .. import measurements
from ..cases import case_of
from .pairs import unpaired
from .points import Point


class Results:
    """One CSV. Rows of other circuits, such as a user's own, are passed over."""

    def __init__(self, rows: Iterable[sinter.TaskStats]) -> None:
        self.rows = [single for row in rows if row.shots for single in unpaired(row)]
        self._by_point: dict[str, sinter.TaskStats] = {}
        for row in self.rows:
            case = case_of(row.json_metadata)
            if case.keys() == {"d", "p", "bias"}:
                key = _key(Point(row.decoder, **case))
                # Another version of Stim can give the same point another strong id.
                earlier = self._by_point.get(key)
                self._by_point[key] = (
                    earlier + row.with_edits(strong_id=earlier.strong_id) if earlier else row
                )

    @classmethod
    def load(cls, path: Path) -> Results:
        return cls(measurements.load(path))

    def __contains__(self, point: Point) -> bool:
        return _key(point) in self._by_point

    def __getitem__(self, point: Point) -> sinter.TaskStats:
        return self._by_point[_key(point)]

    def found(self, points: Iterable[Point]) -> list[tuple[Point, sinter.TaskStats]]:
        """Those of the points that have results, with them."""
        return [(point, self[point]) for point in points if point in self]


def _key(point: Point) -> str:
    return f"{point.decoder} {point.d} {point.p} {point.bias}"
