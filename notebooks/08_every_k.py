# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Every order k
#
# The paper proves Theorem 1.1 for $k \le 4$. For larger $k$ it lacks one fact:
# that the profile is monotone (Remark 1.4 and Section 3.3.1). Here we prove
# that for every $k$. We also give the constant $C_k$ a value, and drop the
# paper's condition $n_\ell \ge k(k+2)$. This chapter is *the companion's own*.
# It is not the authors' work, and it has not been peer reviewed.

# %% tags=["parameters"]
largest_k = 30  # of the exact check
length = 100  # of each interval; at least 48
signs = [1, -1, -1]
draws = 50
seed = 0

# %%
import numpy as np
from numpy.polynomial import Polynomial

import paperkit as pk
from paperkit.plotting import colour, panels, plot_envelope, show, table
from paperkit.simulation import (
    equispaced,
    filter_at,
    finding,
    simulate,
    spline_signal,
)

u = np.log(40)

# %% [markdown]
# ## The claim
#
# Recall [the construction](04_interpolating_vectors.ipynb), for $k \ge 2$. It
# looks for a function $Q$ on $[0, 1]$ that is odd about $1/2$, has $k - 1$
# continuous derivatives, and consists of
#
# - the piece $\beta - \bar a_0 (Nx)^{k - 1/2}$ on the first of $N$ parts, with
#   $\beta = 1$, and its mirror image on the last;
# - one odd polynomial, of degree at most $k$, on the two middle parts
#   together;
# - a polynomial of degree at most $k$ on each other part.
#
# Here $N = k + 1$ for odd $k$, and $N = k + 2$ for even $k$.
#
# **Proposition.** For every $k \ge 2$ there is exactly one such function. It
# never increases, and $\bar a_0 > 0$.
#
# ## The proof
#
# In this section a prime is a derivative. We count changes of sign. Write
# $Z(g)$ for the number of times that $g$ goes from strictly positive to
# strictly negative or back, ignoring stretches where it is zero. Let $Q$ be
# any function of the form above, with any $\beta$, that is not constant.
#
# **Step 1: each derivative adds a change of sign.** Let $g$ be the integral of
# $g'$, zero at 0 and at 1, and not zero everywhere. Pick $Z(g) + 1$ points
# where its signs alternate. From 0 through these points to 1, $g$ rises and
# falls in turn, on $Z(g) + 2$ stretches. On each, $g'$ has the matching strict
# sign somewhere. So $Z(g') \ge Z(g) + 1$, and $g'$ is not zero everywhere.
#
# The power $k - 1/2$ makes $Q', \dots, Q^{(k-1)}$ vanish at 0 and at 1. Each
# is the integral of the next, since $Q^{(k)}$ grows no faster than
# $1/\sqrt x$. So the step applies $k - 1$ times:
#
# $$
# Z(Q^{(k)}) \ge Z(Q') + k - 1 .
# $$
#
# **Step 2: the last derivative has few changes of sign.** On each piece,
# $Q^{(k)}$ is a constant or a multiple of an inverse square root, so it has
# one sign there. There are $N - 1$ pieces. For odd $k$ that is $k$. For even
# $k$ it is $k + 1$, but the odd middle piece then has degree below $k$, so
# $Q^{(k)}$ is zero on it. Either way, at most $k$ pieces carry a sign, and
#
# $$
# Z(Q^{(k)}) \le k - 1 .
# $$
#
# **Step 3: monotonicity.** So $Z(Q') = 0$, which says that $Q$ is monotone.
# And $Z(Q^{(k)}) = k - 1$, so all $k$ pieces do carry a sign. In particular
# $\bar a_0 \ne 0$.
#
# **Step 4: existence.** Each of the $N/2 - 1$ joints in the left half gives
# $k$ linear equations, with $\beta$ on the right side. The unknowns are
# $\bar a_0$, $k + 1$ for each of $N/2 - 2$ pieces, and $\lceil k/2 \rceil$ in
# the middle. That also makes $k(N/2 - 1)$. A solution for $\beta = 0$ is
# monotone or constant, and zero at both ends, so it is zero. Hence the system
# is invertible. For $\beta = 1$ its solution goes monotonically from 1 to
# $-1$, so $\bar a_0 > 0$. $\square$
#
# The figure shows Step 1 at work for $k = 5$. Dots mark the joints.


# %%
def derivative(shape, order, x):
    """Of the profile, from its exact pieces."""
    t = shape.N * np.minimum(x, 1 - x)
    power = float(shape.power)
    factor = np.prod(power - np.arange(order))
    values = (order == 0) - float(shape.a0) * factor * t ** (power - order)
    for left, piece in enumerate(shape.pieces, 1):
        polynomial = Polynomial([*map(float, piece)]).deriv(order)
        values = np.where(t >= left, polynomial(t - left), values)
    return values * np.where(x > 0.5, (-1) ** (order + 1), 1)


quintic, joints = pk.profile(5), np.array([1, 2, 4, 5]) / 6
grid = (1 - np.cos(np.linspace(0, np.pi, 1000)[1:-1])) / 2
curves = [derivative(quintic, order, grid) for order in range(6)]
changes = [np.count_nonzero(np.diff(np.sign(curve))) for curve in curves]
assert changes[1:] == [0, 1, 2, 3, 4], f"{changes=}"

# %%
figure, axes = panels(
    "k = 5: from Q′ on, each derivative has one more change of sign",
    2,
    3,
    sharex=True,
)
for order, ax in enumerate(axes):
    ax.plot(grid, curves[order], color=colour(5))
    ax.plot(joints, derivative(quintic, order, joints), "k.")
    ax.axhline(0, color="0.6", linewidth=0.8)
    title = f"derivative {order}: Z = {changes[order]}"
    ax.set(title=title if order else "Q", yticks=[0])
axes[5].set_ylim(1.5 * abs(curves[5][250:-250]).max() * np.array([-1, 1]))
show(figure, "08_sign_changes")

# %% [markdown]
# ## An exact check that does not use the proof
#
# On an interval, a polynomial is a weighted average of its Bernstein
# coefficients. If those of $Q'$ are negative on every piece, and
# $\bar a_0 > 0$, then $Q$ is strictly decreasing. Everything is rational, so
# nothing is rounded.

# %%
for k in range(2, largest_k + 1):
    shape = pk.profile(k, "general")
    assert shape.a0 > 0, f"{k=}, {shape.a0=}"
    for piece in shape.slope_bernstein():
        assert max(piece) < 0, f"{k=}, Bernstein coefficients {piece}"
print(f"strictly decreasing for k = 2..{largest_k}")

# %% [markdown]
# ## Theorem 1.1 for every k
#
# Take $\lambda \ge c_k \lambda_{3.4}$ with $c_k = 2 / \bar a_0$. At the
# fraction $x \le 1/2$ of an interval from its nearer end, Lemma 3.1 gives
#
# $$
# w \le \tfrac12 \bar a_0 (2x \, n_\ell / n_{\max})^{k - 1/2}
# \le \tfrac12 \bar a_0 (2x)^{k - 1/2} .
# $$
#
# On $S^\pm$, the sampled profile has $1 - |q| \ge (1 - Q(x))/2$; the half is
# for the end intervals. On the first part that is
# $\frac12 \bar a_0 (Nx)^{k-1/2} \ge w$. Beyond it, *by monotonicity*, it is at
# least $\bar a_0 / 2 \ge w$. So $q$ fits its envelope for intervals of any
# length, and not only in the limit as in Remark 1.2. Between equal signs, $1 -
# |q| = (4x(1-x) \, n_\ell /
# n_{\max})^{k-1/2}$. That is at least $w$, since $4x(1-x) \ge
# 2x$, and monotonicity gives $\bar a_0 \le 1$. For $k = 1$ and for $Q_{\rm
# alt}$ the same argument works with $N = 2$.
#
# ### The energy, and a value for $C_k$
#
# Lemma 3.6 covers the cusp of the profile, but not the dip between equal
# signs, nor an interval shorter than $k$. This argument covers all of them.
#
# The vector $q$ samples a function $g$ on the real line, which is zero outside
# $[t_0, t_{s+1}]$. On the interval $\ell$, at the fraction $x$ of its length,
# $g$ is a constant plus one of two shapes: $Q(x)$ times $\pm 1$ or
# $\pm\frac12$, or the dip $\pm (n_\ell / n_{\max})^{k-1/2} (4x(1-x))^{k-1/2}$.
# The first $k - 1$ derivatives of both vanish at $x = 0$ and 1. So $g$ has
# $k - 1$ continuous derivatives, and $g^{(k-1)}$ is the integral of $g^{(k)}$.
#
# Let $A_k$ be such that the $k$-th derivatives of $Q$ and of
# $(4x(1-x))^{k-1/2}$ are at most $A_k / \sqrt{x(1-x)}$ in size. For the dip,
# use Rodrigues's formula: the $k$-th derivative of $(1 - t^2)^{k-1/2}$ is $\pm
# 1 \cdot 3 \cdots (2k-1) \cos(k \arccos t) / \sqrt{1 - t^2}$. With
# $t = 2x - 1$ it gives the constant $2^{k-1} \cdot 1 \cdot 3 \cdots (2k-1)$.
# For $Q$, take $\bar a_0 \rho_k N^{k-1/2}$ on the cusp, with the $\rho_k$ of
# Lemma 3.6, and half of $|Q^{(k)}|$ on each polynomial piece, since
# $\sqrt{x(1-x)} \le 1/2$. $A_k$ is the largest of these. For $k = 2$, both
# $\bar a_0$ and $A_2$ are those of $Q_{\rm alt}$.
#
# Write $a_i$ for the integral of $|g^{(k)}|$ over the unit cell $[i, i+1]$.
# The entries of $D'q$ are the $k$-th differences of $g$, up to sign. For
# $k = 1$ each is at most one $a_i$. For $k \ge 2$, put
# $e(t) = g^{(k-1)}(t+1) - g^{(k-1)}(t)$. One difference is the mean of a
# derivative over a unit cell. So each entry is the mean of $e(j + U)$ for an
# integer $j$, where $U$ is a sum of $k - 1$ independent uniform variables on
# $[0, 1]$. Its square is at most the mean of $e(j + U)^2$, and the sum of
# those over $j$ is $\int e^2$. On $[i, i+1]$ we have $|e| \le a_i + a_{i+1}$.
# So
#
# $$
# \|D'q\|_2^2 \le 4 \sum_i a_i^2 ,
# $$
#
# without the 4 if $k = 1$. In an interval of $S^\pm$, we have
# $a_i \le A_k \theta_i / n_\ell^{k-1}$, where $\theta_i$ integrates
# $1/\sqrt{x(1-x)}$ over one of $n_\ell$ equal parts of $[0, 1]$. If
# $n_\ell = 1$, then $\theta_i = \pi$. Otherwise the two outer parts have
# $\theta_i = 2 \arcsin n_\ell^{-1/2} \le \pi / \sqrt{2 n_\ell}$, and by
# Cauchy–Schwarz each other $\theta_i^2$ is at most the integral of
# $1/(x(1-x))$ over its part, divided by $n_\ell$. Those add up to at most
# $2 \log(n_\ell) / n_\ell$. Either way,
#
# $$
# \sum_{i \text{ in } \ell} a_i^2
# \le \pi^2 A_k^2 \, \frac{1 + \log n_\ell}{n_\ell^{2k-1}} .
# $$
#
# In a dip, its factor turns the denominator into $n_{\max}^{2k-1}$. Adding
# over the intervals proves:
#
# **Proposition.** Theorem 1.1, with its second sum
# [corrected](../docs/errata.md), holds for every $k$, and without the
# condition $n_\ell \ge k(k+2)$, with $c_k = 2/\bar a_0$, $C_1 = \pi^2 A_1^2$,
# and $C_k = 4 \pi^2 A_k^2$ for $k \ge 2$. $\square$
#
# The constant is `profile(k).C`. We test both parts on random active sets,
# with lengths from 1 on.

# %%
rng, rows = np.random.default_rng(seed), []
for k in range(1, 7):
    shape, ratios = pk.profile(k), []
    for _ in range(40):
        t = k + np.cumsum(np.rint(80 ** rng.random(rng.integers(3, 7))))
        S = pk.ActiveSet(t[-1] - 1, k, t[:-1], rng.choice([-1, 1], len(t) - 1))
        w = pk.noise_weights(S, pk.lambda_1_1(S, u), u) if S.s < S.m else None
        proof = pk.certificate(S, w, any_lengths=True)
        assert proof.feasible, f"{S}: {proof.margin=}"
        assert proof.C_ratio <= shape.C, f"{S}: {proof.C_ratio=}, {shape.C=}"
        ratios.append(proof.C_ratio)
    rows.append(
        {
            "k": k,
            "c_k": shape.c,
            "C_k": shape.C,
            "largest energy / sum": max(ratios),
        }
    )
table(rows)

# %% [markdown]
# Here are the interpolating vectors for $k = 5$ and 6, and fits at the far
# smaller $\lambda$ that Theorem 2.2 allows. `best_bound` is that theorem at
# the 95% level, with the exact $\Gamma$ and the $\lambda$ that minimises it.

# %%
figure, axes = panels("Orders 5 and 6 work like the first four", 2, 3)
quantiles, totals = [], []
for k, (left, middle, right) in ((5, axes[:3]), (6, axes[3:])):
    S = equispaced((len(signs) + 1) * length + k - 1, k, signs)
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    proof, best = pk.certificate(S, w), pk.optimal_interpolation(S, w)
    assert proof.feasible, f"{k=}, {proof.margin=}"
    assert best.upper <= proof.energy, f"{best.upper=}, {proof.energy=}"
    plot_envelope(S, w, proof.q, best.q, left, middle)
    left.set_title(f"k = {k}: q, and the optimal q")
    f0, bound = spline_signal(S, size=5), pk.best_bound(S)
    y = f0 + np.random.default_rng(seed).normal(size=S.n)
    pk.trend_filter(y, k, bound.lam).plot(right).set(xlabel="i", title="a fit")
    errors = simulate([(f0, filter_at(k, bound.lam))], draws, seed).values
    quantiles.append(np.quantile(errors, 0.95))
    totals.append(bound.total)
show(figure, "08_orders_5_and_6")
finding(
    "for k = 5 and 6, the 95% quantile of the error is below Theorem 2.2",
    np.less_equal(quantiles, totals),
    measured=quantiles,
    claimed=f"at most {totals[0]:.3g} and {totals[1]:.3g}",
)

# %% [markdown]
# ## Summary
#
# - Counting changes of sign shows that the profile exists and is monotone for
#   every $k$. An exact computation confirms it up to $k = 30$.
# - So Theorem 1.1 holds for every $k$ and for intervals of any length, with
#   explicit $c_k$ and $C_k$. Both grow quickly.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Solve the matching system by hand for $k = 2$ and $N = 4$,
# and find $c_2$.
#
# <details><summary>Solution</summary>
#
# With $t = 4x$, the first piece is $1 - \bar a_0 t^{3/2}$, and the odd middle
# piece is $b (2 - t)$. At $t = 1$ the values give $1 - \bar a_0 = b$, and the
# slopes give $\frac32 \bar a_0 = b$. So $\bar a_0 = 2/5$, and
# $c_2 = 2/\bar a_0 = 5$. (The table's $c_2 = 2$ is that of $Q_{\rm alt}$.)
#
# </details>

# %% [markdown]
# **Exercise 2.** Take $k = 2$, $n = 400$, and opposite knots at the rows 200
# and 203, closer than the paper allows. At $\lambda_{1.1}$ and
# $u = v = \log 40$, evaluate Theorem 1.1 with the energy of $q$, and as
# printed.
#
# <details><summary>Solution</summary>
#
# Pass `any_lengths=True`. Both bounds hold, and both are useless: the short
# change of sign costs $1/3^3$, while the long intervals set $\lambda$. The
# condition on the lengths was never what made the theorem useful.
#
# </details>

# %% tags=["solution"]
S = pk.ActiveSet(400, 2, [200, 203], [1, -1])
for printed in (False, True):
    lam = pk.lambda_1_1(S, u)
    bound = pk.theorem_1_1(S, lam, u, u, printed=printed, any_lengths=True)
    print(f"{bound.total:.1e}")
