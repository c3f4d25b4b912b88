"""Finds a decoder by name, for every command and function. It imports nothing until asked."""

import contextlib
import dataclasses
import importlib
import os
import re
import sys
from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import Any

# Sinter takes any object with `compile_decoder_for_dem`, and so do we. Some names are samplers.
Decoder = Any


def load_decoders(
    names: Iterable[str],
    module_functions: Iterable[str] = (),
    *,
    custom_decoders: Mapping[str, Decoder] | None = None,
) -> dict[str, Decoder]:
    """Looks among the caller's decoders, then ours, then sinter's, and then the peers.

    Args:
        names: A name may end in settings, like `xzzx_sa_paper/n_sa=100,schedule=0.5:1`.
        module_functions: Each is `module:function`, and returns decoders by name, as for sinter.
        custom_decoders: More decoders by name.
    """
    import sinter

    from .presets import sinter_decoders

    known = {**sinter.BUILT_IN_SAMPLERS, **sinter_decoders()}
    for module_function in module_functions:
        known |= _call(module_function)
    known |= custom_decoders or {}
    return {name: _find(name, known) for name in names}


def check_predicts(name: str, decoder: Decoder) -> None:
    """Refuses a sampler, for a caller that brings its own shots."""
    if not hasattr(decoder, "compile_decoder_for_dem"):
        raise ValueError(
            f"{name} is a sampler, and cannot decode shots that it is given. Name a decoder, "
            "such as xzzx_sa or pymatching."
        )


def preset_of(name: str) -> str:
    """The name without its settings."""
    return name.partition("/")[0]


def decoder_named(name: str) -> Decoder:
    """For the hook's stand-ins, whose names are those of the day that it was written."""
    from .presets import sinter_decoders

    if name not in sinter_decoders():
        raise ValueError(
            f"This version of sinter-xzzx-sa has no decoder {name!r}. Run `xzzx-sa register` again."
        )
    return load_decoders([name])[name]


def _find(name: str, known: Mapping[str, Decoder]) -> Decoder:
    import sinter

    from .peers import PEERS, load_peer

    preset, slash, settings = (name, "", "") if name in known else name.partition("/")
    if preset not in known and preset not in PEERS:
        raise ValueError(
            f"unknown decoder {preset!r}; choose from {', '.join(sorted({*known, *PEERS}))}, "
            "or add your own with --custom_decoders_module_function"
        )
    decoder = known[preset] if preset in known else load_peer(preset)
    is_decoder = hasattr(decoder, "compile_decoder_for_dem") and not isinstance(decoder, type)
    if not is_decoder and not isinstance(decoder, sinter.Sampler):
        raise ValueError(
            f"{preset} is {decoder!r}, but a decoder is an object with the method "
            "compile_decoder_for_dem"
        )
    return _with_settings(preset, decoder, settings) if slash else decoder


def _with_settings(preset: str, decoder: Decoder, text: str) -> Decoder:
    fields = dataclasses.fields(decoder) if dataclasses.is_dataclass(decoder) else ()
    keys = [field.name for field in fields if field.init]
    if not keys:
        raise ValueError(f"{preset} takes no settings in its name; leave out /{text}")
    settings = {}
    for setting in re.split("[,/]", text):
        key, _, value = (part.strip() for part in setting.partition("="))
        if key not in keys or key in settings or not value:
            raise ValueError(
                f"{preset}/{text}: cannot read the setting {setting!r}; write key=value, with "
                f"commas between several, and each key once. The keys are {', '.join(keys)}"
            )
        settings[key] = _value(value)
    try:
        return dataclasses.replace(decoder, **settings)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{preset}/{text}: {error}") from None


def _value(text: str) -> Any:
    if ":" in text:
        return tuple(_value(part.strip()) for part in text.split(":"))
    for number in int, float:
        with contextlib.suppress(ValueError):
            return number(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def _call(module_function: str) -> dict[str, Decoder]:
    flag = f"--custom_decoders_module_function {module_function}"
    module, _, function = (part.strip() for part in module_function.partition(":"))
    if not all(word.isidentifier() for word in [*module.split("."), function]):
        raise ValueError(f"{flag}: expected module:function, like my_decoders:sinter_decoders")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # Last, so that a file here hides no installed module.
    try:
        decoders = getattr(importlib.import_module(module), function)()
    except Exception as error:
        raise ValueError(f"{flag} failed: {type(error).__name__}: {error}") from error
    _send_by_value(sys.modules[module])
    if not isinstance(decoders, Mapping) or not all(isinstance(key, str) for key in decoders):
        raise ValueError(f"{flag} must return a dict of decoders by name, but gave {decoders!r}")
    return dict(decoders)


def _send_by_value(module: ModuleType) -> None:
    """A file in the working folder is not on a Dask worker's path, so its code goes along."""
    if os.path.dirname(os.path.abspath(getattr(module, "__file__", None) or os.sep)) == os.getcwd():
        with contextlib.suppress(ImportError):
            importlib.import_module("cloudpickle").register_pickle_by_value(module)
