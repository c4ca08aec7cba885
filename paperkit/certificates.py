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
        The energy over the sum that C_k multiplies in Theorem 1.1. A C_k that
        is proved through this q must be at least this. A valid one may be far
        less, since it need only cover Γ².
    """

    q: np.ndarray
    margin: float
    energy: float
    C_ratio: float

    @property
    def feasible(self) -> bool:
        """Whether q stays within ±(1 - w)."""
        return self.margin >= 0


def interpolating_vector(
    S: ActiveSet, scheme: str = "paper", *, any_lengths: bool = False
) -> np.ndarray:
    """The q of Section 3.3: the signs on S, joined by the sampled profile.

    ``scheme`` is that of ``profile``. A noiseless q is constant between equal
    signs. ``any_lengths`` drops the paper's condition n_i >= k(k+2).

    >>> interpolating_vector(ActiveSet(8, 1, [5], [1]), "noiseless")
    array([0.25, 0.5 , 0.75, 1.  , 0.75, 0.5 , 0.25])
    """
    _require_room(S, any_lengths)
    return _sample(S, scheme, float)


def certificate(
    S: ActiveSet,
    w: ArrayLike | None = None,
    scheme: str = "paper",
    *,
    any_lengths: bool = False,
) -> Certificate:
    """``interpolating_vector`` with its margin against 1 - w, and its energy.

    Both are computed in decimals: on a long interval the k-th differences of
    the float64 vector are nothing but rounding.

    >>> S = ActiveSet(160, 1, [41, 81, 121], [1, -1, -1])
    >>> round(certificate(S, scheme="noiseless").energy, 9)
    24.0
    """
    _require_room(S, any_lengths)
    w = checked_weights(S, w)
    with decimal.localcontext(enough_digits(S.k, S.n_max)):
        q = _sample(S, scheme, Decimal)
        padding = [0] * S.k
        differences = np.diff(np.concatenate([padding, q, padding]), S.k)
        energy = S.n * float(np.sum(differences**2))
        room = np.delete((1 - abs(q)).astype(float) - w, S.positions)
    margin = float(room.min(initial=1))
    return Certificate(
        q.astype(float), margin, energy, energy / printed_sum(S)
    )


def printed_sum(S: ActiveSet) -> float:
    """Γ_S² / C_k in Theorem 1.1."""
    lengths = np.full(S.s + 1, float(S.n_max))
    lengths[S.S_pm - 1] = S.n_i[S.S_pm - 1]
    return S.n * float(np.sum((1 + np.log(S.n_i)) * lengths ** (1 - 2 * S.k)))


def _require_room(S: ActiveSet, any_lengths: bool) -> None:
    require_trend_filter(S)
    needed = 0 if any_lengths else S.k * (S.k + 2)
    for i in S.S_pm:
        if S.n_i[i - 1] < needed:
            raise ValueError(
                f"Section 3.3 needs n_i >= k(k+2) = {needed} on S±, "
                f"but n_{i} = {S.n_i[i - 1]}. any_lengths=True drops that"
            )


def _sample(S: ActiveSet, scheme: str, number: Any) -> np.ndarray:
    """q in the arithmetic of ``number``: float or Decimal."""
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
        elif scheme == "noiseless":
            values = np.full(n_i + 1, number(left))
        else:
            dip = 4 * j * (n_i - j) * number(1) / (n_i * n_max)
            dip = np.sqrt(dip) ** (2 * S.k - 1)
            dip = np.concatenate([dip, dip[: n_i - n_i // 2][::-1]])
            values = left * (1 - dip)
        parts.append(values[1:])
    return np.concatenate(parts)[:-1]
