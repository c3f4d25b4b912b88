"""Readable labels for a logarithmic axis that spans little."""

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter


def plain_log_ticks(axis: Axis) -> None:
    """Writes 0.02 for 2 × 10⁻². Call it once the curves are drawn."""
    low, high = axis.get_view_interval()
    if high > 300 * low:
        return
    axis.set_major_locator(
        LogLocator(subs=(1, 2, 5)) if high > 8 * low else MaxNLocator(5, steps=[1, 2, 5, 10])
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
