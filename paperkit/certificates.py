"""Interpolating vectors: upper bounds on the effective sparsity (3.3)."""

import decimal
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .active_set import ActiveSet, require_trend_filter
from .profiles import enough_digits, profile
from .sparsity import checked_weights


@dataclass(frozen=True, eq=False)
class Certificate:
    """An interpolating vector, and what Lemma 2.4 makes of it.

    Attributes
    ----------
    q : ndarray
        One entry for each row.
    margin : float
        The least 1 - w_j - abs(q_j) outside S.
    energy : float
        n ‖D'q‖². It bounds Γ² if the certificate is feasible.
    C_ratio : float
        The energy over the sum that C_k multiplies in Theorem 1.1. The paper
        gives no value for C_k; it must be at least this.
    """

    q: np.ndarray
    margin: float
    energy: float
    C_ratio: float

    @property
    def feasible(self) -> bool:
        """Whether q stays within ±(1 - w)."""
        return self.margin >= 0


def interpolating_vector(S: ActiveSet, scheme: str = "paper") -> np.ndarray:
    """The q of Section 3.3: the signs on S, joined by the sampled profile.

    ``scheme`` is that of ``profile``. A noiseless q is constant between equal
    signs.

    >>> interpolating_vector(ActiveSet(8, 1, [5], [1]), "noiseless")
    array([0.25, 0.5 , 0.75, 1.  , 0.75, 0.5 , 0.25])
    """
    return _sample(S, scheme, float)


def certificate(
    S: ActiveSet, w: ArrayLike | None = None, scheme: str = "paper"
) -> Certificate:
    """``interpolating_vector`` with its margin against 1 - w, and its energy.

    Both are computed in decimals: on a long interval the k-th differences of
    the float64 vector are nothing but rounding.

    >>> S = ActiveSet(160, 1, [41, 81, 121], [1, -1, -1])
    >>> round(certificate(S, scheme="noiseless").energy, 9)
    24.0
    """
    require_trend_filter(S)
    w = checked_weights(S, w)
    with decimal.localcontext(enough_digits(S.k, S.n_max)):
        q = _sample(S, scheme, Decimal)
        padding = [0] * S.k
        differences = np.diff(np.concatenate([padding, q, padding]), S.k)
        energy = S.n * float(np.sum(differences**2))
        room = np.delete((1 - abs(q)).astype(float) - w, S.positions)
    lengths = np.full(S.s + 1, float(S.n_max))
    lengths[S.S_pm - 1] = S.n_i[S.S_pm - 1]
    rate = S.n * np.sum((1 + np.log(S.n_i)) * lengths ** (1 - 2 * S.k))
    margin = float(room.min(initial=1))
    return Certificate(q.astype(float), margin, energy, float(energy / rate))


def _require_room(S: ActiveSet) -> None:
    needed = S.k * (S.k + 2)
    for i in S.S_pm:
        if S.n_i[i - 1] < needed:
            raise ValueError(
                f"Section 3.3 needs n_i >= k(k+2) = {needed} on S±, "
                f"but n_{i} = {S.n_i[i - 1]}"
            )


def _sample(S: ActiveSet, scheme: str, number: Any) -> np.ndarray:
    """q in the arithmetic of ``number``: float or Decimal."""
    require_trend_filter(S)
    _require_room(S)
    shape, n_max = profile(S.k, scheme), S.n_max
    ends = [0, *S.signs.tolist(), 0]
    parts = []
    for left, right, n_i in zip(ends, ends[1:], S.n_i.tolist(), strict=False):
        j = np.arange(n_i // 2 + 1).astype(
            float if number is float else object
        )
        if left != right:
            half = shape._left_half(j * number(shape.N) / n_i, number)
            fall = np.concatenate([half, -half[: n_i - n_i // 2][::-1]])
            values = (left + right + (left - right) * fall) / 2
        else:
            dip = 4 * j * (n_i - j) * number(1) / (n_i * n_max)
            dip = np.sqrt(dip) ** (2 * S.k - 1) * (scheme != "noiseless")
            dip = np.concatenate([dip, dip[: n_i - n_i // 2][::-1]])
            values = left * (1 - dip)
        parts.append(values[1:])
    return np.concatenate(parts)[:-1]
