"""The continuous interpolation from +1 to -1 (Section 3.3), exactly.

Split [0, 1] into N equal parts and put t = N x. On [0, N/2] the profile is

    1 - ā₀ t^(k - ½)                              for t <= 1,
    its Taylor polynomial of degree k - 1 at 1
        + Σ_l b_l (t - l)₊^k, l = 1..N/2 - 1      for t >= 1.

So k - 1 derivatives match at each joint by construction. What is left of the
matching system is that the last piece be odd about N/2: N/2 rational equations
for ā₀ and the b_l.
"""

import decimal
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from math import comb, factorial, pi, prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks

Polynomial = tuple[Fraction, ...]  # coefficients, the constant first
SCHEMES = ("paper", "general", "noiseless")


@dataclass(frozen=True, repr=False)
class Profile:
    """q on [0, 1], falling from 1 to -1, and odd about ½. Call it on x.

    Attributes
    ----------
    k : int
        The order.
    N : int
        The number of parts of [0, 1].
    power : Fraction
        The first piece is 1 - a0 t^power, with t = N x.
    a0 : Fraction
        The paper's ā₀.
    pieces : tuple of tuples of Fraction
        pieces[l - 1] holds the coefficients in t - l on [l, l + 1], for
        l = 1..N/2 - 1, the constant first.
    """

    k: int
    N: int
    power: Fraction
    a0: Fraction
    pieces: tuple[Polynomial, ...]

    @property
    def c(self) -> Fraction:
        """c_k = 2 / ā₀, the factor on λ that makes room for the profile."""
        if self.power == self.k:
            raise ValueError("a noiseless profile has no constant c_k")
        return 2 / self.a0

    @property
    def C(self) -> float:
        """The companion's proved C_k: 4 π² A², or π² A² for k = 1.

        A bounds √(x (1 - x)) times the k-th derivative, of the profile and of
        the dip between equal signs.
        """
        k, N = self.k, self.N
        odd = prod(range(1, 2 * k, 2))  # 2^k times the cusp's factor ρ_k
        cusp = 2 / self.c * odd / 2**k * N ** (k - 0.5)
        pieces = [abs(p[k]) * factorial(k) * N**k / 2 for p in self.pieces]
        A = float(max(2 ** (k - 1) * odd, cusp, *pieces))
        return (pi * A * min(k, 2)) ** 2

    def __call__(self, x: ArrayLike) -> np.ndarray:
        points = checks.vector(np.ravel(x), "x")
        if ((points < 0) | (points > 1)).any():
            raise ValueError("x must lie in [0, 1]")
        t = self.N * np.minimum(points, 1 - points)
        values = np.sign(0.5 - points) * self._left_half(t, float)
        return values.reshape(np.shape(x))[()]

    def _left_half(self, t: np.ndarray, number: Any) -> np.ndarray:
        """The profile at t = N x <= N / 2, in floats or in decimals."""

        def convert(value: Fraction) -> Any:
            if number is float:
                return float(value)
            return number(value.numerator) / value.denominator

        part = np.minimum(t.astype(int), len(self.pieces))
        values, first = np.empty_like(t), t[part == 0]
        rise = np.sqrt(first) if self.power < self.k else first
        if self.k > 1:
            rise = rise * first ** (self.k - 1)
        values[part == 0] = 1 - rise * convert(self.a0)
        for left, piece in enumerate(self.pieces, 1):
            here = part == left
            values[here] = np.polyval(
                [convert(c) for c in reversed(piece)], t[here] - left
            )
        return values

    def slope_bernstein(self) -> list[Polynomial]:
        """The Bernstein coefficients of dq/dt on each polynomial piece.

        A polynomial lies between its least and greatest such coefficient. If
        all are negative and ā₀ > 0, the profile is strictly decreasing.
        """
        degree = self.k - 1
        return [
            tuple(
                sum(
                    (p + 1)
                    * piece[p + 1]
                    * Fraction(comb(i, p), comb(degree, p))
                    for p in range(i + 1)
                )
                or Fraction(0)
                for i in range(self.k)
            )
            for piece in self.pieces
        ]

    def __repr__(self) -> str:
        return f"Profile(k={self.k}, N={self.N}, a0={self.a0})"


def profile(k: int, scheme: str = "paper") -> Profile:
    """The profile for any k, from the matching system of Section 3.3.1.

    ``"paper"`` is what Theorem 1.1 uses: q_alt for k = 2, and else the
    ``"general"`` scheme. ``"noiseless"`` starts with the power k in place of
    k - ½, which makes it a piecewise polynomial.

    >>> [str(profile(k).c) for k in (1, 2, 3, 4)]
    ['2', '2', '19/2', '341/6']
    >>> profile(1)([0, 0.125, 0.5, 1])
    array([ 1. ,  0.5,  0. , -1. ])
    """
    k = checks.whole_number(k, "k", 1)
    if scheme not in SCHEMES:
        raise ValueError(f"scheme must be one of {SCHEMES}, not {scheme!r}")
    N = 2 if (k, scheme) == (2, "paper") else 2 * (k // 2 + 1)
    return _match(k, N, Fraction(2 * k - (scheme != "noiseless"), 2))


@cache
def _match(k: int, N: int, power: Fraction) -> Profile:
    zero, half = Fraction(0), N // 2
    taylor = tuple(
        -prod(((power - i) / (i + 1) for i in range(p)), start=Fraction(1))
        for p in range(k)
    ) + (zero,)
    top = (zero,) * k + (Fraction(1),)
    columns = [_shift(taylor, half - 1)]
    columns += [_shift(top, half - joint) for joint in range(1, half)]
    a0, *b = _solve_exactly(
        [[column[2 * i] for column in columns] for i in range(half)],
        [Fraction(-1)] + [zero] * (half - 1),
    )
    piece = (1 + a0 * taylor[0], *(a0 * c for c in taylor[1:]))
    pieces = []
    for jump in b:
        pieces.append((*piece[:-1], piece[-1] + jump))
        piece = _shift(pieces[-1], 1)
    return Profile(k, N, power, a0, tuple(pieces))


def _shift(polynomial: Polynomial, by: int) -> Polynomial:
    """The coefficients of t -> polynomial(t + by)."""
    terms = list(enumerate(polynomial))
    return tuple(
        sum(
            (c * comb(i, p) * by ** (i - p) for i, c in terms[p:]), Fraction(0)
        )
        for p in range(len(terms))
    )


def _solve_exactly(
    matrix: list[list[Fraction]], right: list[Fraction]
) -> list[Fraction]:
    rows = np.array([[*row, b] for row, b in zip(matrix, right, strict=True)])
    for i in range(len(rows)):
        pivot = i + np.flatnonzero(rows[i:, i])[0]
        rows[[i, pivot]] = rows[[pivot, i]]
        rows[i] /= rows[i, i]
        others = np.arange(len(rows)) != i
        rows[others] -= np.outer(rows[others, i], rows[i])
    return list(rows[:, -1])


def power_energy(k: int, d: int) -> float:
    """The sum in Lemma 3.6: Σ (Δ(k) j^(k - ½))² over j = k..d.

    Computed in decimals, since the differences cancel in float64.

    >>> round(power_energy(4, 100_000))
    480
    """
    k = checks.whole_number(k, "k", 1)
    d = checks.whole_number(d, "d", 2 * k)
    with decimal.localcontext(enough_digits(k, d)):
        powers = [Decimal(j).sqrt() * j ** (k - 1) for j in range(d + 1)]
        return float(np.sum(np.diff(np.array(powers), k) ** 2))


def discrete_matching(d: int) -> tuple[float, float, float]:
    """ā₀, ā₁ and ā₃ of Lemma 3.7, for k = 3 and an interval of length 4 d.

    >>> [round(38 * a, 3) for a in discrete_matching(10**6)]
    [8.0, 35.0, 5.0]
    """
    d = checks.whole_number(d, "d", 2)
    with decimal.localcontext(enough_digits(3, d)):
        q = [Decimal(j).sqrt() * j**2 for j in (d, d + 1, d + 2)]
        alpha_1 = (q[1] - q[0]) * d / q[0]
        alpha_2 = (q[2] - 2 * q[1] + q[0]) * d**2 / q[0]
        gamma_1 = Decimal(d**3 - (d - 1) ** 3) / d**2
        gamma_2 = Decimal(d**3 - 2 * (d - 1) ** 3 + (d - 2) ** 3) / d
        cross = gamma_1 * alpha_2 + alpha_1 * gamma_2
        total = gamma_2 - alpha_2 + cross
        a0, a1, a3 = (float(a / total) for a in (gamma_2, cross, alpha_2))
    return a0, a1, a3


def enough_digits(k: int, length: int) -> decimal.Context:
    """k-th differences over this length lose about k log10(length) digits."""
    return decimal.Context(prec=20 + k * (len(str(length)) + 1))
