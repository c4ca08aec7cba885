"""The largest error over all signals with given knots and signs, exactly."""

import numpy as np

from ..._support import checks
from ..._support.progress import progress
from ...dictionary.active_set import ActiveSet
from ...dictionary.general_set import AnyActiveSet, require_active_set
from ...solver import Knots, Solver, general


def worst_case_error(
    S: AnyActiveSet,
    lam: float,
    draws: int = 200,
    seed: int = 0,
    *,
    sigma: float = 1,
) -> np.ndarray:
    """Simulate the largest prediction error for given knots and signs.

    For a noise vector ε, the largest error over all sizes of the jumps is::

        W² = min ‖ε - n λ D'q‖ₙ²

    where q runs over the interpolating vectors with abs(q) <= 1 (Oymak and
    Hassibi, 2016; see chapter 9). This holds at any λ and for any D, and it
    needs neither the rank of D nor its dictionary.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps.
    lam : float
        The tuning parameter λ.
    draws : int, default 200
        The number of N(0, σ²) noise vectors.
    seed : int, default 0
        The seed. It gives the same noise at each λ, which is that of the first
        setting in ``simulate``.
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    ndarray of shape (draws,)
        W² for each draw. Their mean estimates the worst-case risk.

    Raises
    ------
    ValueError
        If ``lam`` is negative or infinite, or k > 6.
    SolverError
        If D is too badly conditioned for a certified minimum.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> print(pk.worst_case_error(S, 0.02).mean().round(2))
    0.05
    """
    require_active_set(S)
    if isinstance(S, ActiveSet):
        checks.solver_order(S.k)
    lam = checks.non_negative(lam, "lam")
    if lam == np.inf:
        raise ValueError("lam must be finite")
    errors = np.empty(checks.whole_number(draws, "draws", 1))
    seed = checks.whole_number(seed, "seed", 0)
    sigma = checks.positive(sigma, "sigma")
    with progress("worst cases", len(errors)) as advance:
        for draw in range(len(errors)):
            rng = np.random.default_rng((seed, 0, draw))
            noise = sigma * rng.normal(size=S.n)
            miss = _least_miss(S, noise, S.n * lam) if lam else noise
            errors[draw] = np.mean(miss**2)
            advance()
    return errors


def _least_miss(S: AnyActiveSet, noise: np.ndarray, mu: float) -> np.ndarray:
    """The shortest vector noise - mu D'q."""
    pinned = Knots(S.positions, S.signs)
    if isinstance(S, ActiveSet):
        return Solver(noise, S.k).solve(mu, pinned=pinned).fitted
    least = general.least_norm(noise, S.D, np.full(S.m, mu), pinned)
    return least.certified(S.D).fitted
