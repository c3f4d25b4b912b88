"""Values with one standard deviation: fitting a slope, and printing."""

import math

import numpy as np


def fit_slope(x: np.ndarray, y: np.ndarray, sigma: np.ndarray) -> tuple[float, float]:
    """The slope of a weighted line through the points, and its standard deviation."""
    weights = sigma**-2
    centred = x - np.average(x, weights=weights)
    information = float(np.sum(weights * centred**2))
    return float(np.sum(weights * centred * y)) / information, information**-0.5


def with_uncertainty(value: float, uncertainty: float, *, brief: bool = False) -> str:
    """To two digits of the uncertainty or, if `brief`, to one unless that is 1 or 2."""
    places = 2
    if uncertainty > 0:
        places = max(0, -math.floor(math.log10(uncertainty / (3 if brief else 10))))
    return f"{value:.{places}f} ± {uncertainty:.{places}f}"
