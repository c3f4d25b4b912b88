"""Collects error rates with sinter, fits each decoder's threshold, and draws threshold.png."""

import sinter

from sinter_xzzx_sa import fit_threshold, plot_thresholds, sinter_decoders, xzzx_circuit


def main() -> None:
    tasks = [
        sinter.Task(
            circuit=xzzx_circuit(distance=d, p=p, bias=(1, 10, 1)),
            json_metadata={"d": d, "p": p, "bias": "1:10:1"},
        )
        for d in (3, 5)
        for p in (0.06, 0.12, 0.18, 0.24, 0.30)
    ]
    stats = sinter.collect(
        tasks=tasks,
        decoders=["xzzx_sa", "pymatching"],
        custom_decoders=sinter_decoders(),
        max_shots=2000,  # A quick look. Larger codes and more shots sharpen the fit.
        num_workers=2,
    )
    for decoder, own_stats in sinter.group_by(stats, key=lambda stat: stat.decoder).items():
        threshold = fit_threshold(own_stats)
        print(f"{decoder}: {threshold or 'the curves do not cross'}")
        if threshold and threshold.drift:  # It takes three distances to show one.
            print(threshold.drift)
    plot_thresholds(stats, path="threshold.png")


if __name__ == "__main__":  # Sinter's workers import this file.
    main()
