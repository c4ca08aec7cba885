"""Theorem 2.2 without a projection (ours, Theorem 18.2), term by term."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...certificates.sparsity import envelope
from ...dictionary.ridge import Norms, Ridge
from ...solver import SolverError
from ...solver.kernels.doubled import Doubled
from ..theorems import negligible_lambda

MARGIN = 1 + 1e-8  # far above the errors of checked solves, and of the sums


@dataclass(frozen=True, repr=False, eq=False)
class RidgeBound:
    """The result of ``ridge_bound``: a bound on ‖f̂ - f⁰‖ₙ², term by term.

    With μ = n λ, Ψ' = (D D' + diag(ridge))⁻¹ D and H = I - Ψ D, each term is
    the expression below, divided by n. Its norms are not normalised.

    Attributes
    ----------
    lam : float
        The tuning parameter λ for which the bound holds.
    probability : float
        A lower bound on the probability that it holds, 1 - 2 exp(-u).
    approximation : float
        ‖f - f⁰‖².
    penalty : float
        2 μ (‖D f‖₁ - q'D f).
    bias : float
        μ² ‖D'q‖².
    variance : float
        σ² ‖H‖², in the Frobenius norm.
    deviation : float
        2 σ √(u (σ² ‖H H'‖² + 2 ‖b‖²)) + 2 u σ², for b = μ H D'q + Ψ D f.
    f : ndarray of shape (n,)
        The vector that the estimator is compared with. If rounding it to
        float64 would add more than 1% to the bound, as under a huge offset,
        then the terms are those of the vector before it was rounded.
    q : ndarray of shape (m,)
        The interpolating vector.
    ridge : ndarray of shape (m,)
        The weights of the ridge regression, with ``inf`` for a zero column.

    Examples
    --------
    >>> import numpy as np
    >>> import paperkit as pk
    >>> bound = pk.ridge_bound(np.zeros(50), pk.difference_operator(50, 2))
    >>> round(bound.variance * 50, 1)  # the dimension of the straight lines
    2.0
    """

    lam: float
    probability: float
    approximation: float
    penalty: float
    bias: float
    variance: float
    deviation: float
    f: np.ndarray
    q: np.ndarray
    ridge: np.ndarray

    @property
    def total(self) -> float:
        """The value of the bound, which is the sum of the five terms."""
        return sum(getattr(self, name) for name in _TERMS)

    def __repr__(self) -> str:
        lines = [
            f"Prediction error <= {self.total:.3g} at lam = {self.lam:.3g}, "
            f"with probability >= {self.probability:.4g}"
        ]
        for name in _TERMS:
            term = getattr(self, name)
            shown = term if term >= 1e-6 * self.total else 0
            lines.append(f"  {name:14} {shown:.3g}")
        if np.isinf(self.ridge).all():
            lines.append("This is the bound for the raw data.")
        return "\n".join(lines)


_TERMS = "approximation", "penalty", "bias", "variance", "deviation"


class RidgeTheorem(NamedTuple):
    """The theorem for one signal, with v = u."""

    f0: np.ndarray
    D: sparse.csr_array
    sigma: float
    u: float

    def jumps(self, f: Doubled) -> np.ndarray:
        return -Doubled.zeros(self.D.shape[0]).minus(self.D, f).high

    def image(self, q: np.ndarray) -> np.ndarray:
        """D'q, whose terms cancel almost wholly."""
        zero = Doubled.zeros(len(self.f0))
        return -zero.minus(self.D.T.tocsr(), Doubled.of(q)).high

    def noise(self, columns: int) -> float:
        """Times the length of a column, this is μ times its noise weight."""
        root = math.sqrt(2 * math.log(2 * columns) + 2 * self.u)
        return MARGIN * self.sigma * root

    def bound(
        self, ridge: Ridge, norms: Norms, lam: float, q: np.ndarray, f: Doubled
    ) -> RidgeBound:
        """For q clipped to its envelope. It is valid if the norms are."""
        n, sigma, u = len(self.f0), self.sigma, self.u
        mu, noise = n * lam, self.noise(ridge.kept.sum())
        w = noise * norms.lengths / mu
        if not w.max() < 1:
            raise SolverError("the lengths of the columns are not finite")
        room = envelope(w)
        q = np.clip(q, -room, room)
        jumps, bias = self.jumps(f), mu * self.image(q)
        b = ridge.times(bias, jumps) / sigma
        spread = math.sqrt(u * (norms.HH + 2 * b @ b))
        terms = (
            np.sum(f.less(Doubled.of(self.f0)) ** 2),
            2 * mu * abs(jumps) @ (1 - q * np.sign(jumps)),
            bias @ bias,
            sigma * sigma * norms.H,
            2 * sigma * sigma * (spread + u),  # since ‖H‖ <= 1
        )
        return self._of(lam, terms, f.high, q, ridge.weights)

    def for_the_raw_data(self) -> RidgeBound:
        """With Ψ = 0 there is no threshold, and λ may be negligible."""
        (m, n), sigma, u = self.D.shape, self.sigma, self.u
        lam = negligible_lambda(self.D, self.f0, sigma)
        penalty = 2 * n * lam * abs(self.jumps(Doubled.of(self.f0))).sum()
        deviation = 2 * sigma * sigma * (math.sqrt(u * n) + u)
        terms = 0, penalty, 0, sigma * sigma * n, deviation
        return self._of(lam, terms, self.f0, np.zeros(m), np.full(m, np.inf))

    def _of(
        self, lam: float, terms: tuple, *vectors: np.ndarray
    ) -> RidgeBound:
        means = [float(MARGIN * term / len(self.f0)) for term in terms]
        values: list = [lam, 1 - 2 * math.exp(-self.u), *means, *vectors]
        return RidgeBound(*values)
