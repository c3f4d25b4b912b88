"""`xzzx-sa register`: lets the bare `sinter` command find our decoders."""

import argparse

_FLAG = "--custom_decoders_module_function sinter_xzzx_sa:sinter_decoders"


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "register",
        help="make the decoder names known to sinter in this environment",
        description="Writes two small files into this environment's site-packages, so that "
        "`sinter collect --decoders xzzx_sa` needs no other flag.",
    )
    parser.add_argument("--undo", action="store_true", help="remove the two files")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    if args.undo:
        _undo()
    else:
        _register()


def _register() -> None:
    from .._register.environment import write_hook
    from .._register.presets import sinter_decoders
    from .._register.stand_in import is_taken

    names = list(sinter_decoders())
    try:
        written = write_hook(names)
    except OSError as error:
        raise OSError(
            f"cannot write {error.filename}: {error.strerror}; give `sinter collect` this instead: "
            + _FLAG
        ) from None
    for path in written:
        print(f"Wrote {path}")
    print("Sinter now knows:", " ".join(name for name in names if not is_taken(name)))
    for name in filter(is_taken, names):
        print(f"{name} stays another package's decoder. For ours, give `sinter collect` {_FLAG}")


def _undo() -> None:
    from .._register.environment import remove_hook

    removed = remove_hook()
    for path in removed:
        print(f"Removed {path}")
    if not removed:
        print("Nothing to undo: the decoders are not registered in this environment.")
