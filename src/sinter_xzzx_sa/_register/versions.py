"""Says which version of a decoder this is, so that saved runs of two can be told apart."""

import contextlib
import functools
import hashlib
import sys
from importlib import metadata
from pathlib import Path

from .lookup import Decoder, preset_of
from .peers import PEERS

_OURS = __name__.partition(".")[0]
# Sinter's classes for these only wrap another package.
_WRAPPED = {
    "pymatching": "pymatching",
    "pymatching-correlated": "pymatching",
    "fusion_blossom": "fusion_blossom",
    "hypergraph_union_find": "mwpf",
    "mw_parity_factor": "mwpf",
    **{name: module for name, (module, _) in PEERS.items()},
}


def version_of(name: str, decoder: Decoder) -> str:
    """Its package and that package's version, or for a loose module a digest of its file."""
    module = type(decoder).__module__
    package = module.partition(".")[0]
    if package in ("sinter", _OURS) and preset_of(name) in _WRAPPED:
        module = package = _WRAPPED[preset_of(name)]
    if package == _OURS:
        return f"sinter-xzzx-sa {sys.modules[_OURS].__version__}"
    if release := _release(package):
        return release
    with contextlib.suppress(OSError, KeyError, AttributeError):
        source = Path(sys.modules[module].__file__ or "").read_bytes()
        return f"{module} {hashlib.sha256(source).hexdigest()[:8]}"
    return module


@functools.cache
def _release(package: str) -> str | None:
    with contextlib.suppress(metadata.PackageNotFoundError):
        return f"{package} {metadata.version(package)}"
    names = metadata.packages_distributions().get(package)  # Slow, so it comes second.
    return f"{package} {metadata.version(names[0])}" if names else None
