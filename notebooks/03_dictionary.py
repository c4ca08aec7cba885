# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The dictionary of trend filtering
#
# The threshold on $\lambda$ is set by the longest vector $\psi_j$ of the
# dictionary. How long is it for $D = \Delta(k)$? This chapter covers Section
# 3.1 and Appendix B: mock variables, and Lemmas 3.1, 3.2, 3.3 and B.1.
#
# Our example has $n = 60$, $k = 3$, and knots at the rows 20 and 42.

# %% tags=["parameters"]
n = 60  # small, so that we can look at the matrices
k = 3
knots = [20, 42]

# %%
import numpy as np
import sympy
from numpy.testing import assert_allclose, assert_array_equal

import paperkit as pk
from paperkit.plotting import colour, panels, show, table

D = pk.difference_operator(n, k)
S = pk.ActiveSet(n, k, knots, signs=np.ones(len(knots)))

# %% [markdown]
# ## Without knots
#
# Summing $k$ times undoes $\Delta(k)$. A unit jump at row $j$ thus gives the
# vector
#
# $$
# \phi_j(i) = \binom{i - j + k - 1}{k - 1} \ \text{ for } i \ge j,
# \quad \text{and } 0 \text{ before} .
# $$
#
# Together with a basis of the polynomials of degree below $k$, the $\phi_j$
# form the **falling factorial basis** of [Wang et al.
# (2014)](../docs/references.md#wang-et-al-2014). When $S$ is empty,
# $\mathcal N_{-S}$ holds just the polynomials, and $\psi_j$ is $\phi_j$ less
# its least-squares polynomial. These $\psi_j$ are the columns of the
# pseudo-inverse $\Delta(k)^+$.

# %%
phi = pk.falling_factorial_basis(n, k)[:, k:]
psi = pk.pseudo_inverse(n, k)
assert_array_equal(D @ phi, np.eye(n - k))
assert_allclose(D @ psi, np.eye(n - k), atol=1e-6)

# %%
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
# ## With knots: mock variables
#
# A knot lets the pieces differ, but for $k \ge 2$ they must still join
# smoothly, so they stay coupled. The paper therefore frees the $k - 1$ rows
# after each knot too. That changes only the proof's projection, not the
# estimator, and on these rows $\psi_j = 0$. For a knot at $t$, the rows
# $t, \dots, t + k - 1$ are the only ones that use both the points $t - 1$ and
# $t$. Once they are free, nothing ties the two sides. So these **mock
# variables** cut the series into independent polynomials. That is the larger
# space $\bar{\mathcal N}_{-S}$, of dimension $\bar r_S \le k(s+1)$ against
# $r_S = k + s$.

# %%
print("mock rows", S.mock_rows, "  r_S =", S.r_S, "  r_bar =", S.r_bar)
f = np.random.default_rng(0).normal(size=n)
for mock in (False, True):
    rest = pk.dictionary_matrix(S, mock) @ (D @ f)
    assert_allclose(rest, pk.anti_projection(S, f, mock), atol=1e-6)

# %%
figure, axes = panels(
    "Mock variables make the dictionary block diagonal", 1, 2
)
for mock, ax in zip((False, True), axes, strict=True):
    Psi = pk.dictionary_matrix(S, mock)
    top, longest = abs(Psi).max(), np.linalg.norm(Psi, axis=0).max()
    extent = (k + 0.5, n + 0.5, n + 0.5, 0.5)
    image = ax.imshow(Psi, cmap="RdBu", vmin=-top, vmax=top, extent=extent)
    figure.colorbar(image, shrink=0.8)
    ax.set_title(f"{'with' if mock else 'without'}: longest {longest:.3g}")
    ax.set(xlabel="column j", ylabel="i")
show(figure, "03_blocks")

# %% [markdown]
# Each block is a smaller $\Delta(k)^+$. So from here on it is enough to study
# $\Delta(k)^+$.
#
# ## Symmetry and a bound
#
# Reversing a series changes $\Delta(k) f$ only by its order and a sign. So the
# lengths are symmetric (**Lemma B.1**): $\|\psi_j\|_2 = \|\psi_{n+k+1-j}\|_2$.
# Also $\psi_j$ is no longer than $\phi_j$, which has $n + 1 - j$ entries of
# size at most $(n + 1 - j)^{k-1}$. Together they give **Lemma 3.1**:
#
# $$
# \|\psi_j\|_2^2 \le \min(j - k, \, n + 1 - j)^{2k - 1} .
# $$
#
# The squared lengths are the diagonal of $(DD')^{-1}$, so we can check both
# lemmas in exact arithmetic.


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
# ## Exact lengths
#
# The paper gives formulas for $k = 1$, for $k = 2$ (**Lemma 3.2**) and for
# $k = 3$ (**Lemma 3.3**, where one factor [is misprinted](../docs/errata.md)).
# With $h = j(n + k + 1 - j)$ they all have the form
#
# $$
# \|\psi_j\|_2^2 = P_k(h) \,
# \frac{\prod_{r=1}^{k} (j - r)(n + r - j)}{\prod_{|r| < k} (n + r)} ,
# $$
#
# where
#
# $$
# \begin{aligned}
# P_1 &= 1, \\
# 6 P_2 &= 2h - 3(n+1), \\
# 60 P_3 &= 3h^2 - 3(4n + 5) h + 10 (n+1)(n+2), \\
# 2520 P_4 &= 10 h^3 - 5 (15 n + 23) h^2 + (167 n^2 + 575 n + 462) h \\
#   &\quad - 105 (n+1)(n+2)(n+3) .
# \end{aligned}
# $$
#
# The last line is *the companion's own*. We prove all four for every $n$ and
# $j$ in the way that the paper does: by Pythagoras, with orthogonal
# polynomials $p_r$,
#
# $$
# \|\psi_j\|^2 = \|\phi_j\|^2 - \sum_{r < k} (\phi_j' p_r)^2 / \|p_r\|^2 .
# $$
#
# For $p_r$ take the monic one of degree $r$ on $1, \dots, n$ (Gram's
# polynomials), with $p_0 = 1$. Like any orthogonal family they obey a
# three-term recurrence, because $(i - c) \, p_r$ is orthogonal to all degrees
# below $r - 1$. With the centre $c = (n+1)/2$, symmetry removes the term in
# $p_r$ too:
#
# $$
# \begin{gathered}
# p_{r+1} = (i - c) \, p_r - \beta_r \, p_{r-1}, \\
# \beta_r = \frac{\|p_r\|^2}{\|p_{r-1}\|^2}
# = \frac{r^2 (n^2 - r^2)}{16 r^2 - 4} .
# \end{gathered}
# $$
#
# The code checks the orthogonality as it goes.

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
# `column_lengths` gives the exact lengths for any $k$ in linear time. The
# lemma has the right shape and the right power of $n$, but its constant gets
# worse with $k$.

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

# %%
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
# The table is for the longest column. To see its limit, put $j = xn$ and keep
# the leading terms of the exact formulas. The leading coefficients of
# $P_1, \dots, P_4$ are $1, \frac13, \frac1{20}, \frac1{252}$, which is
# $1 / ((2k-1) (k-1)!^2)$. So
#
# $$
# \|\psi_j\|_2^2 \approx \frac{(n \, x (1 - x))^{2k-1}}{(2k-1) \, (k-1)!^2} .
# $$
#
# At $x = 1/2$ the lemma has $(n/2)^{2k-1}$ instead. The ratio of the lengths
# thus tends to $2^{k-1/2} (k-1)! \sqrt{2k-1}$.
#
# ## The threshold
#
# Inside an interval, at distance $d$ from its nearer end, Lemma 3.1 gives
# $\|\psi_j\|_2 \le d^{k - 1/2}$. The largest distance is $n_{\max}/2$, so
# $\lambda \ge \lambda_{\min}$ holds whenever
#
# $$
# \lambda \ge \lambda_{3.4} :=
# \left(\frac{n_{\max}}{2}\right)^{k - 1/2} \frac{\lambda_0(u)}{\sqrt n} .
# $$
#
# We name this threshold after Theorem 3.4, which uses it.

# %%
exact, simple = pk.lambda_min(S, u=3), pk.lambda_3_4(S, u=3)
print(f"lambda_min = {exact:.4g}, lambda_3_4 = {simple:.4g}")
assert exact <= simple, f"{exact=}, {simple=}"

# %% [markdown]
# ## Summary
#
# - Mock variables split the dictionary into blocks, at the cost of $k(s+1)$
#   dimensions in place of $k + s$.
# - A column grows like the distance to the nearest knot, to the power
#   $k - 1/2$. That power will shape the interpolating vector.
# - $\lambda_{3.4}$ has the right order, but on long intervals it is about 180
#   times $\lambda_{\min}$ for $k = 4$.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Derive the exact length for $k = 1$.
#
# <details><summary>Solution</summary>
#
# $\phi_j$ is 1 at $b = n + 1 - j$ points. Subtracting its mean $b/n$ leaves
# the squared length $b - b^2/n = (j-1)(n+1-j)/n$.
#
# </details>

# %% [markdown]
# **Exercise 2.** For $k = 3$, how many dimensions do two adjacent knots add to
# $\bar{\mathcal N}_{-S}$? Compare with $k(s+1)$.
#
# <details><summary>Solution</summary>
#
# The second knot is one of the first one's mock rows. Together they free
# $k + 1$ rows, not $2k$. So $\bar r_S = 2k + 1 = 7$, below $k(s+1) = 9$.
#
# </details>

# %% tags=["solution"]
adjacent = pk.ActiveSet(60, 3, [20, 21], [1, 1])
print(adjacent.mock_rows, adjacent.r_bar)
