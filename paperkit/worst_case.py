"""The largest error over all means with given knots and signs, exactly."""

import numpy as np

from ._support import checks
from ._support.progress import progress
from .active_set import ActiveSet, require_trend_filter
from .solver import Knots, Solver


def worst_case_error(
    S: ActiveSet, lam: float, draws: int = 200, seed: int = 0
) -> np.ndarray:
    """For each draw of ε, the largest ‖f̂ - f⁰‖_n² of a mean with this S.

    That is min ‖ε - n lam D'q‖_n² over the interpolating vectors with
    abs(q) <= 1, and large jumps attain it (Oymak and Hassibi, 2016). It needs
    no threshold on lam. The noise is that of ``simulate``'s first setting.

    >>> S = ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> worst_case_error(S, 0.02).mean().round(2)
    np.float64(0.05)
    """
    require_trend_filter(S)
    k, lam = checks.solver_order(S.k), checks.non_negative(lam, "lam")
    if lam == np.inf:
        raise ValueError("lam must be finite")
    errors = np.empty(checks.whole_number(draws, "draws", 1))
    seed = checks.whole_number(seed, "seed", 0)
    with progress("worst cases", len(errors)) as advance:
        for draw in range(len(errors)):
            miss = np.random.default_rng((seed, 0, draw)).normal(size=S.n)
            if lam:
                pinned = Knots(S.positions, S.signs)
                miss = Solver(miss, k).solve(S.n * lam, pinned=pinned).fitted
            errors[draw] = np.mean(miss**2)
            advance()
    return errors
