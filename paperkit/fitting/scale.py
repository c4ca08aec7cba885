"""The size of the noise, from differences of neighbouring points."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..operators import diagonals
from ..solver.design import Design

NORMAL_QUARTILE = 0.6744897501960817


def sigma(design: Design, k: int) -> float:
    """See ``estimate_sigma``."""
    y, x, w = design.y, design.points, design.weights
    # A power of two cannot round two neighbouring x into one.
    D = diagonals(k, np.ldexp(x, -math.frexp(np.median(np.diff(x)))[1]))
    terms = D * sliding_window_view(y - np.median(y), len(y) - k)
    sizes = np.abs(terms.sum(axis=0))
    sizes[sizes < 1e-13 * np.abs(terms).sum(axis=0)] = 0  # only rounding
    variances = sliding_window_view(1 / w, len(y) - k)
    sizes /= np.sqrt(np.einsum("it,it,it->t", D, D, variances))
    robust = float(np.median(sizes)) / NORMAL_QUARTILE
    return robust or float(np.hypot.reduce(sizes) / np.sqrt(len(sizes)))
