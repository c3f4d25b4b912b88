"""The flags with which `predict` and `learn` name a model and files of shots."""

import argparse
import os
import stat
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TextIO

from .._files.outputs import check_writable
from .._shots.names import FORMATS, format_of

if TYPE_CHECKING:
    import numpy as np
    import stim

    from .._shots.files import ShotFile
    from .._shots.formats import Layout
    from .._shots.recording import Recording

_INPUTS = ("dem", "circuit", "in", "measurements", "soft", "sweep", "obs_in")
_RANDOM_SHARE = 0.4  # of detectors that fire, beyond which the file is hardly one of events
_BITS_TO_JUDGE = 1000


class Inputs(NamedTuple):
    dem: stim.DetectorErrorModel | None
    circuit: stim.Circuit | None
    recording: Recording
    too_long: str = ""  # why the model cannot be unrolled, if it cannot

    def check_unrolls(self, who: str) -> None:
        if self.too_long:
            raise ValueError(f"{who} needs the model unrolled. {self.too_long}")

    def model(self, events: np.ndarray) -> stim.DetectorErrorModel:
        """The model given, or the circuit's. Some bit-packed events set an even guess's level."""
        from .._learning.guess import (
            EVEN_GUESS,
            firing_share,
            has_noise,
            long_model_of,
            noise_share,
            starting_model,
        )

        source = self.circuit if self.dem is None else self.dem
        assert source is not None
        share = firing_share(events, source.num_detectors)
        guessed = self.dem is None and not has_noise(source)
        level = noise_share(events, source.num_detectors) if guessed and len(events) else share
        if (model := self.dem) is None:
            model = long_model_of(source) if self.too_long else starting_model(source, level)
        if guessed:
            note(EVEN_GUESS)
        is_random = share > _RANDOM_SHARE and len(events) * source.num_detectors > _BITS_TO_JUDGE
        if is_random and (guessed or share > _expected_share(model) + 0.1):
            note(
                f"{share:.0%} of the detectors fire in {self.recording.main}. Check that it holds "
                "what its flag says, in the right format, and comes from this circuit"
            )
        return model


def _expected_share(model: stim.DetectorErrorModel) -> float:
    from .._learning.moments import Moments
    from .._model.limits import SizeError

    try:
        return Moments(model).firing_share()
    except SizeError:  # Nobody records so long a memory at such noise.
        return 0.0


def note(text: str) -> None:
    print(f"xzzx-sa: note: {text}", file=sys.stderr)


def spellings(name: str) -> list[str]:
    """Stim's and PyMatching's flags have underscores, and ours have hyphens."""
    return list(dict.fromkeys([f"--{name}", f"--{name.replace('_', '-')}"]))


def file_or_stream(text: str) -> Path:
    """A file that the shell has opened for us must not be replaced."""
    return Path("-" if text in ("/dev/stdin", "/dev/stdout") else text)


def add_file(group: argparse._ActionsContainer, name: str, text: str, default: str) -> None:
    """Adds `--NAME` and `--NAME_format`."""
    group.add_argument(*spellings(name), type=file_or_stream, metavar="FILE", help=text)
    group.add_argument(
        *spellings(f"{name}_format"),
        type=str.lower,
        choices=FORMATS,
        metavar="FORMAT",
        help=f"{', '.join(FORMATS)} (default: the end of the file's name, or else {default})",
    )


def add_inputs(parser: argparse.ArgumentParser) -> None:
    model = parser.add_argument_group("the model")
    model.add_argument("--dem", type=Path, metavar="FILE", help="a detector error model")
    model.add_argument(
        "--circuit",
        type=Path,
        metavar="FILE",
        help="a Stim circuit, for --measurements or --soft, or in place of --dem",
    )
    shots = parser.add_argument_group("the shots")
    add_file(shots, "in", "detection events (default: standard input)", "b8")
    shots.add_argument(
        *spellings("in_includes_appended_observables"),
        action="store_true",
        help="each shot of --in ends in its true flips",
    )
    add_file(shots, "obs_in", "the true flips of the observables", "01")
    add_file(shots, "measurements", "raw measurements, in place of --in; - is stdin", "b8")
    shots.add_argument(
        "--soft",
        type=file_or_stream,
        metavar="NPY",
        help="in place of --measurements, an array of (shots, measurements): the probability that "
        "each result is 1, as floats or as bytes from 0 to 255; - is stdin",
    )
    add_file(shots, "sweep", "the sweep bits that go with --measurements or --soft", "b8")


def named(args: argparse.Namespace, name: str) -> Path | None:
    """The file of a flag, or None for a standard stream."""
    path = getattr(args, name)
    return None if path == Path("-") else path


def file_of_shots(args: argparse.Namespace) -> Path | None:
    return named(args, "in") or named(args, "measurements") or named(args, "soft")


def check_outputs(args: argparse.Namespace, names: list[str]) -> None:
    """Fails now if an output cannot be written, or is the same file as an input or another output.

    With no flag, `out` is standard output.
    """
    sources = {f"--{name}": path for name in _INPUTS if (path := named(args, name))}
    taken = {_identity(path): flag for flag, path in sources.items()}
    if _stdin_readers(args):
        taken[_identity(sys.stdin)] = "standard input"
    for name in (name for name in names if name == "out" or getattr(args, name)):
        path = named(args, name)
        if not (path or sys.stdout):
            raise ValueError(f"standard output is closed; name a file with --{name}")
        flag, identity = f"--{name}" if path else "standard output", _identity(path or sys.stdout)
        if identity and (other := taken.setdefault(identity, flag)) != flag:
            file = path or sources.get(other) or "one file"
            raise ValueError(f"{flag} and {other} both name {file}; choose another output")
        if path:
            check_writable(path)


def _identity(file: Path | TextIO) -> object:
    """The same by whatever link, spelling or redirection. None for a pipe or a device."""
    try:
        found = os.stat(file if isinstance(file, Path) else file.fileno())
    except OSError:
        return os.path.realpath(file) if isinstance(file, Path) else None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def _stdin_readers(args: argparse.Namespace) -> int:
    dashes = sum(getattr(args, name) == Path("-") for name in _INPUTS[2:])
    return dashes + (not (getattr(args, "in") or args.measurements or args.soft))


def read_inputs(args: argparse.Namespace) -> Inputs:
    _check_flags(args)

    from .._circuits.files import read_circuit, read_dem
    from .._learning.guess import check_is_model_of

    dem = read_dem(args.dem) if args.dem else None
    circuit = read_circuit(args.circuit) if args.circuit else None
    too_long = _check_sizes(dem, circuit)
    if dem is not None and circuit is not None:
        check_is_model_of(dem, circuit, args.dem, args.circuit)
    source = circuit if dem is None else dem
    assert source is not None
    detectors, observables = source.num_detectors, source.num_observables
    if not detectors:
        raise ValueError(f"{args.dem or args.circuit} has no detectors, so its shots say nothing")
    if not observables and (args.obs_in or "decoder" in args):
        raise ValueError(f"{args.dem or args.circuit} has no observables, so nothing can flip")
    return Inputs(dem, circuit, _recording(args, circuit, detectors, observables), too_long)


def _check_sizes(dem: stim.DetectorErrorModel | None, circuit: stim.Circuit | None) -> str:
    """Refuses what is too large even for windows. Returns `Inputs.too_long`."""
    from .._learning.guess import check_circuit_size, check_long_circuit
    from .._model.limits import SizeError, checked_text
    from .._windows.timeline import read_timeline

    too_long = ""
    for source, check_whole, check_long in (
        (dem, checked_text, read_timeline),
        (circuit, check_circuit_size, check_long_circuit),
    ):
        try:
            if source is not None:
                check_whole(source)
        except SizeError as error:
            check_long(source)
            too_long = too_long or str(error)
    return too_long


def _check_flags(args: argparse.Namespace) -> None:
    events, appended = getattr(args, "in"), args.in_includes_appended_observables
    are_piped = not file_of_shots(args)
    raw = "--soft" if args.soft else "--measurements" if args.measurements else None
    for is_wrong, message in (
        (
            args.soft and (args.measurements or args.measurements_format),
            "--soft gives the hard results too; leave out --measurements and its format",
        ),
        (
            not (args.dem or args.circuit or args.soft),
            "name a model with --dem, or a circuit with --circuit",
        ),
        (
            raw and (events or args.in_format or appended),
            f"{raw} takes the place of --in and its flags; leave those out",
        ),
        (raw and not args.circuit, f"{raw} needs their --circuit"),
        (
            args.sweep and not raw,
            "--sweep goes with raw measurements; name those with --measurements, not --in",
        ),
        (appended and args.obs_in, "the true flips are in --in already; leave out --obs_in"),
        (_stdin_readers(args) > 1, "only one file can be standard input"),
        (_stdin_readers(args) and not sys.stdin, "standard input is closed; name each file"),
        (
            are_piped and sys.stdin and sys.stdin.isatty(),
            "name the shots with --in, or pipe them in",
        ),
    ):
        if is_wrong:
            raise ValueError(message)


def _recording(
    args: argparse.Namespace, circuit: stim.Circuit | None, detectors: int, observables: int
) -> Recording:
    from .._shots.formats import Layout
    from .._shots.recording import Recording
    from .._shots.soft_files import SoftFile

    flips = _file(args, "obs_in", "01", Layout(observables=observables)) if args.obs_in else None
    if circuit is None or not (args.measurements or args.soft):
        layout = Layout(0, detectors, observables * args.in_includes_appended_observables)
        events = _file(args, "in", "b8", layout)
        if circuit is not None:
            events = events._replace(mend=f"{events.mend}; raw ones go in --measurements")
        return Recording(events, flips)
    if bool(circuit.num_sweep_bits) != bool(args.sweep):
        raise ValueError(
            f"{args.circuit} has {circuit.num_sweep_bits} sweep bits; "
            + ("leave out --sweep" if args.sweep else "name their file with --sweep")
        )
    sweep = _file(args, "sweep", "b8", Layout(circuit.num_sweep_bits)) if args.sweep else None
    layout = Layout(circuit.num_measurements)
    if not layout.bits:
        raise ValueError(f"{args.circuit} has no measurements; name the circuit of these shots")
    if args.soft:
        return Recording(SoftFile(named(args, "soft"), layout), flips, circuit, sweep)
    return Recording(_file(args, "measurements", "b8", layout), flips, circuit, sweep)


def _file(args: argparse.Namespace, name: str, default: str, layout: Layout) -> ShotFile:
    from .._shots.files import ShotFile

    path, stated = named(args, name), getattr(args, f"{name}_format")
    mend = f"{'Check' if stated else 'State its format with'} --{name}_format"
    mend += f", and {'' if stated else 'check '}that the shots are this model's"
    return ShotFile(path, stated or format_of(path, default), layout, mend, bool(stated))
