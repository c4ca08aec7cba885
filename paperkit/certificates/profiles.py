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

from .._support import checks

Polynomial = tuple[Fraction, ...]  # coefficients, the constant first
SCHEMES = ("paper", "general", "noiseless")


@dataclass(frozen=True, repr=False)
class Profile:
    """The function Q on [0, 1] that the interpolating vector samples.

    It decreases from 1 to -1, and Q(1 - x) = -Q(x) (Section 3.3.1). Call the
    object to evaluate Q.

    Attributes
    ----------
    k : int
        The order of the differences.
    N : int
        The number of equal parts of [0, 1].
    power : Fraction
        The exponent of the first piece, 1 - a0 t^power, where t = N x.
    a0 : Fraction
        The paper's coefficient ā₀.
    pieces : tuple of tuple of Fraction
        The polynomial pieces of the left half. For l = 1, ..., N/2 - 1,
        ``pieces[l - 1]`` holds the coefficients of the powers of t - l on l <=
        t <= l + 1, with the constant first.

    Examples
    --------
    >>> import paperkit as pk
    >>> pk.profile(3)
    Profile(k=3, N=4, a0=4/19)
    """

    k: int
    N: int
    power: Fraction
    a0: Fraction
    pieces: tuple[Polynomial, ...]

    @property
    def c(self) -> Fraction:
        """The constant cₖ = 2 / ā₀ in the threshold of Theorem 1.1."""
        if self.power == self.k:
            raise ValueError("a noiseless profile has no constant c_k")
        return 2 / self.a0

    @property
    def C(self) -> float:
        """The constant Cₖ of Theorem 1.1, as chapter 8 proves it.

        It is 4 π² A², or π² A² for k = 1. Here A bounds √(x (1 - x)) times the
        k-th derivative of the profile, and of the dip between equal signs.
        """
        k, N = self.k, self.N
        odd = prod(range(1, 2 * k, 2))  # 2^k times the cusp's factor ρ_k
        cusp = 2 / self.c * odd / 2**k * N ** (k - 0.5)
        pieces = [abs(p[k]) * factorial(k) * N**k / 2 for p in self.pieces]
        A = float(max(2 ** (k - 1) * odd, cusp, *pieces))
        return (pi * A * min(k, 2)) ** 2

    def __call__(self, x: ArrayLike) -> np.ndarray:
        """Evaluate the profile.

        Parameters
        ----------
        x : array_like
            Points in [0, 1], of any shape.

        Returns
        -------
        ndarray
            The values Q(x), in the shape of x.

        Raises
        ------
        ValueError
            If a point is outside [0, 1].

        Examples
        --------
        >>> import paperkit as pk
        >>> pk.profile(1)([0, 0.125, 0.5, 1])
        array([ 1. ,  0.5,  0. , -1. ])
        """
        points = checks.vector(np.ravel(x), "x")
        if ((points < 0) | (points > 1)).any():
            raise ValueError("x must lie in [0, 1]")
        t = self.N * np.minimum(points, 1 - points)
        values = np.sign(0.5 - points) * left_half(self, t, float)
        return values.reshape(np.shape(x))[()]

    def slope_bernstein(self) -> list[Polynomial]:
        """Return the Bernstein coefficients of dQ/dt on each piece.

        A polynomial lies between its smallest and largest Bernstein
        coefficient. So if all are negative and ā₀ > 0, the profile is strictly
        decreasing (Remark 1.4).

        Returns
        -------
        list of tuple of Fraction
            For each polynomial piece of the left half, its k coefficients.

        Examples
        --------
        >>> import paperkit as pk
        >>> pk.profile(2, "general").slope_bernstein()
        [(Fraction(-3, 5), Fraction(-3, 5))]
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
    """Solve exactly for the profile of order k (Sections 3.3.1 to 3.3.5).

    Divide [0, 1] into N equal parts. The profile is 1 - ā₀ (N x)^(k - ½) on
    the first, a polynomial of degree k on each inner part, and antisymmetric
    about ½. Its first k - 1 derivatives are continuous.

    Parameters
    ----------
    k : int
        The order of the differences. The pieces have degree k - 1.
    scheme : {"paper", "general", "noiseless"}, default "paper"
        The construction. The scheme "general" is that of Section 3.3.1, and
        "paper" differs from it only for k = 2, where it takes the simpler
        profile of Section 3.3.3. The scheme "noiseless" has the power k in
        place of k - ½, and is constant between equal signs.

    Returns
    -------
    Profile
        The profile, with rational coefficients.

    Raises
    ------
    ValueError
        If k < 1, or the scheme is unknown.

    Examples
    --------
    >>> import paperkit as pk
    >>> [str(pk.profile(k).c) for k in (1, 2, 3, 4)]
    ['2', '2', '19/2', '341/6']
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
    """Compute the sum that Lemma 3.6 bounds by a multiple of 1 + log d.

    It is the sum of (Δ(k) j^(k - ½))² over j = k, ..., d. The differences
    cancel in float64, so they are taken in extended precision.

    Parameters
    ----------
    k : int
        The order of the differences. The pieces have degree k - 1.
    d : int
        The last index, at least 2 k.

    Returns
    -------
    float
        The sum.

    Raises
    ------
    ValueError
        If d < 2 k.

    Examples
    --------
    >>> import paperkit as pk
    >>> round(pk.power_energy(4, 1000))
    282
    """
    k = checks.whole_number(k, "k", 1)
    d = checks.whole_number(d, "d", 2 * k)
    with decimal.localcontext(enough_digits(k, d)):
        powers = [Decimal(j).sqrt() * j ** (k - 1) for j in range(d + 1)]
        return float(np.sum(np.diff(np.array(powers), k) ** 2))


def discrete_matching(d: int) -> tuple[float, float, float]:
    """Return the coefficients of Lemma 3.7, the discrete profile for k = 3.

    They solve, at t = 1, 1 + 1/d and 1 + 2/d::

        1 - ā₀ t^(5/2) = ā₁ (2 - t) - ā₃ (2 - t)³

    Parameters
    ----------
    d : int
        A quarter of the length of the interval, at least 2.

    Returns
    -------
    tuple of float
        The coefficients ā₀, ā₁ and ā₃.

    Raises
    ------
    ValueError
        If d < 2.

    Examples
    --------
    >>> import paperkit as pk
    >>> [round(38 * a, 3) for a in pk.discrete_matching(10**6)]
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


def left_half(shape: Profile, t: np.ndarray, number: Any) -> np.ndarray:
    """The profile at t = N x <= N / 2, in floats or in decimals."""

    def convert(value: Fraction) -> Any:
        if number is float:
            return float(value)
        return number(value.numerator) / value.denominator

    part = np.minimum(t.astype(int), len(shape.pieces))
    values, first = np.empty_like(t), t[part == 0]
    rise = np.sqrt(first) if shape.power < shape.k else first
    if shape.k > 1:
        rise = rise * first ** (shape.k - 1)
    values[part == 0] = 1 - rise * convert(shape.a0)
    for left, piece in enumerate(shape.pieces, 1):
        here = part == left
        values[here] = np.polyval(
            [convert(c) for c in reversed(piece)], t[here] - left
        )
    return values
