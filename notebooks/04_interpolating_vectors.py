# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Building an interpolating vector
#
# We need a vector $q$ that takes the signs at the knots, stays inside the
# envelope $\pm(1 - w)$, and has small $k$-th differences. This chapter covers
# Section 3.3: the construction for $k = 1, \dots, 4$, Lemmas 3.6 and 3.7, the
# constants $c_k$ of Remark 1.2, and Remark 3.1.
#
# Our examples have four intervals of 60 rows. The figures have the signs
# $+, -, -$, and $\lambda = \lambda_{1.1}$, which is defined below.

# %% tags=["parameters"]
length = 60  # of each interval; at least 24
signs = [1, -1, -1]
u = 3.0

# %%
from math import gamma

import numpy as np
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

import paperkit as pk
from paperkit.plotting import colour, panels, plot_envelope, show, table
from paperkit.simulation import equispaced, finding


def active_set(k, signs=signs):
    return equispaced((len(signs) + 1) * length + k - 1, k, signs)


# %% [markdown]
# ## Without noise
#
# The entries of $\Delta(k)'q$ are, up to sign, the $k$-th differences of $q$
# padded with zeros. So $q$ should start and end at 0, and move as smoothly as
# it can. If $w = 0$, polynomial pieces will do, and between equal signs $q$
# can stay constant.
#
# For $k = 1$ the pieces are straight, and they are optimal. An end interval
# costs $n / n_\ell$, a change of sign costs $4n / n_\ell$, and equal signs
# cost nothing. So without noise, staircases are the cheapest pattern (**Remark
# 3.1**).

# %%
rows = []
for pattern in ([1, 1, 1], [1, -1, -1], [1, -1, 1]):
    S = active_set(1, pattern)
    by_hand = S.n / length * (2 + 4 * np.count_nonzero(np.diff(pattern)))
    energy = pk.certificate(S, scheme="noiseless").energy
    exact = pk.effective_sparsity(S)
    assert_allclose([by_hand, energy], exact)
    rows.append({"signs": pattern, "by hand": by_hand, "exact Γ²": exact})
table(rows)

# %% [markdown]
# ## With noise
#
# At the distance $d$ from a knot, the weight $w$ grows like $d^{k - 1/2}$. So
# $q$ must leave $\pm 1$ at least that fast, and the paper lets it leave at
# just that power. We call such a piece a *cusp*, since its $k$-th derivative
# is unbounded. The paper draws one curve for each $k$, the **profile** $Q(x)$,
# that falls from 1 to $-1$ as $x$ goes from 0 to 1. (It writes an upright q
# for $Q$.)
#
# 1. Cut $[0, 1]$ into $N$ equal parts: $k + 1$ for odd $k$, and $k + 2$ for
#    even $k$.
# 2. On the first part, $Q(x) = 1 - \bar a_0 (Nx)^{k - 1/2}$.
# 3. Go on with polynomials of degree $k$, so that the curve is odd about
#    $x = 1/2$.
# 4. Choose $\bar a_0$ and the polynomials so that $k - 1$ derivatives match at
#    each joint.
#
# Why this $N$? It must be even, so that one odd polynomial covers the two
# middle parts. For $k \ge 2$, each of the $N/2 - 1$ joints before the middle
# gives $k$ equations. The unknowns are $\bar a_0$, then $k + 1$ coefficients
# for each of $N/2 - 2$ pieces, and $\lceil k/2 \rceil$ for the odd piece in
# the middle. The two counts agree just when $N/2 = \lfloor k/2 \rfloor + 1$.
#
# So step 4 is a square linear system with rational coefficients, and `profile`
# solves it exactly. Then $q$ is put together from three kinds of interval:
#
# - At a **change of sign**, it samples the profile.
# - On the two **end intervals**, it samples the profile, scaled to run between
#   0 and $\pm 1$.
# - Between **equal signs**, it dips at the same power: $|q| = 1 - (4d(n_\ell -
#   d) / (n_\ell n_{\max}))^{k - 1/2}$.
#
# The set $S^\pm$ holds the end intervals and those with a change of sign. On
# them the paper asks for $n_\ell \ge k(k+2)$, so that each of the $N$ parts
# has at least $k$ rows.
#
# Does $q$ fit? At $\lambda = c \lambda_{3.4}$, Lemma 3.1 gives
# $w \le (2d / n_{\max})^{k-1/2} / c \le 1/c$. An end interval is the tightest
# case, since its profile is halved. On its first part,
# $1 - |q| = (\bar a_0/2) (Nd/n_\ell)^{k-1/2}$. After that
# $1 - |q| \ge \bar a_0/2$, *provided that $Q$ keeps falling*. Both are at
# least $w$ if $1/c \le \bar a_0/2$. The paper finds $Q$ monotone for
# $k \le 4$, and [a later chapter](08_every_k.ipynb) proves it for every $k$.
# So Theorem 1.1 asks for $\lambda \ge \lambda_{1.1} := c_k \lambda_{3.4}$,
# with $c_k = 2 / \bar a_0$. The paper gives this value as a limit for long
# intervals, for $k = 3$ and 4.


# %%
def draw(k):
    S = active_set(k)
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    paper, best = pk.certificate(S, w), pk.optimal_interpolation(S, w)
    assert paper.feasible, f"q leaves its envelope: {paper.margin=}"
    assert best.upper <= paper.energy, f"{best.upper=}, {paper.energy=}"
    excess = paper.energy / best.upper
    title = (
        f"k = {k}: the paper's q has {excess:.3g} times the least energy here"
    )
    figure, axes = panels(title, 1, 2, width_ratios=[2, 1])
    plot_envelope(S, w, paper.q, best.q, *axes)
    figure.legend(loc="outside lower center", ncols=3)
    show(figure, f"04_envelope_k{k}")
    print("drawn above:", pk.profile(k), " c_k =", pk.profile(k).c)


# %% [markdown]
# ### k = 1
#
# There is nothing to match: $Q(x) = 1 - \sqrt{2x}$ on the left half. The cusps
# at the knots come from the envelope. On the right, each dot is a row: $q$
# fits if all lie above the diagonal.

# %%
draw(1)

# %% [markdown]
# Section 3.3.2 prints $c_1 = 1$, where Remark 1.2 has 2. With 1, the vector
# leaves its envelope on the end intervals: its *margin*, the least
# $1 - w - |q|$, is negative.

# %%
S = active_set(1)
margin = pk.certificate(S, pk.noise_weights(S, pk.lambda_3_4(S, u), u)).margin
finding("with c_1 = 1 the margin is negative", margin < 0, margin, "below 0")

# %% [markdown]
# ### k = 2
#
# The four steps give a straight middle piece, and $c_2 = 5$. The paper then
# offers a simpler curve, $Q_{\rm alt}(x) = 1 - (2x)^{3/2}$ on the left half.
# It has $c_2 = 2$, and is the one that we use.

# %%
general = pk.profile(2, "general")
print("the four steps:", general, " c_k =", general.c)
draw(2)

# %% [markdown]
# ### k = 3
#
# The middle piece is a cubic, and $\bar a_0 = 4/19$. The envelope now hardly
# dents, because $\lambda_{1.1}$ is far above $\lambda_{\min}$. The logarithmic
# axes show the room that is left.

# %%
draw(3)

# %% [markdown]
# We sample the continuous profile. **Lemma 3.7** offers another way for
# $k = 3$: on an interval of length $4L$, choose the coefficients so that
#
# $$
# 1 - \bar a_0 (d/L)^{5/2} = \bar a_1 (2 - d/L) - \bar a_3 (2 - d/L)^3
# $$
#
# at $d = L, L+1, L+2$. As $L$ grows, $(\bar a_0, \bar a_1, \bar a_3)$ tends to
# the continuous $(8, 35, 5) / 38$.

# %%
rows = []
for L in (4, 40, 4000):
    a0, a1, a3 = pk.discrete_matching(L)
    t = np.arange(L, L + 3) / L
    cusp, cubic = 1 - a0 * t**2.5, a1 * (2 - t) - a3 * (2 - t) ** 3
    assert_allclose(cusp, cubic, rtol=1e-12)
    rows.append({"L": L, "38 ā₀": 38 * a0, "38 ā₁": 38 * a1, "38 ā₃": 38 * a3})
table(rows, digits=4)

# %% [markdown]
# ### k = 4
#
# Now there are three pieces on each half. The paper prints their coefficients
# to two decimals, and draws its only figure. Here are both again, with a dot
# at each joint.

# %%
quartic, x = pk.profile(4), Polynomial([0, 1])
second, third = (Polynomial([*map(float, p)]) for p in quartic.pieces)
in_x, from_middle = second(6 * x - 1).coef, third(1 - 6 * x).coef
print(f"first piece:  1 - {float(quartic.a0) * 6**3.5:.2f} x^(7/2)")
print("second piece, x⁴ down to 1:", in_x[::-1].round(2))
print("third piece, (½ - x)³ and (½ - x):", from_middle[[3, 1]].round(2))
assert_allclose(in_x, [1.05, -1.10, 10.16, -46.19, 44.34], atol=0.006)
assert_allclose(from_middle[[3, 1]], [-12.93, 4.23], atol=0.006)

# %%
figure, (ax,) = panels("The profile for k = 4 falls steadily on [0, ½]")
grid, joints = np.linspace(0, 0.5, 200), np.array([1 / 6, 1 / 3])
ax.plot(grid, quartic(grid), color=colour(4))
ax.plot(joints, quartic(joints), "ko")
ax.set(xlabel="x", ylabel="Q(x)")
show(figure, "04_profile_k4")

# %%
draw(4)

# %% [markdown]
# ## The price of the cusp
#
# The $k$-th difference of $d^{k-1/2}$ is about $\rho_k / \sqrt d$, with
# $\rho_k = \frac12 \cdot \frac32 \cdots (k - \frac12)$. Its squares add up
# like the harmonic series. That is **Lemma 3.6**: the sum up to the distance
# $d$ is at most a constant times $1 + \log d$.

# %%
ds = np.array([10, 100, 1000, 10_000])
figure, (ax,) = panels("The energy of the cusp grows like log d")
for k in (1, 2, 3, 4):
    rho = gamma(k + 0.5) / gamma(0.5)
    sums = np.array([pk.power_energy(k, d) for d in ds]) / rho**2
    assert_allclose(sums[-1] - sums[-2], np.log(10), rtol=2e-3)
    ax.semilogx(ds, sums, "o-", color=colour(k), label=f"k = {k}")
ax.set(xlabel="d", ylabel="sum / $\\rho_k^2$")
ax.legend()
show(figure, "04_log_factor")

# %% [markdown]
# An interval of length $n_\ell$ scales the cusp by $n_\ell^{-(k - 1/2)}$. A
# polynomial piece has $k$-th differences of the order $n_\ell^{-k}$, so it
# adds the order $n_\ell^{-(2k-1)}$. The joints add no more, because the
# derivatives match. Near a knot the dip is about $(4d/n_{\max})^{k-1/2}$, so
# there $n_{\max}$ takes the place of $n_\ell$. ([The later
# chapter](08_every_k.ipynb) makes all this exact.) Adding over the intervals
# gives, for some constant $C_k$ and with [two misprints
# corrected](../docs/errata.md),
#
# $$
# n \|\Delta(k)' q\|_2^2 \le \Gamma_S^2 := n C_k \left(
# \sum_{\ell \in S^\pm} \frac{1 + \log n_\ell}{n_\ell^{2k-1}}
# + \sum_{\ell \notin S^\pm} \frac{1 + \log n_\ell}{n_{\max}^{2k-1}} \right) .
# $$
#
# ## Summary
#
# - One profile for each $k$, sampled between the knots, gives an interpolating
#   vector.
# - It fits its envelope once $\lambda$ is $c_k = 2, 2, 19/2, 341/6$ times
#   $\lambda_{3.4}$, for $k = 1$ to 4.
# - Its cusps cost a logarithm. A smooth $q$ leaves $\pm 1$ like $d^2$, which
#   near a knot is too slow for $k = 1$ and 2. For $k \ge 3$ [a smoother vector
#   fits](13_log_free.ipynb), and for comparable intervals the exact $\Gamma^2$
#   has no logarithm.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** For $k = 1$ and no noise, show that a change of sign costs at
# least $4n / n_\ell$.
#
# <details><summary>Solution</summary>
#
# The $n_\ell$ differences of $q$ on that interval add up to $\pm 2$. By
# Cauchy–Schwarz their squares add up to at least $4 / n_\ell$, with equality
# for a straight line.
#
# </details>

# %% [markdown]
# **Exercise 2.** Without noise, the steps of a staircase are free for $k = 1$.
# Are they with noise? Compare $\Gamma^2$ for one knot and for five equal
# signs, at $\lambda_{1.1}$, in units of $n / n_\ell$.
#
# <details><summary>Solution</summary>
#
# No. The envelope makes $q$ dip between equal signs, so each step costs about
# 1.5, and five knots cost three times as much as one.
#
# </details>

# %% tags=["solution"]
for pattern in ([1], [1] * 5):
    S = active_set(1, pattern)
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    costs = [pk.effective_sparsity(S, each) for each in (None, w)]
    print(f"s = {S.s}:", np.round(np.array(costs) * length / S.n, 2))
