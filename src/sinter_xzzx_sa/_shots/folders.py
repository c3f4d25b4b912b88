"""The files of an experiment, in a folder that is laid out as Google's published ones are."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._files.reading import visible_files
from .files import ShotFile, Source, check_equal_shots
from .formats import Layout
from .names import FORMATS

_STORED = "obs_flips_predicted_by_"


class Folder:
    """`files` are by name in lower case. Shots may be in any format that their name ends in."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files = {file.name.lower(): file for file in visible_files(path)}

    def shots(self, stems: Sequence[str], layout: Layout) -> ShotFile | None:
        names = ((f"{stem.lower()}.{form}", form) for stem in stems for form in FORMATS)
        found = (ShotFile(self.files[n], form, layout) for n, form in names if n in self.files)
        return next(found, None)

    def events(self, detectors: int) -> ShotFile | None:
        return self.shots(["detection_events"], Layout(detectors=detectors))

    def flips(self, observables: int) -> ShotFile | None:
        return self.shots(["obs_flips_actual"], Layout(observables=observables))

    def predictions(self, observables: int) -> dict[str, ShotFile]:
        """Those that came with the shots, by decoder."""
        layout = Layout(observables=observables)
        names = (re.fullmatch(rf"{_STORED}(.+)\.\w+", f.name, re.I) for f in self.files.values())
        stored = {name[1]: self.shots([_STORED + name[1]], layout) for name in names if name}
        if (results := self.files.get("decoding_results")) and results.is_dir():
            for path in filter(Path.is_dir, visible_files(results)):
                stored[path.name] = Folder(path).shots(["obs_flips_predicted"], layout)
        return {name: file for name, file in stored.items() if file}


def read_beside(file: ShotFile, main: Source, shots: int) -> np.ndarray:
    """The whole file, bit-packed. It must have as many shots as `main`."""
    rows = file.read()
    check_equal_shots(main, shots, file, len(rows))
    return rows
