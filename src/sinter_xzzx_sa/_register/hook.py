"""Adds the decoders of sinter-xzzx-sa to sinter, once something imports sinter.

`xzzx-sa register` copies this file into site-packages, beside the .pth file that calls `install`
whenever Python starts. So it must import next to nothing, and must outlive the package.
To remove it, run `xzzx-sa register --undo`, or delete both files.
"""

from __future__ import annotations

import sys

TYPE_CHECKING = False  # Importing `typing` would slow every start of Python.
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from typing import Any


def install(names: list[str]) -> None:
    if "sinter" in sys.modules:
        _add_decoders(names)
    elif not any(isinstance(finder, _SinterWatcher) for finder in sys.meta_path):
        sys.meta_path.insert(0, _SinterWatcher(names))


class _SinterWatcher:
    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._searching = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != "sinter" or self._searching:
            return None
        import importlib.util

        self._searching = True  # The search comes back here before it tries the other finders.
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec and spec.loader:
            self._follow(spec.loader)
        return spec

    def _follow(self, loader: Any) -> None:
        execute = loader.exec_module

        def execute_then_add(module: Any) -> None:
            execute(module)
            if module.__name__ == "sinter":
                _add_decoders(self._names)

        loader.exec_module = execute_then_add


def _add_decoders(names: list[str]) -> None:
    try:
        from sinter_xzzx_sa._register.stand_in import add_stand_ins
    except ImportError:  # Uninstalled: sinter goes on as if we had never been here.
        return
    add_stand_ins(names)
