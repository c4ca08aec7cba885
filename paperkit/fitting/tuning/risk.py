"""A second opinion on lam, which allows for correlated and for tiny noise.

It is Mallows's C_p, under the pilot's noise.
"""

import math

import numpy as np

from .. import constants
from .pilot import Judge, Pilot, Trial


def overrule(
    path: list[Trial], pilot: Pilot, chosen: int, judge: Judge
) -> int:
    """``chosen``, or if that is shown wrong, the index of the best trial."""
    if pilot.score == math.inf:
        return chosen
    noise, n = pilot.noise, judge.n
    lams = np.array([trial.lam for trial in path])
    deviance = np.array([trial.deviance for trial in path])
    optimism = _optimism(path, pilot, n)

    def least(risk: np.ndarray) -> int:
        return int(np.lexsort([-lams, risk])[0])

    if noise.coefficients:
        optimism[lams < _least_useful_lam(path, pilot, n)] = np.inf
        best = least(deviance + optimism)
        if lams[best] > lams[chosen]:
            return best

    # Any other change needs plain evidence. Pearson's squares overstate the
    # misfit of a rare event, and the deviance that of a common one.
    squares = np.minimum(deviance, [trial.variance for trial in path])
    # Knots go where the noise is largest, and no fit beats the noise.
    optimism *= max(pilot.trial.kurtosis, 1)
    risk = np.maximum(squares + optimism, judge.least)
    best = least(risk)
    df = max(path[best].df, path[chosen].df)
    spread = noise.long_run * math.sqrt(df) / n
    if risk[chosen] - risk[best] > constants.FAR_WORSE * spread:
        return best
    return chosen


def _optimism(path: list[Trial], pilot: Pilot, n: int) -> np.ndarray:
    """How much closer each fit is to these data than to new ones."""
    df = np.array([trial.df for trial in path])
    # A fit absorbs about the lowest df frequencies of the noise.
    absorbed = pilot.noise.absorbed(df / n)
    if not pilot.by_ties:
        absorbed /= 1 - pilot.trial.df / n
    if pilot.noise.coefficients:
        absorbed *= constants.CORRELATED_COST
    return 2 * absorbed


def _least_useful_lam(path: list[Trial], pilot: Pilot, n: int) -> float:
    """Under correlated noise, the first fit that leaves less than the noise,
    or that is about to get crowded and leaves little more."""
    lams = np.array([trial.lam for trial in path])
    df = np.array([trial.df for trial in path])
    left = np.array([t.variance for t in path]) / pilot.noise.variance
    enough = left <= constants.ENOUGH
    if path[0].k > 1:
        crowded = lams[df > n / constants.CROWDED].max(initial=-1)
        last = lams[lams > crowded].min(initial=np.inf)
        enough |= (lams <= last) & (left <= constants.UNLIKE**2)
    return float(lams[enough].max(initial=0))
