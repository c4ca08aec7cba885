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
from .active_set import ActiveSet
from .dictionary import anti_projection
from .fitting.estimators import trend_filter

Estimator = Callable[[np.ndarray], np.ndarray]
Setting = tuple[np.ndarray, Estimator]


def equispaced(n: int, k: int, signs: ArrayLike) -> ActiveSet:
    """The active set with these signs and intervals as equal as can be.

    >>> equispaced(401, 2, [1, -1, -1]).n_i
    array([100, 100, 100, 100])
    """
    knots = np.rint(np.linspace(k, n + 1, np.size(signs) + 2)[1:-1])
    return ActiveSet(n, k, knots, signs)


def spline_signal(S: ActiveSet, size: float) -> np.ndarray:
    """A mean with the knots and signs of S, and standard deviation ``size``.

    Its jumps are equally large, and it is orthogonal to the polynomials.

    >>> spline_signal(ActiveSet(4, 1, [3], [-1]), size=2)
    array([ 2.,  2., -2., -2.])
    """
    size = checks.non_negative(size, "size")
    f = np.zeros(S.n)
    f[S.knots - 1] = S.signs
    for _ in range(S.k):
        f = np.cumsum(f)
    f = anti_projection(ActiveSet(S.n, S.k, [], []), f)
    return f * (size / f.std()) if S.s else f


def filter_at(k: int, lam: float) -> Estimator:
    """The trend filter as a function of y alone."""
    return functools.partial(_fitted, k, lam)


def _fitted(k: int, lam: float, y: np.ndarray) -> np.ndarray:
    return trend_filter(y, k, lam).fitted


@dataclass(frozen=True)
class Slope:
    """The exponent of a power law, with its Monte Carlo standard error."""

    value: float
    standard_error: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        margin = 1.96 * self.standard_error
        return self.value - margin, self.value + margin

    def agrees_with(self, low: float, high: float | None = None) -> bool:
        """Whether it is within 3 standard errors of low, or of low..high."""
        margin, high = 3 * self.standard_error, low if high is None else high
        return low - margin <= self.value <= high + margin

    def __str__(self) -> str:
        low, high = self.interval
        return f"{self.value:+.2f} ({low:+.2f} to {high:+.2f})"


@dataclass(frozen=True, eq=False)
class Errors:
    """values[setting, replicate] is ‖f̂ - f⁰‖_n²."""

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
        """The least-squares slope of log(mean / divide_by) against log x."""
        x = checks.vector(x, "x", len(self.values))
        if x.min() <= 0 or x.min() == x.max():
            raise ValueError("x must be positive, and not all the same")
        centred = np.log(x) - np.log(x).mean()
        weights = centred / np.sum(centred**2)
        value = weights @ np.log(self.mean / np.asarray(divide_by))
        spread = np.linalg.norm(weights * self.standard_error / self.mean)
        return Slope(float(value), float(spread))


def simulate(
    settings: Sequence[Setting],
    replicates: int,
    seed: int = 0,
    workers: int = -1,
    scheduler: str = "",
) -> Errors:
    """Add N(0, 1) noise to each mean, estimate it, and record the error.

    Each setting is a pair: the mean f⁰, and a function from y to f̂. The noise
    depends only on the seed and on the places of the setting and replicate, so
    the result is the same for any number of workers. They are threads, unless
    ``scheduler`` is the address of a Dask cluster, or a surrounding
    ``joblib.parallel_config`` says otherwise. Each estimate runs serially.

    >>> errors = simulate([(np.zeros(1000), lambda y: y)], replicates=20)
    >>> errors.mean.round(1)
    array([1.])
    """
    replicates = checks.whole_number(replicates, "replicates", 2)
    seed = checks.whole_number(seed, "seed", 0)
    if workers == 0:
        raise ValueError(
            "workers must not be 0: give 1 for none, or -1 for all"
        )
    means = [checks.vector(f0, "the mean") for f0, _ in settings]
    tasks = [
        functools.partial(
            _replicate, means[i], estimator, (seed, i, replicate)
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
    """Print the verdict on a statistical finding, and go on either way.

    Parameters
    ----------
    claim : str
        The finding in words.
    holds : bool or array_like of bool
        Whether the simulation supports it. All entries must be true.
    measured, claimed : object
        Text, numbers, or sequences of them. Numbers show three digits.

    Examples
    --------
    >>> finding("the event is frequent", 0.97 >= 0.95, 0.97, "at least 0.95")
    Supported: the event is frequent.
      measured: 0.97
      claimed:  at least 0.95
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
    f0: np.ndarray, estimator: Estimator, key: tuple[int, ...]
) -> float:
    y = f0 + np.random.default_rng(key).normal(size=len(f0))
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
