"""Draws the whole trade of shots for a lower error rate, from one run of sinter."""

import sinter

from sinter_xzzx_sa import plot_post_selection, sinter_decoders, xzzx_circuit

if __name__ == "__main__":  # Sinter's workers import this file.
    task = sinter.Task(
        circuit=xzzx_circuit(distance=5, p=0.15, bias=(1, 10, 1)), json_metadata={"d": 5}
    )
    stats = sinter.collect(
        num_workers=1,
        tasks=[task],
        decoders=["xzzx_sa_gaps", "pymatching"],
        custom_decoders=sinter_decoders(),
        max_shots=2000,
    )
    plot_post_selection(stats, path="post-selection.png")
    print("Wrote post-selection.png")
