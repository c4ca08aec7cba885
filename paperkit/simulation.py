"""Seeded experiments: signals with known knots, errors, and their slopes."""

import contextlib
import functools
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import joblib
import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from ._support.progress import progress
from ._support.threads import allowed_workers, threads
from .dictionary.active_set import ActiveSet, require_trend_filter
from .dictionary.columns import anti_projection
from .fitting.estimators import trend_filter

Estimator = Callable[[np.ndarray], np.ndarray]
Setting = tuple[np.ndarray, Estimator]


def equispaced(n: int, k: int, signs: ArrayLike) -> ActiveSet:
    """Return an active set whose intervals are as equal as possible.

    Parameters
    ----------
    n : int
        The number of observations.
    k : int
        The order of the differences. The pieces have degree k - 1.
    signs : array_like of shape (s,)
        The sign of the jump at each knot, +1 or -1.

    Returns
    -------
    ActiveSet
        The s knots and their signs.

    Raises
    ------
    ValueError
        If there are more knots than rows.

    Examples
    --------
    >>> from paperkit import simulation
    >>> simulation.equispaced(401, 2, [1, -1, -1]).n_i
    array([100, 100, 100, 100])
    """
    knots = np.rint(np.linspace(k, n + 1, np.size(signs) + 2)[1:-1])
    return ActiveSet(n, k, knots, signs)


def spline_signal(S: ActiveSet, size: float) -> np.ndarray:
    """Return a signal with the knots and signs of S.

    Its jumps are equal in absolute value, and it is orthogonal to the
    polynomials of degree below k.

    Parameters
    ----------
    S : ActiveSet
        The knots and the signs of their jumps.
    size : float
        The standard deviation of the signal's n values.

    Returns
    -------
    ndarray of shape (n,)
        The signal. It is zero if S is empty.

    Raises
    ------
    ValueError
        If ``size`` is negative.

    Examples
    --------
    >>> import paperkit as pk
    >>> from paperkit import simulation
    >>> simulation.spline_signal(pk.ActiveSet(4, 1, [3], [-1]), size=2)
    array([ 2.,  2., -2., -2.])
    """
    require_trend_filter(S)
    size = checks.non_negative(size, "size")
    f = np.zeros(S.n)
    f[S.knots - 1] = S.signs
    for _ in range(S.k):
        f = np.cumsum(f)
    f = anti_projection(ActiveSet(S.n, S.k, [], []), f)
    return f * (size / f.std()) if S.s else f


def filter_at(k: int, lam: float) -> Estimator:
    """Return the trend filter at a fixed λ, as a function of y alone.

    Parameters
    ----------
    k : int
        The order of the differences, from 1 to 6. The pieces have degree k -
        1.
    lam : float
        The tuning parameter λ.

    Returns
    -------
    callable
        A function from y to the fitted values, as ``simulate`` takes it.

    Examples
    --------
    >>> from paperkit import simulation
    >>> simulation.filter_at(1, 0.25)([0, 0, 0, 3, 3, 3])
    array([0.5, 0.5, 0.5, 2.5, 2.5, 2.5])
    """
    return functools.partial(_fitted, k, lam)


def _fitted(k: int, lam: float, y: np.ndarray) -> np.ndarray:
    return trend_filter(y, k, lam).fitted


@dataclass(frozen=True)
class Slope:
    """The estimated exponent of a power law.

    Parameters
    ----------
    value : float
        The estimate.
    standard_error : float
        Its Monte Carlo standard error.

    Examples
    --------
    >>> from paperkit import simulation
    >>> print(simulation.Slope(-0.98, 0.01))
    -0.98 (-1.00 to -0.96)
    """

    value: float
    standard_error: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        margin = 1.96 * self.standard_error
        return self.value - margin, self.value + margin

    def agrees_with(self, low: float, high: float | None = None) -> bool:
        """Test whether the slope is within three standard errors of a range.

        Parameters
        ----------
        low : float
            The lower end of the range, which may be -inf.
        high : float, optional
            The upper end, which may be inf. By default it equals ``low``.

        Returns
        -------
        bool
            True if the simulation does not contradict the range.

        Examples
        --------
        >>> from paperkit import simulation
        >>> simulation.Slope(-0.98, 0.01).agrees_with(-1)
        True
        """
        margin, high = 3 * self.standard_error, low if high is None else high
        return low - margin <= self.value <= high + margin

    def __str__(self) -> str:
        low, high = self.interval
        return f"{self.value:+.2f} ({low:+.2f} to {high:+.2f})"


@dataclass(frozen=True, eq=False)
class Errors:
    """Simulated prediction errors ‖f̂ - f⁰‖ₙ².

    Parameters
    ----------
    values : ndarray of shape (settings, replicates)
        The error in each setting and replicate.

    Examples
    --------
    >>> import numpy as np
    >>> from paperkit import simulation
    >>> simulation.Errors(np.array([[1.0, 3.0], [2.0, 6.0]])).mean
    array([2., 4.])
    """

    values: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        """The mean error in each setting."""
        return self.values.mean(axis=1)

    @property
    def standard_error(self) -> np.ndarray:
        """The standard error of each mean."""
        return self.values.std(axis=1, ddof=1) / np.sqrt(self.values.shape[1])

    def slope(self, x: ArrayLike, divide_by: ArrayLike = 1) -> Slope:
        """Regress log(mean / divide_by) on log x, to estimate a rate.

        Parameters
        ----------
        x : array_like of shape (settings,)
            A positive number for each setting, such as n.
        divide_by : float or array_like of shape (settings,), default 1
            A factor to remove first, such as a logarithm.

        Returns
        -------
        Slope
            The least-squares slope, with a standard error by the delta method.

        Raises
        ------
        ValueError
            If x is not positive, or is constant.

        Examples
        --------
        >>> import numpy as np
        >>> from paperkit import simulation
        >>> errors = simulation.Errors(np.array([[1, 1], [0.1, 0.1]]))
        >>> round(errors.slope([10, 100]).value, 6)
        -1.0
        """
        x = checks.vector(x, "x", len(self.values))
        if x.min() <= 0 or x.min() == x.max():
            raise ValueError("x must be positive, and not all the same")
        centred = np.log(x) - np.log(x).mean()
        weights = centred / np.sum(centred**2)
        value = weights @ np.log(self.mean / np.asarray(divide_by))
        spread = np.linalg.norm(weights * self.standard_error / self.mean)
        return Slope(float(value), float(spread))


def simulate(  # noqa: PLR0913
    settings: Sequence[Setting],
    replicates: int,
    seed: int = 0,
    workers: int = -1,
    scheduler: str = "",
    *,
    sigma: float = 1,
) -> Errors:
    """Simulate the prediction error of estimators under N(0, σ²) noise.

    The noise depends only on the seed and on the indices of the setting and
    the replicate. So the result is the same for any number of workers.

    Parameters
    ----------
    settings : sequence of (array_like, callable)
        Pairs of a signal f⁰ of shape (n,), and a function from y to f̂.
    replicates : int
        The number of noise vectors for each setting, at least 2.
    seed : int, default 0
        The seed of the noise.
    workers : int, default -1
        The number of workers, where -1 means all cores. They are threads,
        unless a surrounding ``joblib.parallel_config`` names another backend.
        Each single estimate runs serially.
    scheduler : str, optional
        The address of a Dask cluster to use.
    sigma : float, default 1
        The standard deviation σ of the noise.

    Returns
    -------
    Errors
        The error ‖f̂ - f⁰‖ₙ² in each setting and replicate.

    Raises
    ------
    ValueError
        If there are fewer than 2 replicates, or an estimate is not a finite
        vector of length n.

    Examples
    --------
    >>> import numpy as np
    >>> from paperkit import simulation
    >>> setting = np.zeros(1000), lambda y: y
    >>> simulation.simulate([setting], replicates=20).mean.round(1)
    array([1.])
    """
    replicates = checks.whole_number(replicates, "replicates", 2)
    seed = checks.whole_number(seed, "seed", 0)
    sigma = checks.positive(sigma, "sigma")
    if workers == 0:
        raise ValueError(
            "workers must not be 0: give 1 for none, or -1 for all"
        )
    means = [checks.vector(f0, "the mean") for f0, _ in settings]
    tasks = [
        functools.partial(
            _replicate, means[i], estimator, sigma, (seed, i, replicate)
        )
        for i, (_, estimator) in enumerate(settings)
        for replicate in range(replicates)
    ]
    errors = []
    with _backend(scheduler), progress("simulating", len(tasks)) as advance:
        for error in _results(tasks, workers):
            errors.append(error)
            advance()
    return Errors(np.reshape(errors, (len(means), replicates)))


def finding(
    claim: str, holds: ArrayLike, measured: object, claimed: object
) -> None:
    """Print the verdict on a statistical finding, and continue either way.

    A verdict that starts with "NOT SUPPORTED" fails ``make figures``,
    ``make notebooks`` and ``make validate``, but not ``make rerun``.

    Parameters
    ----------
    claim : str
        The finding in words.
    holds : bool or array_like of bool
        Whether the simulation supports it. All entries must be true.
    measured : object
        What was measured. It is a text, a number, or a sequence of them.
    claimed : object
        What is claimed, in the same form.

    Examples
    --------
    >>> from paperkit import simulation
    >>> simulation.finding("it is frequent", 0.97 > 0.9, 0.97, "above 0.9")
    Supported: it is frequent.
      measured: 0.97
      claimed:  above 0.9
    """
    supported = np.size(holds) > 0 and np.all(holds)
    print(f"{'Supported' if supported else 'NOT SUPPORTED'}: {claim}.")
    print(f"  measured: {_in_words(measured)}")
    print(f"  claimed:  {_in_words(claimed)}")
    if not supported:
        print(
            "  This run cannot support the finding. It may need more draws, "
            "larger sizes, or the setting of the text."
        )


def _in_words(value: object) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(map(_in_words, value))
    if isinstance(value, Slope):
        return f"{value.value:+.2f} ± {value.standard_error:.2f}"
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def _results(tasks: list, workers: int) -> Iterator[float]:
    """From threads, unless the caller chose another of joblib's backends."""
    backend, _ = joblib.parallel.get_active_backend(prefer="threads")
    if getattr(backend, "supports_sharedmem", False):
        with threads(allowed_workers(workers)) as each:
            yield from each(operator.call, tasks)
        return
    _, configured = joblib.parallel.get_active_backend()
    run = joblib.Parallel(
        configured if configured and workers == -1 else workers,
        return_as="generator" if backend.supports_return_generator else "list",
    )
    if isinstance(backend, joblib.parallel.MultiprocessingBackend):
        # Its pickles cannot hold a lambda.
        tasks = [joblib.wrap_non_picklable_objects(task) for task in tasks]
    yield from run(joblib.delayed(operator.call)(task) for task in tasks)


def _replicate(
    f0: np.ndarray, estimator: Estimator, sigma: float, key: tuple[int, ...]
) -> float:
    y = f0 + sigma * np.random.default_rng(key).normal(size=len(f0))
    with joblib.parallel_config(n_jobs=1):
        fitted = checks.vector(estimator(y), "the estimate", len(f0))
    return float(np.mean((fitted - f0) ** 2))


@contextlib.contextmanager
def _backend(scheduler: str) -> Iterator[None]:
    if not scheduler:
        yield
        return
    from distributed import Client

    with Client(scheduler), joblib.parallel_config(backend="dask"):
        yield
