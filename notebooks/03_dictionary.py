# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 3. The dictionary of trend filtering
#
# Why does the trend filter adapt? By Theorem 2.2, its error exceeds the
# oracle's mainly through the term $\lambda^2\Gamma^2$. Suppose that the knots
# are $L$ rows apart, and ignore logarithms.
#
# - The longest vector $\psi_j$ of the dictionary has a squared length of the
#   order $L^{2k-1}$. By (2.2), $\lambda^2$ then needs the order $L^{2k-1}/n^2$
#   (this chapter).
# - A vector $q$ that moves smoothly from one sign to the next has $L$
#   differences of order $k$, each of the size $L^{-k}$. So each interval adds
#   $n/L^{2k-1}$ to its energy (chapter 4).
#
# **The powers of $L$ cancel.** Each interval adds the order $1/n$ to
# $\lambda^2\Gamma^2$, just as it does to the error of the oracle.
#
# This chapter covers Section 3.1 and Appendix B of the paper. A first reading
# may skip the two optional sections on the exact lengths. Our example has
# $n = 60$, $k = 3$, and knots at the rows 20 and 42.
#
# **Functions used:** [`difference_operator`](../docs/api.md#operator),
# [`ActiveSet`](../docs/api.md#operator),
# [`GeneralActiveSet`](../docs/api.md#operator),
# [`falling_factorial_basis`](../docs/api.md#dictionary),
# [`pseudo_inverse`](../docs/api.md#dictionary),
# [`dictionary_matrix`](../docs/api.md#dictionary),
# [`column_lengths`](../docs/api.md#dictionary),
# [`squared_length_bound`](../docs/api.md#dictionary),
# [`squared_length_formula`](../docs/api.md#dictionary),
# [`lambda_min`](../docs/api.md#dictionary),
# [`best_bound`](../docs/api.md#bounds), [`lambda_3_4`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation).

# %% tags=["parameters"]
n = 60  # small, so that we can look at the matrices
k = 3
knots = [20, 42]

# %% tags=["setup"]
import numpy as np
import sympy
from numpy.testing import assert_allclose, assert_array_equal

import paperkit as pk
from paperkit.plotting import colour, panels, show, table
from paperkit.simulation import equispaced

D = pk.difference_operator(n, k)
S = pk.ActiveSet(n, k, knots, signs=np.ones(len(knots)))

# %% [markdown]
# ## Section 3.1: the dictionary without knots
#
# Summing $k$ times undoes $\Delta(k)$. A unit jump at row $j$ thus gives the
# vector
#
# $$
# \phi_j(i) = \binom{i - j + k - 1}{k - 1} \ \text{ for } i \ge j,
# \quad \text{and } 0 \text{ for } i < j .
# $$
#
# Together with a basis of the polynomials of degree below $k$, the $\phi_j$
# form the **falling factorial basis** of [Wang et al.
# (2014)](../docs/references.md#wang-et-al-2014). When $S$ is empty,
# $\mathcal N_{-S}$ consists of those polynomials, and $\psi_j$ is the residual
# of $\phi_j$ after a least-squares polynomial fit. These $\psi_j$ are the
# columns of the Moore–Penrose pseudo-inverse $\Delta(k)^+$.

# %%
phi = pk.falling_factorial_basis(n, k)[:, k:]
psi = pk.pseudo_inverse(n, k)
assert_array_equal(D @ phi, np.eye(n - k))
assert_allclose(D @ psi, np.eye(n - k), atol=1e-6)

# %% tags=["figure"]
figure, axes = panels(
    "Removing the polynomial shortens these columns a lot", 1, 2
)
for j, style in ((n // 4, "k-"), (n // 2, "k--"), (3 * n // 4, "k:")):
    for ax, matrix in zip(axes, (phi, psi), strict=True):
        ax.plot(range(1, n + 1), matrix[:, j - k - 1], style, label=f"j = {j}")
axes[0].set(title="$\\phi_j$", xlabel="i")
axes[1].set(title="$\\psi_j$", xlabel="i")
axes[0].legend()
show(figure, "03_columns")

# %% [markdown]
# ## Section 3.1.1: mock variables
#
# A knot lets two pieces differ, but for $k \ge 2$ they must still meet, so
# they stay coupled. The paper therefore also leaves the $k - 1$ rows after
# each knot unconstrained in the projection, and calls them **mock variables**.
# The estimator and $S$ do not change. A mock row stays outside $S$, with
# $\psi_j = 0$ and so $w_j = 0$.
#
# For a knot at $t$, the rows $t, \dots, t + k - 1$ are the only ones that
# involve both $f_{t-1}$ and $f_t$. Once these rows are unconstrained, nothing
# ties the two sides together. So the larger space $\bar{\mathcal N}_{-S}$
# consists of a separate polynomial on each run of points from one knot to the
# next. Its dimension is $\bar r_S \le k(s+1)$, whereas $r_S = k + s$.
#
# Let $\bar D$ consist of the rows of $D$ that are neither knots nor mock rows.
# They are linearly independent, and the anti-projection is the projection on
# their span. So the nonzero columns of the dictionary are those of
#
# $$
# \bar D' (\bar D \bar D')^{-1} .
# $$
#
# No row of $\bar D$ reaches across a knot. So $\bar D$ is block diagonal, with
# the matrix $\Delta(k)$ of a shorter series in each block. The dictionary is
# therefore block diagonal too, and each block is a $\Delta(k)^+$.

# %%
print("mock rows", S.mock_rows, "  r_S =", S.r_S, "  r_bar =", S.r_bar)
kept = np.setdiff1d(range(k + 1, n + 1), [*S.knots, *S.mock_rows]) - k - 1
D_bar = D[kept].toarray()
by_formula = np.linalg.solve(D_bar @ D_bar.T, D_bar).T
assert_allclose(pk.dictionary_matrix(S)[:, kept], by_formula, 1e-4, 1e-6)

# %% tags=["figure"]
figure, axes = panels(
    "Mock variables make the dictionary block diagonal, with shorter columns",
    1,
    2,
    figsize=(7.5, 3.9),
)
top = abs(pk.dictionary_matrix(S, mock=False)).max()
for mock, ax in zip((False, True), axes, strict=True):
    Psi = pk.dictionary_matrix(S, mock)
    longest = np.linalg.norm(Psi, axis=0).max()
    extent = (k + 0.5, n + 0.5, n + 0.5, 0.5)
    image = ax.imshow(Psi, cmap="RdBu", vmin=-top, vmax=top, extent=extent)
    ax.set_title(
        f"{'with' if mock else 'without'} mock variables\n"
        f"the longest column has length {longest:.3g}"
    )
    ax.set(xlabel="column j", ylabel="i")
figure.colorbar(image, ax=axes, shrink=0.8, label="$\\psi_j(i)$")
show(figure, "03_blocks")

# %% [markdown]
# ### Why mock variables matter
#
# The longest column has become shorter, but only by a constant factor. What
# matters is the columns *next to a knot*. Take $k = 2$, and intervals of
# length $L$. With mock variables, $\psi_{t+1} = 0$, and $\|\psi_{t-1}\|_2$ has
# the order 1. Without them, both norms have the order $\sqrt L$. Indeed,
# $\phi_{t \pm 1}$ differs from $\phi_t$ by a unit step, and a continuous
# spline misses that step at about $L$ points.
#
# Now $|q_t| = 1$, and $|q_{t \pm 1}| \le 1 - w_{t \pm 1}$. So the second
# difference of $q$ at the knot is at least $w_{t-1} + w_{t+1}$ in absolute
# value. Without mock variables, $\lambda w_{t \pm 1}$ has the order
# $\lambda_0 \sqrt{L/n}$, whatever $\lambda$ is. Lemma 2.4 is an equality for
# the best $q$. So this one entry of $D'q$ adds at least the order
# $L \lambda_0^2$ to $(\lambda\Gamma)^2$. For a fixed number of knots that is
# $\log n$, so **the bound would not decrease with $n$ at all**. The table
# confirms this, for three knots, $n = 4L + 1$ and the best $\lambda$.

# %%
rows = []
for L in (25, 50, 100):
    paper = equispaced(4 * L + 1, 2, [1, -1, -1])
    D2 = pk.difference_operator(paper.n, 2)
    plain = pk.GeneralActiveSet(D2, paper.positions, paper.signs)
    row = {"L": L}
    for name, T in (("with", paper), ("without", plain)):
        row[f"‖ψₜ₋₁‖ {name}"] = pk.column_lengths(T)[T.positions[0] - 1]
        row[f"bound {name}"] = pk.best_bound(T).total
    rows.append(row)
table(rows, digits=2)

# %% [markdown]
# From here on it is enough to study one block, which is $\Delta(k)^+$.
#
# ## Lemmas B.1 and 3.1: symmetry and a bound
#
# Reversing a series reverses $\Delta(k) f$, and multiplies it by $(-1)^k$. So
# the lengths of the columns are symmetric (**Lemma B.1**):
#
# $$
# \|\psi_j\|_2 = \|\psi_{n+k+1-j}\|_2 .
# $$
#
# Since $\psi_j$ is a projection of $\phi_j$, we have
# $\|\psi_j\|_2 \le \|\phi_j\|_2$. The vector $\phi_j$ has $n + 1 - j$ nonzero
# entries, each at most $(n + 1 - j)^{k-1}$. Together with the symmetry, this
# gives **Lemma 3.1**:
#
# $$
# \|\psi_j\|_2^2 \le \min(j - k, \, n + 1 - j)^{2k - 1} .
# \tag{3.1}
# $$
#
# The paper proves both lemmas in Appendix B.1, and the exact lengths below in
# Appendices B.2 and B.3. The squared lengths are the diagonal of $(DD')^{-1}$,
# so we can check both lemmas in exact arithmetic.


# %%
def exact_squared_lengths(n, k):
    D = sympy.Matrix(pk.difference_operator(n, k).toarray().astype(int))
    return list((D * D.T).to_DM().to_field().inv().to_Matrix().diagonal())


for order in range(1, 7):
    exact = exact_squared_lengths(24, order)
    bound = pk.squared_length_bound(24, order)
    assert exact == exact[::-1], f"k = {order}: not symmetric: {exact}"
    for a, b in zip(exact, bound, strict=True):
        assert a <= int(b), f"k = {order}: {a} exceeds the bound {b}"
print(exact_squared_lengths(8, 2))

# %% [markdown]
# ## Section 3.1.1: a simple threshold on λ
#
# Apply Lemma 3.1 to each block. If row $j$ has the distance $d$ from the
# nearer end of its interval, then
#
# $$
# \|\psi_j\|_2 \le d^{k - 1/2} .
# \tag{3.2}
# $$
#
# Since $d \le n_{\max}/2$, the threshold $\lambda_{\min}$ of (2.2) is at most
#
# $$
# \lambda_{3.4} :=
# \left(\frac{n_{\max}}{2}\right)^{k - 1/2} \frac{\lambda_0(u)}{\sqrt n} .
# $$
#
# We call this the **simple threshold**. Its subscript refers to the paper's
# Theorem 3.4, which assumes it ([chapter 7](07_minimax_rate.ipynb)).

# %%
exact, simple = pk.lambda_min(S, u=3), pk.lambda_3_4(S, u=3)
print(f"lambda_min = {exact:.4g}, lambda_3_4 = {simple:.4g}")
assert exact <= simple, f"{exact=}, {simple=}"

# %% [markdown]
# ## Lemmas 3.2 and 3.3: the exact lengths
#
# *Optional.* The paper gives exact formulas for $k = 1$ (Section 3.1.2), for
# $k = 2$ (Section 3.1.3, **Lemma 3.2**) and for $k = 3$ (Section 3.1.4,
# **Lemma 3.3**, where one factor [is
# misprinted](../docs/errata.md#factor-in-lemma-3-3)). With
# $h = j(n + k + 1 - j)$, they all have the form
#
# $$
# \|\psi_j\|_2^2 = P_k(h) \,
# \frac{\prod_{r=1}^{k} (j - r)(n + r - j)}{\prod_{|r| < k} (n + r)} ,
# \tag{3.3}
# $$
#
# where
#
# $$
# \begin{aligned}
# P_1 &= 1, \\
# 6 P_2 &= 2h - 3(n+1), \\
# 60 P_3 &= 3h^2 - 3(4n + 5) h + 10 (n+1)(n+2), \\
# 2520 P_4 &= 10 h^3 - 5 (15 n + 23) h^2 \\
#   &\quad + (167 n^2 + 575 n + 462) h \\
#   &\quad - 105 (n+1)(n+2)(n+3) .
# \end{aligned}
# $$
#
# > The formula for $k = 4$ is our own. Language models wrote and checked it,
# > and it is not peer reviewed.
#
# We prove all four formulas, for every $n$ and $j$, by the paper's method.
# With orthogonal polynomials $p_r$, Pythagoras's theorem gives
#
# $$
# \|\psi_j\|^2 = \|\phi_j\|^2 - \sum_{r < k} (\phi_j' p_r)^2 / \|p_r\|^2 .
# $$
#
# The code does these sums symbolically. It builds the monic $p_r$ on
# $1, \dots, n$ by their three-term recurrence, and checks their orthogonality.

# %%
N, J, i = sympy.symbols("n j i")


def total(expression, first):
    """The sum of a polynomial over i = first..n."""
    terms = sympy.Poly(expression, i).terms()
    return sympy.expand(
        sum(c * sympy.summation(i**p, (i, first, N)) for (p,), c in terms)
    )


def by_pythagoras(k):
    phi = sympy.rf(i - J + 1, k - 1) / sympy.factorial(k - 1)
    squared, previous, current = total(phi**2, J), 0, sympy.Integer(1)
    for r in range(1, k + 1):  # the recurrence of the Gram polynomials
        squared -= total(phi * current, J) ** 2 / total(current**2, 1)
        step = (r - 1) ** 2 * (N**2 - (r - 1) ** 2) / (16 * (r - 1) ** 2 - 4)
        following = (i - (N + 1) / 2) * current - step * previous
        product = total(following * previous, 1)
        assert product == 0, f"degree {r}: the inner product is {product}"
        previous, current = current, sympy.expand(following)
    return squared


# %%
for order in (1, 2, 3, 4):
    formula = pk.squared_length_formula(N, order, J)
    difference = sympy.together(by_pythagoras(order) - formula)
    numerator = sympy.expand(sympy.numer(difference))
    assert numerator == 0, f"k = {order}: they differ by {difference}"
    print(f"k = {order}: the formula holds for all n and j")

# %% [markdown]
# ## How loose is Lemma 3.1?
#
# *Optional.* `column_lengths` gives the exact lengths for any $k$, in linear
# time. The table compares them with (3.1) for the longest column, at
# $n = 2000$. The lemma has the right shape and the right power of $n$, but its
# constant gets worse with $k$.

# %%
long, lengths, rows = 2000, {}, []
for order in (1, 2, 3, 4):
    exact = pk.column_lengths(pk.ActiveSet(long, order, [], []))
    bound = np.sqrt(pk.squared_length_bound(long, order))
    limit = np.sqrt(2 ** (2 * order - 1) * (2 * order - 1))
    limit *= np.prod(np.arange(1, order))
    factor = bound.max() / exact.max()
    assert_allclose(factor, limit, rtol=0.01)
    lengths[order] = exact, bound
    rows.append({"k": order, "bound / exact": factor, "limit": limit})
table(rows)

# %% tags=["figure"]
figure, axes = panels(
    "Lemma 3.1 (dashed) has the right shape, but is too high", 1, 4
)
for (order, (exact, bound)), ax in zip(lengths.items(), axes, strict=True):
    j = np.arange(order + 1, long + 1)
    ax.semilogy(j, exact, color=colour(order))
    ax.semilogy(j, bound, "--", color=colour(order))
    ax.set(xlabel="row j", title=f"k = {order}")
axes[0].set_ylabel("$\\|\\psi_j\\|_2$")
show(figure, "03_lengths")

# %% [markdown]
# To derive the column "limit" of the table, put $j = xn$ in (3.3), and keep
# the leading terms. The leading coefficients of $P_1, \dots, P_4$ are
# $1, \frac13, \frac1{20}, \frac1{252}$, which is $1 / ((2k-1) (k-1)!^2)$. So
#
# $$
# \|\psi_j\|_2^2 \approx \frac{(n \, x (1 - x))^{2k-1}}{(2k-1) \, (k-1)!^2} .
# $$
#
# At $x = 1/2$, the bound (3.1) is about $(n/2)^{2k-1}$. The ratio of the two
# lengths thus tends to $2^{k-1/2} (k-1)! \sqrt{2k-1}$.
#
# ## Summary
#
# - Mock variables make the dictionary block diagonal, with short columns next
#   to each knot. They raise the dimension from $k + s$ to at most $k(s+1)$.
# - The length of $\psi_j$ grows like $d^{k - 1/2}$, where $d$ is the distance
#   to the nearest knot or end of the series. That power will determine the
#   shape of the interpolating vector.
# - The simple threshold has the right order, but for $k = 4$ and long
#   intervals it is about 180 times $\lambda_{\min}$.
#
# ## Exercises
#
# **Exercise 1.** Derive the exact length of $\psi_j$ for $k = 1$.
#
# <details><summary>Solution</summary>
#
# The vector $\phi_j$ is 1 at $b = n + 1 - j$ points. Subtracting its average
# $b/n$ leaves the squared length $b - b^2/n = (j-1)(n+1-j)/n$.
#
# </details>
#
# **Exercise 2.** For $k = 3$ and two adjacent knots, what is the dimension of
# $\bar{\mathcal N}_{-S}$? Compare it with $k(s+1)$.
#
# <details><summary>Solution</summary>
#
# The second knot is one of the mock rows of the first. Together they remove
# $k + 1$ constraints, not $2k$. So $\bar r_S = 2k + 1 = 7$, which is below
# $k(s+1) = 9$.
#
# </details>

# %% tags=["solution"]
adjacent = pk.ActiveSet(60, 3, [20, 21], [1, 1])
print(adjacent.mock_rows, adjacent.r_bar)
