"""A bound on the prediction error, term by term."""

import textwrap
import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ..dictionary.general_set import AnyActiveSet
from ..operators.differences import difference_order


@dataclass(frozen=True, repr=False)
class Bound:
    """A bound on the prediction error ‖f̂ - f⁰‖ₙ², term by term.

    The terms are those of Theorem 2.2, for noise of variance σ²::

        estimation = (dimension + confidence + sparsity)²
        total      = approximation + penalty + estimation

    Attributes
    ----------
    lam : float
        The tuning parameter λ for which the bound holds.
    probability : float
        A lower bound on the probability that it holds, 1 - exp(-u) - exp(-v).
    approximation : float
        The approximation error ‖f - f⁰‖ₙ². If f is replaced by the vector that
        it stands for, without its rounding errors, this counts the change.
    penalty : float
        4 λ times the ℓ₁ norm of D f. An adaptive bound counts only the rows
        outside S.
    dimension : float
        σ √(r / n), where r is ``S.r_bar`` or its bound k (s + 1).
    confidence : float
        σ √(2 v / n).
    sparsity : float
        λ Γ, where Γ² is the effective sparsity or a bound on it. It is 0 in a
        non-adaptive bound.
    S : ActiveSet, GeneralActiveSet or None
        The active set that ``oracle_bound`` chose. None for any other bound.
    f : ndarray of shape (n,) or None
        Likewise, the vector that it compares the estimator with.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> pk.best_bound(S)
    Prediction error <= 0.9048 at lam = 0.05691, with probability >= 0.95
      approximation  0
      penalty        0
      estimation     0.9048 = (dimension + confidence + sparsity)²
        dimension    0.1
        confidence   0.1358
        sparsity     0.7154 = lam Γ, with Γ² = 158
    """

    lam: float
    probability: float
    approximation: float
    penalty: float
    dimension: float
    confidence: float
    sparsity: float
    _sigma: float | None = field(default=None, compare=False)  # for printing
    _caution: str = field(default="", compare=False)  # a numerical failure
    S: AnyActiveSet | None = field(default=None, compare=False)
    f: np.ndarray | None = field(default=None, compare=False)

    @property
    def estimation(self) -> float:
        """The estimation error, (dimension + confidence + sparsity)²."""
        return (self.dimension + self.confidence + self.sparsity) ** 2

    @property
    def total(self) -> float:
        """The value of the bound."""
        return self.approximation + self.penalty + self.estimation

    def __repr__(self) -> str:
        approximation, penalty = (
            term if term >= 1e-12 * self.total else 0  # or it is rounding
            for term in (self.approximation, self.penalty)
        )
        lines = [
            f"Prediction error <= {self.total:.4g} at lam = {self.lam:.4g}, "
            f"with probability >= {self.probability:.4g}",
            f"  approximation  {approximation:.4g}",
            f"  penalty        {penalty:.4g}",
            f"  estimation     {self.estimation:.4g} "
            "= (dimension + confidence + sparsity)²",
            f"    dimension    {self.dimension:.4g}",
            f"    confidence   {self.confidence:.4g}",
            f"    sparsity     {self.sparsity:.4g}",
        ]
        if self.sparsity:
            gamma = self.sparsity / self.lam
            lines[-1] += f" = lam Γ, with Γ² = {gamma * gamma:.4g}"
        if self.S is not None:
            kind = "adaptive" if self.sparsity else "non-adaptive"
            lines.append(
                f"It is the {kind} bound, with s = {self.S.s} and the "
                f"dimension {self.S.r_bar}."
            )
        sigma = self._sigma
        if self._caution:
            lines += textwrap.wrap(self._caution, 79)
        elif sigma and self.total >= sigma * sigma:
            lines.append(
                "This is no better than the raw data, whose mean error is "
                f"σ² = {sigma * sigma:.4g}."
            )
        return "\n".join(lines)


def total_of(bound: Bound) -> float:
    return bound.total


def caution(cause: str, D: sparse.csr_array | None) -> str:
    """The words for a bound that a numerical failure may have raised."""
    instead = "ridge_bound(f0, D)"
    if D is not None and (k := difference_order(D)):
        instead = f"oracle_bound(f0, k={k})"
    return (
        "This bound is valid, but it may be far larger than the theorem "
        f"allows, because {cause}. Try {instead}."
    )


def with_warning(bound: Bound) -> Bound:
    """For a public function to return."""
    if bound._caution:
        warnings.warn(bound._caution, RuntimeWarning, stacklevel=3)
    return bound
