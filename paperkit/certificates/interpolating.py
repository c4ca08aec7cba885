"""Interpolating vectors: upper bounds on the effective sparsity (3.3)."""

import decimal
import math
import numbers
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, exact
from ..dictionary.active_set import ActiveSet, require_trend_filter
from ..dictionary.general_set import AnyActiveSet
from .profiles import enough_digits, left_half, profile
from .sparsity import checked_weights

DIGITS = 100  # for a q of the caller's


@dataclass(frozen=True, eq=False)
class Certificate:
    """An interpolating vector, checked against the hypothesis of Lemma 2.4.

    If it is feasible, then its energy bounds the effective sparsity. It is not
    the dual vector of a fit, which is ``Fit.dual``.

    Attributes
    ----------
    q : ndarray of shape (m,)
        The interpolating vector.
    margin : float
        The minimum of 1 - wⱼ - abs(qⱼ) over the rows outside S.
    energy : float
        n ‖D'q‖².
    C_ratio : float
        The energy divided by T(S), where Cₖ T(S) is the bound on the effective
        sparsity in Theorem 1.1. It is NaN for a ``GeneralActiveSet``.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(400, 1, [101, 201, 301], [1, -1, -1])
    >>> pk.certificate(S).feasible
    True
    """

    q: np.ndarray
    margin: float
    energy: float
    C_ratio: float

    @property
    def feasible(self) -> bool:
        """Whether abs(qⱼ) <= 1 - wⱼ in every row outside S."""
        return self.margin >= 0


def interpolating_vector(
    S: ActiveSet, scheme: str = "paper", *, any_lengths: bool = False
) -> np.ndarray:
    """Build the paper's interpolating vector q (Section 3.3.1).

    It equals the signs at the knots, and samples ``profile(k, scheme)``
    between opposite signs and on the end intervals. Between equal signs, at
    distance d from a knot in an interval of length L, it has::

        abs(q) = 1 - (4 d (L - d) / (L n_max))^(k - ½)

    Parameters
    ----------
    S : ActiveSet
        The knots and the signs of their jumps.
    scheme : {"paper", "general", "noiseless"}, default "paper"
        The construction. The scheme "general" is that of Section 3.3.1, and
        "paper" differs from it only for k = 2, where it takes the simpler
        profile of Section 3.3.3. The scheme "noiseless" has the power k in
        place of k - ½, and is constant between equal signs.
    any_lengths : bool, default False
        Drop the paper's condition that the intervals in S± have at least k (k
        + 2) rows. Chapter 8 shows that it is not needed.

    Returns
    -------
    ndarray of shape (n - k,)
        One entry for each row of Δ(k).

    Raises
    ------
    ValueError
        If an interval in S± has fewer than k (k + 2) rows, unless
        ``any_lengths`` is true.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.interpolating_vector(pk.ActiveSet(8, 1, [5], [1]), "noiseless")
    array([0.25, 0.5 , 0.75, 1.  , 0.75, 0.5 , 0.25])
    """
    _require_room(S, any_lengths)
    return _sample(S, scheme, float)


def certificate(
    S: AnyActiveSet,
    w: ArrayLike | None = None,
    scheme: str = "paper",
    *,
    any_lengths: bool = False,
    q: ArrayLike | None = None,
) -> Certificate:
    """Bound the effective sparsity by the paper's q, or by one of your own.

    By Lemma 2.4, Γ² <= n ‖D'q‖² if abs(qⱼ) <= 1 - wⱼ outside S. Both sides are
    computed in extended precision, because on a long interval the k-th
    differences of q are lost in float64.

    Parameters
    ----------
    S : ActiveSet or GeneralActiveSet
        The knots and the signs of their jumps. A ``GeneralActiveSet`` needs
        ``q``.
    w : array_like of shape (m,), optional
        The noise weights, in [0, 1], as from ``noise_weights``. The default is
        0, the noiseless case.
    scheme : {"paper", "general", "noiseless"}, default "paper"
        The construction. The scheme "general" is that of Section 3.3.1, and
        "paper" differs from it only for k = 2, where it takes the simpler
        profile of Section 3.3.3. The scheme "noiseless" has the power k in
        place of k - ½, and is constant between equal signs.
    any_lengths : bool, default False
        Drop the paper's condition that the intervals in S± have at least k (k
        + 2) rows. Chapter 8 shows that it is not needed.
    q : array_like of shape (m,), optional
        A vector that equals the signs on S, in place of the paper's. It holds
        floats, or exact numbers such as ``Fraction``, ``Decimal`` and sympy's.
        A float that is the rounded value of ±(1 - wⱼ) stands for that value,
        unless it is ±1.

    Returns
    -------
    Certificate
        The vector q, its margin and its energy.

    Raises
    ------
    ValueError
        If an interval in S± has fewer than k (k + 2) rows, unless
        ``any_lengths`` is true or ``q`` is given. If ``q`` lacks the signs.

    Examples
    --------
    >>> import paperkit as pk
    >>> S = pk.ActiveSet(160, 1, [41, 81, 121], [1, -1, -1])
    >>> round(pk.certificate(S, scheme="noiseless").energy, 9)
    24.0
    """
    w = checked_weights(S, w)
    if q is not None:
        if scheme != "paper":
            raise ValueError("give either q or a scheme, not both")
        with decimal.localcontext(prec=DIGITS):
            return _certify(S, _in_decimal(S, q, w), w)
    if not isinstance(S, ActiveSet):
        raise TypeError(
            "S must be an ActiveSet for the paper's q. For any other D, give q"
        )
    _require_room(S, any_lengths)
    with decimal.localcontext(enough_digits(S.k, S.n_max)):
        return _certify(S, _sample(S, scheme, Decimal), w)


def headroom(S: AnyActiveSet, q: ArrayLike, w: np.ndarray) -> np.ndarray:
    """1 - wⱼ - abs(qⱼ) for a q of the caller's, with infinity on S."""
    with decimal.localcontext(prec=DIGITS):
        return _room(S, _in_decimal(S, q, w), w)


def _room(S: AnyActiveSet, q: np.ndarray, w: np.ndarray) -> np.ndarray:
    room = (1 - exact.decimals(w) - abs(q)).astype(float)
    room[S.positions] = np.inf
    return room


def _certify(S: AnyActiveSet, q: np.ndarray, w: np.ndarray) -> Certificate:
    energy = S.n * float(np.sum(S._penalty.adjoint(q) ** 2))
    margin = float(_room(S, q, w).min(initial=1))
    ratio = energy / printed_sum(S) if isinstance(S, ActiveSet) else math.nan
    return Certificate(q.astype(float), margin, energy, ratio)


def _in_decimal(S: AnyActiveSet, q: ArrayLike, w: np.ndarray) -> np.ndarray:
    """The caller's q, checked."""
    rounded, given = checks.vector(q, "q", S.m), np.asarray(q, object)
    is_float = np.array([isinstance(value, float) for value in given], bool)
    values = np.array([*map(_decimal, given)], object)
    on_envelope = is_float & (abs(rounded) == 1 - w) & (1 - w < 1)
    envelope = np.sign(rounded).astype(int) * (1 - exact.decimals(w))
    values[on_envelope] = envelope[on_envelope]
    for row, sign in zip(S.positions, S.signs.tolist(), strict=True):
        if abs(values[row] - sign) > (1e-14 if is_float[row] else 1e-90):
            raise ValueError(
                f"q must equal the signs on S, but q[{row}] is {given[row]} "
                f"where the sign is {sign:+d}"
            )
        values[row] = Decimal(sign)
    return values


def _decimal(value: Any) -> Decimal:
    if isinstance(value, float | Decimal):
        return Decimal(value)
    if isinstance(value, numbers.Rational):
        return Decimal(int(value.numerator)) / int(value.denominator)
    if hasattr(value, "evalf"):  # sympy
        value = value.evalf(DIGITS)
    return Decimal(str(value))


def printed_sum(S: ActiveSet) -> float:
    """T(S) = Γ_S² / C_k in Theorem 1.1."""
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
            half = left_half(shape, j * number(shape.N) / n_i, number)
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
