# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 4. Building an interpolating vector
#
# By Lemma 2.4, the effective sparsity $\Gamma^2$ is at most the energy
# $n\|\Delta(k)'q\|_2^2$ of any vector $q$ that
#
# - equals the sign of the jump at each knot, and
# - stays inside the envelope: $|q_j| \le 1 - w_j$ in every other row.
#
# This chapter covers Section 3.3 of the paper, which constructs such a vector
# for $k = 1, \dots, 4$, and bounds its energy. The words *energy*, *envelope*,
# *profile*, *cusp* and *margin* are ours, not the paper's.
#
# A first reading may skip the profile for $k = 4$, the proof of (4.8), and the
# two optional sections at the end. Our examples have four intervals of 60 rows
# each, and the signs $+, -, -$.
#
# **Functions used:** [`difference_operator`](../docs/api.md#operator),
# [`trend_filter`](../docs/api.md#solver),
# [`noise_weights`](../docs/api.md#dictionary),
# [`effective_sparsity`](../docs/api.md#certificates),
# [`optimal_interpolation`](../docs/api.md#certificates),
# [`profile`](../docs/api.md#certificates),
# [`certificate`](../docs/api.md#certificates),
# [`discrete_matching`](../docs/api.md#certificates),
# [`power_energy`](../docs/api.md#certificates),
# [`lambda_1_1`](../docs/api.md#bounds), [`lambda_3_4`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
length = 60  # of each interval; at least 24
signs = [1, -1, -1]
u = 3.0

# %% tags=["setup"]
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
# ## The picture
#
# Here is the paper's vector for $k = 1$. It starts and ends at 0, and passes
# through the signs at the knots (black dots). The grey region in the upper
# panel is the envelope. The dashed curve is the interpolating vector of least
# energy, which we find numerically. The paper's vector has more energy, but it
# has a formula.
#
# The lower panel shows the constraint itself, on a logarithmic axis: $q$ is
# inside the envelope if the curve $1 - |q_j|$ stays above the noise weights
# $w_j$. The weights depend on $\lambda$. All figures of this chapter use the
# *adaptive threshold* $\lambda_{1.1}$ of Theorem 1.1, derived in (4.5).

# %%
examples = {}
for k in (1, 2, 3, 4):
    S = active_set(k)
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    paper, best = pk.certificate(S, w), pk.optimal_interpolation(S, w)
    assert paper.feasible, f"q leaves its envelope: {paper.margin=}"
    assert best.upper <= paper.energy, f"{best.upper=}, {paper.energy=}"
    examples[k] = S, w, paper, best


# %% tags=["figure"]
def draw(k):
    S, w, paper, best = examples[k]
    excess = paper.energy / best.upper
    figure, axes = panels(
        f"k = {k}: the paper's q has {excess:.3g} times the least energy",
        2,
        sharex=True,
        figsize=(7.5, 4.8),
    )
    plot_envelope(S, w, paper.q, best.q, *axes)
    axes[0].set_xlabel("")
    for ax in axes:
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


show(draw(1), "04_envelope_k1")

# %% [markdown]
# Between opposite signs, $q$ crosses from $+1$ to $-1$. Between equal signs,
# $|q|$ dips and returns. At each knot it has a sharp point, like its envelope.
#
# ## Section 3.3.1: the general construction
#
# The entries of $\Delta(k)'q$ are, up to sign, the $k$-th differences of $q$
# padded with zeros. So for a small energy, $q$ should start and end at 0, and
# be as smooth as the envelope allows.
#
# By (2.3) and the lengths of chapter 3, the weight at distance $d$ from a knot
# is at most of the order $(d / n_{\max})^{k - 1/2}$. Since we need
# $|q_j| \le 1 - w_j$, the paper lets the gap $1 - |q_j|$ grow with exactly
# this power of $d$. Then $q$ follows its envelope near each knot, and one
# argument serves every $k$. We call such a piece a **cusp**, since its $k$-th
# derivative is unbounded at the knot.
#
# Between opposite signs, $q$ samples a function on $[0, 1]$ that decreases
# from 1 to $-1$. We call it the **profile** $Q$. (The paper writes an upright
# q.) The simplest is a cusp on the left half, and its mirror image
# $Q(1 - x) = -Q(x)$ on the right. For $k = 1$ and 2, this gives
#
# $$
# Q(x) = 1 - \sqrt{2x} \quad \text{and} \quad
# Q_{\rm alt}(x) = 1 - (2x)^{3/2} .
# $$
#
# (The name marks it as the paper's alternative to the recipe below.) For
# $k \ge 3$ this fails, because the second derivative jumps at $x = 1/2$. On an
# interval of $L$ rows, a jump in the $r$-th derivative gives a few $k$-th
# differences of the order $L^{-r}$. Their squares add up to $L^{-2r}$, and we
# can afford only $L^{-(2k-1)}$. So **the first $k - 1$ derivatives must be
# continuous**, and polynomial pieces between the cusps achieve that:
#
# 1. Divide $[0, 1]$ into $N$ equal parts, where $N = k + 1$ for odd $k$, and
#    $N = k + 2$ for even $k$.
# 2. On the first part, let $Q$ be the cusp $1 - \bar a_0 (Nx)^{k - 1/2}$. (The
#    paper's $a_0$ is our $\bar a_0 N^{k-1/2}$.)
# 3. On the inner parts, let $Q$ consist of polynomials of degree $k$, with a
#    single one across the two middle parts. Make it antisymmetric:
#    $Q(1 - x) = -Q(x)$.
# 4. Choose $\bar a_0$ and the polynomials so that $Q$ and its first $k - 1$
#    derivatives are continuous at each joint.
#
# Step 4 is a linear system with rational coefficients, which `profile` solves
# exactly. The choice of $N$ makes it square (Exercise 3).
#
# The vector $q$ then has three kinds of interval. (If there is no knot, we
# take $q = 0$.) The intervals end at $t_0, \dots, t_{s+1}$. Write
# $x = (j - t_{\ell-1}) / n_\ell$ for the position of row $j$ within its
# interval.
#
# - **Between opposite signs**, $q$ is $\pm Q(x)$.
# - **On the two end intervals**, $q$ is the profile rescaled to run between 0
#   and $\pm 1$. It is $\pm (1 - Q(x))/2$ on the first interval, and
#   $\pm (1 + Q(x))/2$ on the last. So it has cusps at $t_0$ and $t_{s+1}$ too.
# - **Between equal signs**, $q$ keeps that sign, and $|q|$ dips with the same
#   power as the cusp:
#
# $$
# |q| = 1 - \Big( \frac{4 x (1 - x) \, n_\ell}{n_{\max}} \Big)^{k - 1/2} .
# \tag{4.1}
# $$
#
# The set $S^\pm$ consists of the intervals of the first two kinds. For these
# the paper assumes $n_\ell \ge k(k+2)$, so that each of the $N$ parts has at
# least $k$ rows.
#
# ## Remark 1.2: the constant that makes q fit
#
# Is $q$ inside the envelope? That depends on $\lambda$, since the weights
# decrease as $\lambda$ grows. Take $\lambda = c \, \lambda_{3.4}$, with the
# simple threshold of chapter 3, and $c \ge 1$. Let $d$ be the distance from
# row $j$ to the nearer end of the interval. By (3.2),
#
# $$
# w_j \le \frac1c \Big( \frac{2d}{n_{\max}} \Big)^{k-1/2} \le \frac1c .
# \tag{4.2}
# $$
#
# The tightest case is an end interval, where the profile is halved. On the
# part next to the knot, because $N \ge 2$,
#
# $$
# 1 - |q_j| = \frac{\bar a_0}{2} \Big( \frac{N d}{n_\ell} \Big)^{k-1/2}
# \ge \frac{\bar a_0}{2} \Big( \frac{2d}{n_{\max}} \Big)^{k-1/2} .
# \tag{4.3}
# $$
#
# On the other parts, *provided that $Q$ is decreasing*,
#
# $$
# 1 - |q_j| \ge \bar a_0 / 2 .
# \tag{4.4}
# $$
#
# Compare (4.3) and (4.4) with (4.2). In both cases $1 - |q_j| \ge w_j$ if
# $c \ge 2/\bar a_0$. Between opposite signs the gap is twice as large, up to
# the middle of the interval, and the other half is its mirror image. For the
# dip (4.1), the inequality $4x(1-x) \ge 2d/n_\ell$ gives
# $1 - |q_j| \ge (2d/n_{\max})^{k-1/2}$, so it needs only $c \ge 1$. Since
# $\bar a_0 \le 1$ in all our cases, the condition $c \ge 2/\bar a_0$ covers
# the dip too. So Theorem 1.1 needs $\lambda$ to reach the **adaptive
# threshold**
#
# $$
# \lambda_{1.1} := c_k \, \lambda_{3.4}, \qquad c_k = 2 / \bar a_0 .
# \tag{4.5}
# $$
#
# In the paper's **Remark 1.2**, $c_3$ and $c_4$ vary with the length of the
# intervals. Ours are their limits, and are valid at every length. The table
# has their exact values. For $k = 2$ it uses $Q_{\rm alt}$, which has $N = 2$.
# The next four sections find each profile, and show that it is decreasing. By
# antisymmetry it is enough to do so on the left half.
#
# For $k \ge 3$, (4.3) and (4.4) are wasteful. Our Proposition 8.3 shows that
# $c = 2$ serves for every $k$.

# %%
shapes = [pk.profile(k) for k in (1, 2, 3, 4)]
table([{"k": Q.k, "N": Q.N, "ā₀": Q.a0, "cₖ": Q.c} for Q in shapes])

# %% [markdown]
# ## Section 3.3.2: the profile for k = 1
#
# Here $N = 2$, and there is no polynomial piece. So $Q(x) = 1 - \sqrt{2x}$ on
# the left half, which is decreasing, with $\bar a_0 = 1$ and $c_1 = 2$.
#
# Section 3.3.2 prints $c_1 = 1$, whereas Remark 1.2 has $c_1 = 2$. To decide
# between them we compute the **margin** $\min_{j \notin S} (1 - w_j - |q_j|)$.
# With $c_1 = 1$ it is negative: the vector leaves its envelope on the end
# intervals.

# %%
S = active_set(1)
margin = pk.certificate(S, pk.noise_weights(S, pk.lambda_3_4(S, u), u)).margin
finding("with c_1 = 1 the margin is negative", margin < 0, margin, "below 0")

# %% [markdown]
# ## Section 3.3.3: the profile for k = 2
#
# The general construction has $N = 4$, and a straight middle piece:
#
# $$
# Q(x) = \begin{cases}
# 1 - \frac25 (4x)^{3/2}, & 0 \le x \le \frac14, \\
# \frac{12}{5} (\frac12 - x), & \frac14 \le x \le \frac12 .
# \end{cases}
# $$
#
# By (4.5) it gives $c_2 = 5$. The paper then offers $Q_{\rm alt}$, which has
# $\bar a_0 = 1$ and so $c_2 = 2$. Both are decreasing. Theorem 1.1 uses
# $Q_{\rm alt}$, and so does the figure. Its slope is continuous at $x = 1/2$
# by antisymmetry, and its second derivative is $-3/\sqrt{2x}$ on the left
# half.

# %%
general = pk.profile(2, "general")
print(f"c₂ = {general.c} in general, and {pk.profile(2).c} as drawn below")
show(draw(2), "04_envelope_k2")

# %% [markdown]
# ## Section 3.3.4: the profile for k = 3
#
# Here $N = 4$, and the middle piece is a cubic. With $t = 4x$,
#
# $$
# Q(x) = \begin{cases}
# 1 - \frac{4}{19} t^{5/2}, & 0 \le t \le 1, \\
# \frac{35}{38} (2 - t) - \frac{5}{38} (2 - t)^3, & 1 \le t \le 2 .
# \end{cases}
# $$
#
# At $t = 1$ both pieces have the value $15/19$, and the first two derivatives
# $-10/19$ and $-15/19$ with respect to $t$. The cubic is decreasing, because
# its slope $(15 (2 - t)^2 - 35)/38$ is negative. So $\bar a_0 = 4/19$ and
# $c_3 = 19/2$.
#
# For $k \ge 3$, the adaptive threshold is far above $\lambda_{\min}$. The
# weights are then so small that the envelope is almost $\pm 1$, and only the
# lower panel shows them.

# %%
show(draw(3), "04_envelope_k3")

# %% [markdown]
# ## Section 3.3.5: the profile for k = 4
#
# Here $N = 6$, so the left half has three pieces. Put $t = 6x$, $\tau = t - 1$
# and $r = 3 - t$. The second piece must share three derivatives with the cusp,
# so it begins with the Taylor polynomial of $1 - \bar a_0 (1 + \tau)^{7/2}$:
#
# $$
# Q = \begin{cases}
# 1 - \bar a_0 t^{7/2}, & 0 \le t \le 1, \\
# 1 - \bar a_0 (1 + \frac72 \tau + \frac{35}8 \tau^2 + \frac{35}{16} \tau^3)
#   + b \tau^4, & 1 \le t \le 2, \\
# a_1 r - a_3 r^3, & 2 \le t \le 3 .
# \end{cases}
# $$
#
# At $t = 2$, where $\tau = r = 1$, we equate the third, second and first
# derivatives, and the values:
#
# $$
# \begin{aligned}
# -\tfrac{105}8 \bar a_0 + 24 b &= 6 a_3 , \\
# -\tfrac{175}8 \bar a_0 + 12 b &= -6 a_3 , \\
# -\tfrac{301}{16} \bar a_0 + 4 b &= 3 a_3 - a_1 , \\
# 1 - \tfrac{177}{16} \bar a_0 + b &= a_1 - a_3 .
# \end{aligned}
# $$
#
# The first three give $(b, a_3, a_1) = (140, 245, 2884) \, \bar a_0 / 144$,
# and the last then gives $\bar a_0 = 12/341$. So $c_4 = 341/6 \approx 56.83$.
#
# **The profile is decreasing.** This is clear for the cusp. On the second
# piece, $\tau^3 \le \tau$ and $4b < \frac{35}4 \bar a_0$. So, dropping the
# negative term in $\tau^2$,
#
# $$
# \frac{dQ}{dt} \le -\tfrac72 \bar a_0 - \tfrac{35}4 \bar a_0 \tau
# + 4 b \tau^3 < 0 .
# $$
#
# On the third piece, $dQ/dt = 3 a_3 r^2 - a_1 \le 3 a_3 - a_1 < 0$. $\square$
#
# The paper prints the three pieces to two decimals, in powers of $x$. We check
# those coefficients and our own against the exact solution of `profile`, and
# redraw the paper's only figure, with a dot at each joint.

# %%
quartic, x = pk.profile(4), Polynomial([0, 1])
second, third = (Polynomial([*map(float, p)]) for p in quartic.pieces)
assert_allclose(
    [second.coef[4], -third(1 - x).coef[3], third(1 - x).coef[1]],
    np.array([140, 245, 2884]) / 144 * 12 / 341,
)
in_x, from_middle = second(6 * x - 1).coef, third(1 - 6 * x).coef
print(f"first piece:  1 - {float(quartic.a0) * 6**3.5:.2f} x^(7/2)")
print("second piece, x⁴ down to 1:", in_x[::-1].round(2))
print("third piece, (½ - x)³ and (½ - x):", from_middle[[3, 1]].round(2))
assert_allclose(in_x, [1.05, -1.10, 10.16, -46.19, 44.34], atol=0.006)
assert_allclose(from_middle[[3, 1]], [-12.93, 4.23], atol=0.006)

# %% tags=["figure"]
figure, (ax,) = panels("The profile for k = 4 is decreasing on [0, ½]")
grid, joints = np.linspace(0, 0.5, 200), np.array([1 / 6, 1 / 3])
ax.plot(grid, quartic(grid), color=colour(4))
ax.plot(joints, quartic(joints), "ko")
ax.set(xlabel="x", ylabel="Q(x)")
show(figure, "04_profile_k4")

# %%
show(draw(4), "04_envelope_k4")

# %% [markdown]
# ## Lemma 3.6: the cusp adds a logarithm
#
# Here $\Delta(k) \, j^p$ stands for the $k$-th backward difference of the
# sequence $j \mapsto j^p$.
#
# **Lemma 3.6.** There is a constant $\tilde C_k$ such that, for all $L \ge k$,
#
# $$
# \Sigma_k(L) := \sum_{j=k}^{L} \big( \Delta(k) \, j^{k-1/2} \big)^2
# \le \tilde C_k^2 \, (1 + \log L) .
# \tag{4.6}
# $$
#
# *Proof* (Appendix C.1).
# Put $p = k - 1/2$ and $\rho_k = \frac12 \cdot \frac32 \cdots p$,
# which is at most $k!$. By the definition of the $k$-th difference,
#
# $$
# \Delta(k) \, j^p = j^p \sum_{l=0}^k (-1)^l \binom kl (1 - l/j)^p .
# $$
#
# For $j < 2k$, this is at most $2^k j^p \le (4k)^k / \sqrt j$ in absolute
# value. For $j \ge 2k$, we have $l/j \le 1/2$. On $[0, 1/2]$, Taylor's theorem
# writes $(1 - x)^p$ as a polynomial of degree $k - 1$, plus a remainder of at
# most $\sqrt2 \rho_k x^k / k!$ in absolute value. The sum over $l$ is a $k$-th
# difference, so it annihilates the polynomial. What remains is at most
#
# $$
# j^p \, 2^k \sqrt2 \, (k/j)^k \le (4k)^k / \sqrt j .
# $$
#
# So the $j$-th term in (4.6) is at most $(4k)^{2k} / j$, and
# $\sum_{j \le L} 1/j \le 1 + \log L$. $\square$
#
# The constant $\tilde C_k = (4k)^k$ is crude, but the logarithm is real. For
# large $j$ the difference is close to the $k$-th derivative
# $\rho_k / \sqrt j$. We check that $\Sigma_k(L) / \rho_k^2$ increases by
# $\log 10$ when $L$ is multiplied by 10.

# %%
for k in (1, 2, 3, 4):
    rho = gamma(k + 0.5) / gamma(0.5)
    rise = (pk.power_energy(k, 10_000) - pk.power_energy(k, 1000)) / rho**2
    assert_allclose(rise, np.log(10), rtol=2e-3)

# %% [markdown]
# ## Section 3.3.1: the bound on the energy
#
# Define
#
# $$
# T(S) = n \sum_{\ell \in S^\pm} \frac{1 + \log n_\ell}{n_\ell^{2k-1}}
# + n \sum_{\ell \notin S^\pm} \frac{1 + \log n_\ell}{n_{\max}^{2k-1}} .
# \tag{4.7}
# $$
#
# If $n_\ell \ge k(k+2)$ for all $\ell \in S^\pm$, then for a constant $C_k$
# that depends only on $k$,
#
# $$
# \Gamma^2 \le n \|\Delta(k)' q\|_2^2 \le C_k \, T(S) =: \Gamma_S^2 .
# \tag{4.8}
# $$
#
# This is the paper's bound, with [two misprints
# corrected](../docs/errata.md#exponent-in-the-energy). The symbol $T(S)$ is
# ours. The first inequality is Lemma 2.4, and holds if
# $\lambda \ge \lambda_{1.1}$. The paper derives the second in a few lines from
# Lemma 3.6, and we give the details. [Chapter 8](08_every_k.ipynb) has a
# stronger argument, which gives $C_k$ a value and allows any lengths.
#
# *Proof.* Put $p = k - 1/2$. Write $A \lesssim B$ if $A$ is at most $B$ times
# a constant that depends only on $k$. Let $h_\ell = n_\ell$ for
# $\ell \in S^\pm$, and $h_\ell = n_{\max}$ otherwise. The formulas of the
# construction define a function $g$ on the real line, with $g(j) = q_j$, and
# $g = 0$ outside $(t_0, t_{s+1})$. Each entry of $\Delta(k)'q$ is, up to sign,
# the $k$-th difference of $g$ on a *window* of $k + 1$ consecutive integers.
# We must show that the squares of these differences have a sum
#
# $$
# \lesssim \sum_\ell (1 + \log n_\ell) / h_\ell^{2p} .
# $$
#
# There are four kinds of window, which the figure shows for $k = 3$. Kind 1
# contains a knot or an end of the series, and kind 2 lies within a cusp. Kind
# 4 lies in a dip, and kind 3 is the rest. In the kinds 2 and 4, the squared
# difference is at most a multiple of $1/d$ at the distance $d$ from a knot,
# and the sum of these terms gives the logarithm. The legend gives each kind's
# share of the energy. That of the cusps is small, and grows only slowly with
# the length, so their logarithm matters for the rate and little for the
# numbers.

# %% tags=["figure"]
S, _, paper, _ = examples[3]
squares = (pk.difference_operator(S.n, 3).T @ paper.q) ** 2
first = np.arange(1, S.n + 1)  # entry i has the window i, ..., i + 3
interval = np.searchsorted(S.t, first).clip(1)
left, right = S.t[interval - 1], S.t[interval]
reach = np.minimum(first + 3 - left, right - first)
kinds = np.select(
    [
        (first <= left) | (first + 3 >= right),
        ~np.isin(interval, S.S_pm),
        reach <= (right - left) / pk.profile(3).N,
    ],
    [1, 4, 2],
    default=3,
)
figure, (whole, cusp) = panels(
    "k = 3: the energy by kind of window", 1, 2, width_ratios=[2, 1]
)
names = ["at a knot or end", "in a cusp", "in the middle", "in a dip"]
for kind, (name, marker) in enumerate(zip(names, "os^.", strict=True), 1):
    chosen = (kinds == kind) & (squares > 1e-6 * squares.max())
    label = f"{kind}: {name}, {squares[chosen].sum() / squares.sum():.0%}"
    style = {"color": colour(kind), "ms": 3}
    whole.semilogy(
        first[chosen], squares[chosen], marker, label=label, **style
    )
whole.set(xlabel="first row of the window", ylabel="$(D'q)_i^2$")
d = np.arange(1, 249)  # the first cusp of an interval of 1,000 rows
cusp_squares = np.diff(pk.profile(3)(np.arange(251) / 1000), 3) ** 2
cusp.loglog(d, cusp_squares, "s", color=colour(2), ms=3)
cusp.loglog(d, cusp_squares[-1] * d[-1] / d, "k-", lw=1, label="slope −1")
cusp.set(xlabel="distance d from the knot", title="a long cusp")
figure.legend(loc="outside lower center", ncols=3)
show(figure, "04_windows")

# %% [markdown]
# Below, *inside* an interval means strictly between its ends. For the last two
# kinds we use that a $k$-th difference is a weighted average of the $k$-th
# derivative over its window. This holds inside each interval, where
# $g^{(k-1)}$ is continuous and piecewise smooth.
#
# **1. Windows that contain one of $t_0, \dots, t_{s+1}$.** The idea is that
# $g$ is almost constant there. Fix one such point, and call it $t$. Let $j$ be
# a row of the window that lies inside the interval $\ell$, and let $t_*$ be
# the end of this interval on the side of $t$. Then $d = |j - t_*| \le k$. The
# intervals in $S^\pm$ are longer than $k$, so any interval between $t_*$ and
# $t$ lies between equal signs, and $g(t_*) = g(t)$. If $\ell \in S^\pm$, then
# $j$ is in the cusp at $t_*$, because $n_\ell / N \ge k$. Otherwise it is in a
# dip. So
#
# $$
# |g(j) - g(t)| \le
# \begin{cases}
# \bar a_0 (Nd / n_\ell)^p, & \ell \in S^\pm, \\
# (4d / n_{\max})^p, & \ell \notin S^\pm ,
# \end{cases}
# $$
#
# which is $\lesssim h_\ell^{-p}$ in both cases. At the window's other points
# we have $g(j) = g(t)$, since its knots all have one sign, and a window that
# leaves $(t_0, t_{s+1})$ contains no knot. Subtracting the constant $g(t)$
# does not change the difference. So its square is $\lesssim$ the sum of
# $h_\ell^{-2p}$ over the intervals that the window meets. Such a window
# contains an end of each interval that it meets. So an interval meets at most
# $2(k+1)$ of them, and contributes $\lesssim h_\ell^{-2p}$.
#
# **2. Windows within one cusp, for $\ell \in S^\pm$.** There $g$ is a constant
# plus $\beta d^p$, where $d$ is the distance from the end of the interval, and
# $\beta$ is a constant with $|\beta| \le \bar a_0 (N / n_\ell)^p$. By Lemma
# 3.6, each of the two cusps contributes
# $\lesssim (1 + \log n_\ell) / n_\ell^{2p}$.
#
# **3. The other windows inside an interval $\ell \in S^\pm$.** Let $d \ge 1$
# be the distance of such a window from the nearer end of the interval. It
# reaches beyond that end's cusp, so $n_\ell / N < d + k \le (k+1) d$. Thus it
# keeps a fixed fraction of $n_\ell$ away from both ends. There $Q^{(k)}$ is
# bounded, so $|g^{(k)}| \lesssim n_\ell^{-k}$. Fewer than $n_\ell$ windows
# contribute $\lesssim n_\ell^{1-2k} = n_\ell^{-2p}$.
#
# **4. Windows inside an interval between equal signs.** By (4.1), at the
# distance $d \le n_\ell / 2$ from either end,
#
# $$
# 1 - |g| = (4 / n_{\max})^p \, d^p \, (1 - d / n_\ell)^p .
# $$
#
# The $i$-th derivative of $d^p$ is $\lesssim d^{p-i}$ in absolute value. The
# $(k-i)$-th derivative of the last factor is
# $\lesssim n_\ell^{i-k} \le d^{i-k}$. So by Leibniz's rule,
# $|g^{(k)}| \lesssim n_{\max}^{-p} / \sqrt d$. If a window has the distance
# $d \ge 1$ from the nearer end, then all its points are at least that far from
# both ends, so its squared difference is $\lesssim n_{\max}^{-2p} / d$. For
# each $d$ there are at most two such windows. Summing $1/d$ gives a
# contribution $\lesssim (1 + \log n_\ell) / n_{\max}^{2p}$. $\square$
#
# ## Lemma 3.7: discrete matching of derivatives
#
# *Optional.* The bound (4.8) needs only the sampled continuous profile. The
# paper also offers a discrete version. It keeps the pieces of steps 1 to 3, on
# $N$ parts of $L$ rows each. In step 4, it asks that neighbouring pieces in
# the left half agree at $k$ consecutive rows, starting at their joint. For
# $k = 3$ it solves this system in closed form. (It writes $d$ for $L$, and
# allows $d = 1$, where the denominator vanishes.)
#
# **Lemma 3.7.** For an integer $L \ge 2$, put
#
# $$
# \begin{aligned}
# \alpha_1 &= \big((L+1)^{5/2} - L^{5/2}\big) / L^{3/2} , \\
# \alpha_2 &= \big((L+2)^{5/2} - 2 (L+1)^{5/2} + L^{5/2}\big) / L^{1/2} , \\
# \gamma_1 &= \big(L^3 - (L-1)^3\big) / L^2 , \\
# \gamma_2 &= \big(L^3 - 2 (L-1)^3 + (L-2)^3\big) / L , \\
# M &= \gamma_2 - \alpha_2 + \gamma_1 \alpha_2 + \alpha_1 \gamma_2 ,
# \end{aligned}
# $$
#
# and
#
# $$
# \bar a_0 = \frac{\gamma_2}{M}, \quad
# \bar a_3 = \frac{\alpha_2}{M}, \quad
# \bar a_1 = \frac{\gamma_1 \alpha_2 + \alpha_1 \gamma_2}{M} .
# $$
#
# Then the cusp $1 - \bar a_0 (d/L)^{5/2}$ and the cubic
# $\bar a_1 (2 - d/L) - \bar a_3 (2 - d/L)^3$ agree at $d = L$, $L + 1$ and
# $L + 2$.
#
# *Proof* (Appendix C.2). The numbers $\alpha_1$ and $\alpha_2$ are positive,
# because $d^{5/2}$ is increasing and strictly convex. Also $\gamma_1 > 1$ and
# $\gamma_2 = 6(L-1)/L > 0$, so
# $M = \gamma_2 + (\gamma_1 - 1) \alpha_2 + \alpha_1 \gamma_2$ is positive. Two
# sequences agree at three consecutive rows if and only if they have the same
# value, first difference and second difference there. With the cusp on the
# left and the cubic on the right, these conditions are
#
# $$
# \begin{aligned}
# 1 - \bar a_0 &= \bar a_1 - \bar a_3 , \\
# -\bar a_0 \alpha_1 / L &= (\bar a_3 \gamma_1 - \bar a_1) / L , \\
# -\bar a_0 \alpha_2 / L^2 &= -\bar a_3 \gamma_2 / L^2 .
# \end{aligned}
# $$
#
# The third holds because $\bar a_0 \alpha_2$ and $\bar a_3 \gamma_2$ both
# equal $\alpha_2 \gamma_2 / M$. The second is the definition of $\bar a_1$.
# The first says that $\bar a_0 - \bar a_3 + \bar a_1 = 1$, which is the
# definition of $M$. $\square$
#
# As $L$ grows, $(\alpha_1, \alpha_2, \gamma_1, \gamma_2)$ tends to
# $(5/2, 15/4, 3, 6)$. So $(\bar a_0, \bar a_1, \bar a_3)$ tends to
# $(8, 35, 5)/38$, the coefficients of the continuous profile.
#
# The same happens for $k = 2$ and 4. As a function of $t = Nx$, the rows are
# $1/L$ apart, so each divided difference at a joint is within
# $\mathcal O(1/L)$ of the corresponding Taylor coefficient. The discrete
# system therefore tends to the continuous one, which is invertible, and its
# solution converges at the rate $1/L$. The table shows the largest distance
# from the profile $Q$ of the general construction.


# %%
def matched(k, L):
    """ā₀, and q at the distances 0, ..., NL/2 from the knot."""
    half = k // 2 + 1  # N / 2
    powers = [[k - 0.5], *[range(k + 1)] * (half - 2), range(1, k + 1, 2)]
    starts = np.cumsum([0, *map(len, powers)])

    def piece(p, t):
        """Piece p at t, as a matrix that multiplies (unknowns, 1)."""
        matrix = np.zeros((len(t), starts[-1] + 1))
        variable = half - t if p == half - 1 else t - p
        matrix[:, starts[p] : starts[p + 1]] = variable[:, None] ** powers[p]
        matrix[:, -1] = p == 0
        return matrix

    steps = np.arange(k) / L
    system = np.vstack(
        [piece(p - 1, p + steps) - piece(p, p + steps) for p in range(1, half)]
    )
    solution = np.append(np.linalg.solve(system[:, :-1], -system[:, -1]), 1)
    parts = [piece(p, p + np.arange(L) / L) @ solution for p in range(half)]
    return -solution[0], np.append(parts, 0)


for L in (2, 4, 40):  # the formulas of Lemma 3.7 solve this system
    assert_allclose(matched(3, L)[0], pk.discrete_matching(L)[0])
rows = []
for k in (2, 3, 4):
    Q, distances = pk.profile(k, "general"), {}
    for L in (10, 100, 1000):
        q = matched(k, L)[1]
        distances[f"L = {L}"] = abs(q - Q(np.linspace(0, 0.5, len(q)))).max()
    assert_allclose(distances["L = 100"] / distances["L = 1000"], 10, rtol=0.1)
    rows.append({"k": k} | distances)
table(rows, digits=2)

# %% [markdown]
# ## Remark 3.1: the noiseless case
#
# *Optional.* If $w = 0$, the envelope is $\pm 1$. Then $q$ needs no cusp and
# no dip: polynomial pieces will do, and between equal signs it can stay
# constant.
#
# For $k = 1$ the pieces are straight lines, and they are optimal. An interval
# of length $n_\ell$ contributes $n / n_\ell$ to the energy if it lies at an
# end of the series, $4n / n_\ell$ if it lies between opposite signs, and
# nothing if it lies between equal signs. So a *staircase*, in which all jumps
# have one sign, has the smallest noiseless effective sparsity (**Remark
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
# ### Staircases help prediction, but prevent the recovery of the signs
#
# The second half of Remark 3.1 recalls that a staircase is the *bad* case for
# model selection ([Qian and Jia,
# 2012](../docs/references.md#qian-and-jia-2012)). Say that a fit *recovers the
# signs* if it has exactly the knots and signs of the signal.
#
# The reason is the same flat $q$. If the fit recovers the signs, its dual
# vector in (1.2) equals $n\lambda$ at both ends of an interval between two
# upward jumps. Between them it is $n\lambda$ minus the partial sums of the
# centred noise, and it may not exceed $n\lambda$. So all those partial sums
# must be nonnegative, whatever $\lambda$ and the jumps are. That has the
# probability $1/n_\ell$, since it holds for exactly one cyclic shift of the
# noise on the interval. Between opposite signs, the dual vector falls from
# $n\lambda$ to $-n\lambda$, and a large $\lambda$ leaves room for the noise.
#
# We simulate jumps of size 20, at a $\lambda$ that suits prediction and at a
# much larger one.


# %%
def error_and_recovery(S, lam, noise):
    """The mean prediction error, and how often the signs are recovered."""
    jumps = np.zeros(S.m)
    jumps[S.positions] = 20 * S.signs
    f0 = np.append(0, np.cumsum(jumps))
    fits = [pk.trend_filter(f0 + e, 1, lam) for e in noise]
    recovered = [
        np.array_equal(fit.knots * fit.signs, S.knots * S.signs)
        for fit in fits
    ]
    errors = [np.mean((fit.fitted - f0) ** 2) for fit in fits]
    return np.mean(errors), np.mean(recovered)


staircase, zigzag = active_set(1, [1, 1, 1]), active_set(1, [1, -1, 1])
noise = np.random.default_rng(0).normal(size=(200, staircase.n))
rows = []
for n_lam in (2 * length**0.5, 3 * length):
    for S in (staircase, zigzag):
        error, recovery = error_and_recovery(S, n_lam / S.n, noise)
        rows.append(
            {
                "signs": S.signs.tolist(),
                "nλ": n_lam,
                "prediction error": error,
                "signs recovered": recovery,
            }
        )
errors = np.array([row["prediction error"] for row in rows])
finding(
    "at both λ, the staircase has the smaller prediction error",
    errors[::2] < errors[1::2],
    measured=(errors[::2] / errors[1::2]).round(2),
    claimed="ratios below 1",
)
stairs, zigzags = (row["signs recovered"] for row in rows[2:])
finding(
    "at the larger λ, only the alternating signs are recovered",
    stairs < 0.05 and zigzags > 0.9,
    measured=[stairs, zigzags],
    claimed="frequencies below 0.05 and above 0.9",
)
table(rows, digits=2)

# %% [markdown]
# ## Summary
#
# - One profile for each $k$, sampled between the knots, gives an interpolating
#   vector.
# - That vector is inside the envelope if $\lambda \ge c_k \lambda_{3.4}$,
#   where $c_k = 2, 2, 19/2, 341/6$ for $k = 1$ to 4.
# - Its energy, and hence the effective sparsity, is at most $C_k T(S)$. The
#   logarithms in $T(S)$ come from the cusps.
# - Without noise, equal signs let $q$ stay flat. For $k = 1$ that lowers the
#   bias, but makes it unlikely that the filter finds exactly the right knots.
#
# ## Exercises
#
# **Exercise 1.** For $k = 1$ and $w = 0$, show that an interval between
# opposite signs contributes at least $4n / n_\ell$ to the energy.
#
# <details><summary>Solution</summary>
#
# The $n_\ell$ differences of $q$ on that interval add up to $\pm 2$. By the
# Cauchy–Schwarz inequality their squares add up to at least $4 / n_\ell$, with
# equality for a straight line.
#
# </details>
#
# **Exercise 2.** For $k = 1$, further jumps of a staircase add nothing to the
# noiseless effective sparsity. Is that still so with noise? Compare $\Gamma^2$
# for one knot and for five equal signs, at $\lambda_{1.1}$, in units of
# $n / n_\ell$.
#
# <details><summary>Solution</summary>
#
# No. The envelope makes $q$ dip between equal signs, so each jump adds about
# 1.5. The code prints the noiseless and the noisy value.
#
# </details>

# %% tags=["solution"]
for pattern in ([1], [1] * 5):
    S = active_set(1, pattern)
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    values = [pk.effective_sparsity(S, each) for each in (None, w)]
    print(f"s = {S.s}:", np.round(np.array(values) * length / S.n, 2))

# %% [markdown]
# **Exercise 3.** For $k \ge 2$, show that step 4 of the construction has as
# many equations as unknowns for the paper's $N$, and for no other even $N$.
#
# <details><summary>Solution</summary>
#
# Each of the $N/2 - 1$ joints in the left half gives $k$ equations. The
# unknowns are $\bar a_0$, then $k + 1$ coefficients for each of $N/2 - 2$
# pieces, and $\lceil k/2 \rceil$ for the antisymmetric piece in the middle.
# The two counts agree if and only if $N/2 = \lfloor k/2 \rfloor + 1$.
#
# </details>
