"""Hands sinter the named decoders, and two more with settings of their own."""

import sinter

from sinter_xzzx_sa import AnnealingDecoder, PaperDecoder, sinter_decoders, xzzx_circuit


def main() -> None:
    # Sinter tells decoders apart by name alone, so each setting needs a name of its own.
    decoders = sinter_decoders() | {
        "sa_effort_2": AnnealingDecoder(effort=2),
        "paper_hot": PaperDecoder(schedule=(0.5, 0.8)),
    }
    stats = sinter.collect(
        tasks=[sinter.Task(circuit=xzzx_circuit(distance=5, p=0.15, bias=(1, 10, 1)))],
        decoders=["xzzx_sa", "sa_effort_2", "paper_hot", "pymatching"],
        custom_decoders=decoders,
        max_shots=1000,
        num_workers=2,
    )
    for stat in sorted(stats, key=lambda stat: stat.errors):
        print(f"{stat.decoder}: {stat.errors} of {stat.shots} shots failed")


if __name__ == "__main__":  # Sinter's workers import this file.
    main()
