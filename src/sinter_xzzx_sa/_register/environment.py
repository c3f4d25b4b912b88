"""Writes and removes the two files that run the hook when Python starts."""

import importlib.resources
import site
import sysconfig
from pathlib import Path

from .._files.outputs import write_whole

_MODULE = "_sinter_xzzx_sa_hook"
_PTH = "sinter_xzzx_sa_hook.pth"


def write_hook(names: list[str]) -> list[Path]:
    folder = _site_folder()
    hook = importlib.resources.files(__package__).joinpath("hook.py").read_text(encoding="utf-8")
    # In this order, so that no start of Python finds the .pth file without its module.
    contents = {
        folder / f"{_MODULE}.py": hook,
        folder / _PTH: f"import {_MODULE}; {_MODULE}.install({names!a})\n",
    }
    for path, text in contents.items():
        write_whole(path, text)
    return list(contents)


def remove_hook() -> list[Path]:
    folder = _site_folder()
    present = [path for path in (folder / _PTH, folder / f"{_MODULE}.py") if path.exists()]
    for path in [*present, *folder.glob(f"__pycache__/{_MODULE}.*.pyc")]:
        path.unlink()
    return present


def _site_folder() -> Path:
    """This environment's site-packages, or the user's after `pip install --user`."""
    user = Path(site.getusersitepackages())
    if site.ENABLE_USER_SITE and any(user.glob("sinter_xzzx_sa-*.dist-info")):
        return user
    return Path(sysconfig.get_path("purelib"))
