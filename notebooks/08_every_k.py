# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 8. The main theorem for every order k
#
# The paper proves Theorem 1.1 for $k \le 4$. For larger $k$ it lacks one fact:
# that the profile of [chapter 4](04_interpolating_vectors.ipynb) is monotone
# (Remark 1.4 and Section 3.3.1). Here we prove this for every $k$. We also
# give the constant $C_k$ a value, remove the paper's condition
# $n_\ell \ge k(k+2)$, and lower the constant $c_k$ to 2, and then to 1.
#
# > This chapter is our supplement. Language models wrote and checked its
# > proofs, which are not peer reviewed.
#
# **Functions used:** [`ActiveSet`](../docs/api.md#operator),
# [`trend_filter`](../docs/api.md#solver),
# [`noise_weights`](../docs/api.md#dictionary),
# [`optimal_interpolation`](../docs/api.md#certificates),
# [`profile`](../docs/api.md#certificates),
# [`interpolating_vector`](../docs/api.md#certificates),
# [`adaptive_bound`](../docs/api.md#bounds),
# [`certificate`](../docs/api.md#certificates),
# [`theorem_1_1`](../docs/api.md#bounds),
# [`lambda_3_4`](../docs/api.md#bounds), [`lambda_1_1`](../docs/api.md#bounds),
# [`best_bound`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
largest_k = 30  # of the exact check
length = 100  # of each interval; at least 48
signs = [1, -1, -1]
draws = 50
seed = 0

# %% tags=["setup"]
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
# ## Remark 1.4: the profile is monotone for every k
#
# Recall the construction of Section 3.3.1, for $k \ge 2$. It divides $[0, 1]$
# into $N$ equal parts, where $N = k + 1$ for odd $k$, and $N = k + 2$ for even
# $k$. It looks for a function $Q$ that satisfies $Q(1 - x) = -Q(x)$, has
# $k - 1$ continuous derivatives, and consists of
#
# - the cusp $\beta - \bar a_0 (Nx)^{k - 1/2}$ on the first part, with
#   $\beta = 1$, and its mirror image on the last part;
# - one antisymmetric polynomial, of degree at most $k$, on the two middle
#   parts together;
# - a polynomial of degree at most $k$ on each other part.
#
# **Proposition 8.1.** For every $k \ge 2$ there is exactly one such function.
# It is non-increasing, and $\bar a_0 > 0$.
#
# ### The proof
#
# In this proof a prime denotes a derivative. We count sign changes. Write
# $Z(g)$ for the number of times that $g$ goes from strictly positive to
# strictly negative or back, ignoring stretches where it is zero. Let $Q$ be
# any function of the form above, with any $\beta$, that is not constant.
#
# **Step 1: each derivative has one more sign change.** Let $g$ be absolutely
# continuous and not identically zero, with $g(0) = g(1) = 0$. Pick $Z(g) + 1$
# points at which its signs alternate. From 0 through these points to 1, $g$
# rises and falls in turn, on $Z(g) + 2$ stretches. On each stretch, $g'$ has
# the matching strict sign somewhere. So $Z(g') \ge Z(g) + 1$, and $g'$ is not
# identically zero.
#
# Because of the power $k - 1/2$, the derivatives $Q', \dots, Q^{(k-1)}$ vanish
# at 0 and at 1. Each is the integral of the next, since $Q^{(k)}$ grows no
# faster than $1/\sqrt x$. So we can apply the step $k - 1$ times:
#
# $$
# Z(Q^{(k)}) \ge Z(Q') + k - 1 .
# \tag{8.1}
# $$
#
# **Step 2: the last derivative has few sign changes.** On each piece,
# $Q^{(k)}$ is a constant or a multiple of an inverse square root, so it has
# one sign there. There are $N - 1$ pieces. For odd $k$, that is $k$ pieces.
# For even $k$ it is $k + 1$, but the antisymmetric middle piece then has a
# degree below $k$, so $Q^{(k)}$ is zero on it. In both cases $Q^{(k)}$ is
# nonzero on at most $k$ pieces, and
#
# $$
# Z(Q^{(k)}) \le k - 1 .
# \tag{8.2}
# $$
#
# **Step 3: monotonicity.** By (8.1) and (8.2), $Z(Q') = 0$, which says that
# $Q$ is monotone. They also force $Z(Q^{(k)}) = k - 1$, so $Q^{(k)}$ is
# nonzero on all $k$ of those pieces. In particular $\bar a_0 \ne 0$.
#
# **Step 4: existence.** The matching conditions form a square linear system
# (Exercise 3 of chapter 4), with $\beta$ on the right-hand side. A solution
# for $\beta = 0$ is monotone or constant, and zero at both ends, so it is
# zero. Hence the system is invertible. For $\beta = 1$ its solution goes
# monotonically from 1 to $-1$, so $\bar a_0 > 0$. $\square$
#
# The figure illustrates Step 1 for $k = 5$. Dots mark the joints.


# %%
def derivative(shape, order, x):
    """A derivative of the profile, from its exact pieces."""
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

# %% tags=["figure"]
figure, axes = panels(
    "k = 5: from Q′ on, each derivative has one more sign change",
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
figure.supxlabel("x", size=10)
show(figure, "08_sign_changes")

# %% [markdown]
# ### An exact check that does not use the proof
#
# On an interval, a polynomial is a weighted average of its Bernstein
# coefficients. So if the coefficients of $Q'$ are negative on every polynomial
# piece, and $\bar a_0 > 0$, then $Q$ is strictly decreasing. All these numbers
# are rational, so the check involves no rounding.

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
# **Proposition 8.2.** Theorem 1.1, as stated in chapter 5, holds for every
# $k$, and for any $S$ with $s < m$, even if $n_\ell < k(k+2)$. Its constants
# are $c_k = 2/\bar a_0$, $C_1 = \pi^2 A_1^2$, and $C_k = 4 \pi^2 A_k^2$ for
# $k \ge 2$, where $A_k$ is defined in (8.3) below.
#
# By the proof in [chapter 5](05_main_theorem.ipynb), it is enough to show that
# $q$ is inside its envelope, and that its energy is at most $C_k T(S)$.
#
# ### The vector is inside its envelope
#
# Take $\lambda \ge c_k \lambda_{3.4}$. Let $x \le 1/2$ be the distance of a
# row from the nearer end of its interval, divided by $n_\ell$. By (4.2),
#
# $$
# w_j \le \tfrac12 \bar a_0 (2x \, n_\ell / n_{\max})^{k - 1/2}
# \le \tfrac12 \bar a_0 (2x)^{k - 1/2} .
# $$
#
# On an interval in $S^\pm$ we have $1 - |q_j| \ge (1 - Q(x))/2$, where the
# factor $1/2$ allows for the end intervals. So
#
# $$
# 1 - |q_j| \ge \begin{cases}
# \tfrac12 \bar a_0 (Nx)^{k-1/2} & \text{if } x \le 1/N, \\
# \tfrac12 \bar a_0 & \text{otherwise,}
# \end{cases}
# $$
#
# where the second line uses that $Q$ is monotone. Both are at least $w_j$.
# This holds for intervals of any length, and not only in the limit as in
# Remark 1.2.
#
# Between equal signs, (4.1) and $4x(1-x) \ge 2x$ give
#
# $$
# 1 - |q_j| \ge (2x \, n_\ell / n_{\max})^{k-1/2} .
# $$
#
# This is at least $w_j$, because monotonicity implies $\bar a_0 \le 1$. For
# $k = 1$ and for $Q_{\rm alt}$, the same argument works with $N = 2$.
#
# ### The energy is at most Cₖ T(S)
#
# Lemma 3.6 deals with the cusp of the profile, but not with the dip between
# equal signs, nor with an interval shorter than $k$. The following argument
# deals with all three.
#
# **The vector samples a smooth function.** We have $q_j = g(j)$, for a
# function $g$ on the real line that is zero outside $[t_0, t_{s+1}]$. On the
# interval $\ell$, at the fraction $x$ of its length, $g$ is a constant plus
# one of two shapes. One is $Q(x)$ times $\pm 1$ or $\pm\frac12$. The other is
# the dip $(4x(1-x))^{k-1/2}$ times $\pm (n_\ell / n_{\max})^{k-1/2}$. The
# first $k - 1$ derivatives of both shapes vanish at $x = 0$ and 1. So $g$ has
# $k - 1$ continuous derivatives, and $g^{(k-1)}$ is the integral of $g^{(k)}$.
#
# **The $k$-th derivative of each shape.** Let $A_k$ be a number such that
#
# $$
# \Big| \frac{d^k}{dx^k} \, \text{shape}(x) \Big|
# \le \frac{A_k}{\sqrt{x(1-x)}}
# \tag{8.3}
# $$
#
# for both shapes. We take the largest of three values.
#
# - For the dip, $2^{k-1} \cdot 1 \cdot 3 \cdots (2k-1)$. This follows from
#   Rodrigues's formula with $t = 2x - 1$: the $k$-th derivative of
#   $(1 - t^2)^{k-1/2}$ is $\pm 1 \cdot 3 \cdots (2k-1)$ times
#   $\cos(k \arccos t) / \sqrt{1 - t^2}$.
# - For the cusp of $Q$, $\bar a_0 \rho_k N^{k-1/2}$, with
#   $\rho_k = \frac12 \cdot \frac32 \cdots (k - \frac12)$.
# - For each polynomial piece of $Q$, $|Q^{(k)}| / 2$, since
#   $\sqrt{x(1-x)} \le 1/2$.
#
# For $k = 2$, both $\bar a_0$ and $A_2$ are those of $Q_{\rm alt}$.
#
# **From differences to derivatives.** Put $a_i = \int_i^{i+1} |g^{(k)}|$. The
# entries of $D'q$ are the $k$-th differences of $g$, up to sign. For $k = 1$,
# each is at most one of the $a_i$ in absolute value. For $k \ge 2$, put
# $e(t) = g^{(k-1)}(t+1) - g^{(k-1)}(t)$. A first difference is the average of
# the derivative over a unit interval. So each entry of $D'q$ is
# $\pm \mathbb E \, e(j + U)$ for an integer $j$, where $U$ is a sum of $k - 1$
# independent uniform variables on $[0, 1]$. By Jensen's inequality, and since
# $|e| \le a_i + a_{i+1}$ on $[i, i+1]$,
#
# $$
# \|D'q\|_2^2 \le \int e^2 \le 4 \sum_i a_i^2 .
# \tag{8.4}
# $$
#
# For $k = 1$ the outer inequality holds without the factor 4.
#
# **The sum over one interval.** Let $\theta_i$ be the integral of
# $1/\sqrt{x(1-x)}$ over one of $n_\ell$ equal parts of $[0, 1]$. On an
# interval in $S^\pm$, (8.3) gives $a_i \le A_k \theta_i / n_\ell^{k-1}$. If
# $n_\ell = 1$, then $\theta_i = \pi$. Otherwise the two outer parts have
#
# $$
# \theta_i = 2 \arcsin n_\ell^{-1/2} \le \pi / \sqrt{2 n_\ell} ,
# $$
#
# and by the Cauchy–Schwarz inequality the inner parts have
#
# $$
# \sum_{\rm inner} \theta_i^2
# \le \frac1{n_\ell} \int_{1/n_\ell}^{1 - 1/n_\ell} \frac{dx}{x(1-x)}
# \le \frac{2 \log n_\ell}{n_\ell} .
# $$
#
# In both cases,
#
# $$
# \sum_{i \text{ in } \ell} a_i^2
# \le \pi^2 A_k^2 \, \frac{1 + \log n_\ell}{n_\ell^{2k-1}} .
# $$
#
# For a dip, the factor $(n_\ell / n_{\max})^{k-1/2}$ turns the denominator
# into $n_{\max}^{2k-1}$. Sum over the intervals, and use (8.4). $\square$
#
# In the code, $C_k$ is `profile(k).C`. We test both parts of the proof on
# random active sets, whose intervals may be as short as one row.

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
            "cₖ": shape.c,
            "Cₖ": shape.C,
            "largest energy / T(S)": max(ratios),
        }
    )
table(rows)

# %% [markdown]
# ## The constant 2 serves for every k
#
# The constant $c_k = 2/\bar a_0$ grows quickly, as the table shows. But the
# proof above uses little about $Q$ beyond its cusp. A closer look removes the
# growth.
#
# **Proposition 8.3.** For every $k$, Proposition 8.2 holds with 2 in place of
# $c_k$, for the same $q$ and $C_k$. For $k = 2$, either profile may be used.
#
# Let $Q$ be the profile that $q$ samples, and put $p = k - \frac12$ and
# $G = 1 - Q$. So $G$ rises from $G(0) = 0$, through $G(\frac12) = 1$.
# Everything follows from one fact:
#
# $$
# G(x) / x^p \ \text{ is non-increasing on } (0, \tfrac12] .
# \tag{8.5}
# $$
#
# For $k = 1$ and for $Q_{\rm alt}$, the ratio is constant there. For the
# profile of Proposition 8.1, we prove below that it is non-increasing on all
# of $(0, 1]$. The figure shows that ratio, divided by $2^p$.

# %%
x = np.linspace(0, 1, 401)[1:]
quotients = {
    k: (1 - pk.profile(k, "general")(x)) / (2 * x) ** (k - 0.5)
    for k in range(2, 7)
}

# %% tags=["figure"]
figure, (ax,) = panels("The ratio falls, so it is at least 1 on the left half")
for k, values in quotients.items():
    ax.semilogy(x[8:], values[8:], color=colour(k), label=f"k = {k}")
ax.plot(0.5, 1, "ko")
ax.axhline(1, color="0.6", linewidth=0.8)
ax.set(xlabel="x", ylabel="$G(x) \\,/\\, (2x)^p$")
ax.legend(ncols=2)
show(figure, "08_constant_2")

# %% [markdown]
# ### The proposition follows from (8.5)
#
# Take $\lambda \ge 2 \lambda_{3.4}$, and let $x \le \frac12$ be the distance
# of row $j$ from the nearer end of its interval, divided by $n_\ell$. By
# (4.2), $w_j \le \frac12 (2x)^p$. By (8.5), $G(x) / x^p$ is at least its value
# at $\frac12$, so $G(x) \ge (2x)^p$.
#
# - On the half of an end interval that is next to the knot,
#   $1 - |q_j| = \frac12 G(x) \ge w_j$.
# - On its other half, $1 - |q_j| \ge \frac12 \ge w_j$, since $Q$ is monotone.
# - Between opposite signs, $1 - |q_j| = G(x) \ge w_j$.
# - Between equal signs, the dip (4.1) gives
#   $1 - |q_j| \ge (2x \, n_\ell / n_{\max})^p$, which is at least $w_j$ by
#   (4.2).
#
# So $q$ is inside its envelope. Its energy does not depend on $\lambda$.
#
# ### The proof of (8.5)
#
# In this proof a prime denotes a derivative. Let $Q$ be the profile of
# Proposition 8.1, with $k \ge 2$. We shall write the derivative of $G(x)/x^p$
# in terms of a function $H_0$, and find the sign of $H_0$ by working down from
# the $k$-th derivative of $G$. For that we need the shape of each derivative
# of $G$, up to its first sign change.
#
# **Step 1: each derivative first rises, and then falls.** In the proof of
# Proposition 8.1, the number of sign changes starts at $Z(Q') = 0$, grows by
# at least one with each derivative, and ends at $Z(Q^{(k)}) = k - 1$. So
# $Z(G^{(r)}) = r - 1$ exactly, for $1 \le r \le k$.
#
# Each $G^{(r)}$ is positive on the cusp, since there $G = \bar a_0 (Nx)^p$ and
# $p > k - 1$. For $r < k$, let $x_r$ be the largest number in $(0, 1]$ such
# that $G^{(r)} \ge 0$ on $(0, x_r)$. Since $G$ is non-decreasing, $x_1 = 1$.
# We define $x_k$ differently: it is $1/N$, the end of the cusp. We claim that,
# for $1 \le r < k$,
#
# $$
# \begin{gathered}
# x_{r+1} < x_r, \\
# G^{(r+1)} \le 0 \ \text{ on } (x_{r+1}, x_r) .
# \end{gathered}
# \tag{8.6}
# $$
#
# The function $G^{(r)}$ is continuous, and vanishes at 0 and 1. Cut $[0, 1]$
# at its $r - 1$ sign changes. (If it changes sign across an interval of zeros,
# cut at the right end of that interval.) This gives $r$ stretches, of which
# the first is $[0, x_r]$. On each stretch it leaves 0 and returns, so its
# derivative changes sign there. But $Z(G^{(r+1)}) = r$, so the derivative has
# exactly one sign change on each stretch. On the first, it thus turns negative
# once, and does not turn positive again. For $r < k - 1$ it turns at
# $x_{r+1}$, which proves (8.6).
#
# For $r = k - 1$, it remains to show that $G^{(k)}$ is not positive between
# the cusp and that turn. By Step 3 of Proposition 8.1, $G^{(k)}$ has $k - 1$
# sign changes on $k$ nonzero pieces, and one sign on each piece. So their
# signs alternate, and the first nonzero piece after the cusp is negative. (For
# $k = 2$, the zero middle piece comes in between.)
#
# **Step 2: a descending induction.** For $0 \le r < k$, put
#
# $$
# H_r(x) = (p - r) \, G^{(r)}(x) - x \, G^{(r+1)}(x) .
# $$
#
# The derivative of $G(x)/x^p$ is $-H_0(x)/x^{p+1}$, so we must show that
# $H_0 \ge 0$. On the cusp, $G$ is a multiple of $x^p$, so every $H_r$ vanishes
# there. For $r < k - 1$, the function $H_r$ is continuous, and between the
# joints the product rule gives $H_r' = H_{r+1}$. Hence
#
# $$
# H_r(x) = \int_0^x H_{r+1} .
# \tag{8.7}
# $$
#
# We show that $H_r \ge 0$ on $(0, x_r)$, apart from the joints, for
# $r = k - 1, \dots, 1$ in turn.
#
# - On $(0, x_{r+1}]$, this is clear for $r = k - 1$, since that is the cusp.
#   For a smaller $r$, it follows from (8.7) and the case $r + 1$.
# - On $(x_{r+1}, x_r)$, we have $G^{(r)} \ge 0$, and $G^{(r+1)} \le 0$ by
#   (8.6). Since $p > r$, both terms of $H_r$ are non-negative.
#
# So $H_1 \ge 0$ on $(0, x_1) = (0, 1)$, apart from the joints. By (8.7),
# $H_0 \ge 0$ as well. $\square$
#
# ### A check, and a control
#
# We compute the margin of $q$ at $\lambda = 2 \lambda_{3.4}$, against the
# bound (4.2) on the weights, which is all that the proof uses. As a control we
# take the constant 1.9. That must fail at the middle row of an end interval
# whose length is $n_{\max}$ and even. There $1 - |q_j| = \frac12$, while (4.2)
# allows $w_j = 1/1.9$. So for this $q$, (4.2) gives no constant below 2 that
# serves for all $S$.

# %%
rows, even = [], length + length % 2
for k in range(1, 9):
    S = equispaced((len(signs) + 1) * even + k - 1, k, signs)
    distance = abs(np.arange(k + 1, S.n + 1)[:, None] - S.t).min(axis=1)
    most = (2 * distance / S.n_max) ** (k - 0.5)  # (4.2) with c = 1
    w = pk.noise_weights(S, 2 * pk.lambda_3_4(S, u), u)
    assert (w <= most / 2 * (1 + 1e-9)).all(), f"{k=}: w exceeds (4.2)"
    two, less = (
        pk.certificate(S, most / c, any_lengths=True).margin for c in (2, 1.9)
    )
    assert less < -1e-12 <= two, f"{k=}, margins {two} and {less}"
    rows.append(
        {
            "k": k,
            "cₖ of Proposition 8.2": float(pk.profile(k).c),
            "fits with 2": two >= -1e-12,
            "margin with 1.9": less,
        }
    )
table(rows)

# %% [markdown]
# [Chapter 5](05_main_theorem.ipynb) evaluates the resulting bound. The
# functions `lambda_1_1` and `theorem_1_1` keep the paper's constants.
#
# ## The constant 1 serves too
#
# Only the end intervals needed the factor 2, because there $q$ falls by 1 and
# not by 2. So let it fall twice as fast, and then stay at zero.
#
# **Proposition 8.4.** For every $k$, Proposition 8.2 holds with 1 in place of
# $c_k$, and with $3^{2k-1} C_k$ in place of $C_k$. So the threshold of Theorem
# 3.4 is enough for the adaptive bound.
#
# *Proof.* Take $\lambda \ge \lambda_{3.4}$. By (4.2),
# $w_j \le (2x \, n_\ell / n_{\max})^p$, with $x \le \frac12$ as before. On the
# inner intervals we keep $q$. The last two items of the list above show that
# $1 - |q_j|$ is at least this large there.
#
# On an end interval, put $M = \max(1, \lfloor n_\ell / 2 \rfloor)$. For a row
# at the distance $d$ from the knot, put $y = d/M$. We take $q_j = 0$ if
# $y \ge 1$, which is inside the envelope since $w_j \le 1$. For $y < 1$, we
# give $q_j$ the sign of the knot, and
#
# $$
# 1 - |q_j| = \begin{cases}
# \sqrt y & \text{if } k = 1, \\
# G(y)/2 & \text{if } k \ge 2.
# \end{cases}
# $$
#
# Here $G$ comes from the profile of Proposition 8.1, also for $k = 2$, where
# both profiles have $A_2 = 6$. For it we proved (8.5) on all of $(0, 1]$, and
# $G(1) = 2$. So in both cases $1 - |q_j| \ge y^p \ge (2d/n_\ell)^p \ge w_j$.
#
# It remains to bound the energy. For $k \ge 2$, the ramp is what Proposition
# 8.2 puts on an end interval of length $M$, and it joins the zeros with
# $k - 1$ continuous derivatives. For $k = 1$, the shape $\sqrt y$ satisfies
# (8.3), since $A_1 \ge 1$. So that proof applies, with $M$ in place of
# $n_\ell$. Since $n_\ell / 3 \le M \le n_\ell$, the interval's term in $T(S)$
# grows by at most the factor $3^{2k-1}$. $\square$
#
# We check this vector at $\lambda_{3.4}$, against the bound (4.2). The control
# is the paper's vector, which must not fit there. The table also gives the
# adaptive bound for the example of chapter 5, with each of the two constants.


# %%
def with_short_ramps(S):
    q = np.array(pk.interpolating_vector(S, any_lengths=True), float)
    rows, shape = np.arange(S.k + 1, S.n + 1), pk.profile(S.k, "general")
    for end, d in ((0, S.knots[0] - rows), (-1, rows - S.knots[-1])):
        y = np.minimum(d[d > 0] / max(1, np.diff(S.t)[end] // 2), 1)
        height = 1 - np.sqrt(y) if S.k == 1 else (1 + shape(y)) / 2
        q[d > 0] = S.signs[end] * height
    return q


rows = []
for k in range(1, 5):
    S = equispaced(1000, k, signs)
    distance = abs(np.arange(k + 1, S.n + 1)[:, None] - S.t).min(axis=1)
    most, lam = (2 * distance / S.n_max) ** (k - 0.5), pk.lambda_3_4(S, 3)
    old, new = pk.interpolating_vector(S), with_short_ramps(S)
    control, margin = (np.min(1 - most - abs(q)) for q in (old, new))
    assert control < -0.1 < -1e-12 < margin, f"{k=}, {control=}, {margin=}"
    rows.append(
        {
            "k": k,
            "bound with c = 2": pk.adaptive_bound(
                S, 2 * lam, 3, 3, q=old
            ).total,
            "bound with c = 1": pk.adaptive_bound(S, lam, 3, 3, q=new).total,
        }
    )
table(rows, digits=2)

# %% [markdown]
# Halving $\lambda$ divides $\lambda^2$ by 4, but the steeper ramps have more
# energy. In this example the bound improves for $k \le 3$, and not for
# $k = 4$.
#
# ## Examples for k = 5 and 6
#
# The figure shows the interpolating vectors, and fits at the much smaller
# $\lambda$ that Theorem 2.2 allows. The function `best_bound` evaluates that
# theorem at the 95% level, with the exact $\Gamma$, and at the $\lambda$ that
# minimises the bound.

# %%
examples, quantiles, totals = {}, [], []
for k in (5, 6):
    S = equispaced((len(signs) + 1) * length + k - 1, k, signs)
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    proof, best = pk.certificate(S, w), pk.optimal_interpolation(S, w)
    assert proof.feasible, f"{k=}, {proof.margin=}"
    assert best.upper <= proof.energy, f"{best.upper=}, {proof.energy=}"
    f0, bound = spline_signal(S, size=5), pk.best_bound(S)
    y = f0 + np.random.default_rng(seed).normal(size=S.n)
    examples[k] = S, w, proof.q, best.q, pk.trend_filter(y, k, bound.lam)
    errors = simulate([(f0, filter_at(k, bound.lam))], draws, seed).values
    quantiles.append(np.quantile(errors, 0.95))
    totals.append(bound.total)
finding(
    "for k = 5 and 6, the 95% quantile of the error is below Theorem 2.2",
    np.less_equal(quantiles, totals),
    measured=quantiles,
    claimed=f"at most {totals[0]:.3g} and {totals[1]:.3g}",
)

# %% tags=["figure"]
figure, axes = panels(
    "Orders 5 and 6 behave like the first four", 3, 2, sharex=True
)
for column, (k, (S, w, q, optimal, fit)) in enumerate(examples.items()):
    top, middle, bottom = axes[column::2]
    plot_envelope(S, w, q, optimal, top, middle)
    top.set(title=f"k = {k}", xlabel="")
    middle.set_xlabel("")
    fit.plot(bottom).set(xlabel="j", ylabel="y", title="a fit")
handles = [h for ax in axes[:3:2] for h in ax.get_legend_handles_labels()[0]]
figure.legend(handles=handles, loc="outside lower center", ncols=5)
show(figure, "08_orders_5_and_6")

# %% [markdown]
# ## Summary
#
# - Counting sign changes shows that the profile exists and is monotone for
#   every $k$. An exact computation confirms it for $k \le 30$.
# - So Theorem 1.1 holds for every $k$ and for intervals of any length, with
#   an explicit constant $C_k$, which grows quickly with $k$.
# - In its threshold, the constant 2 serves for every $k$. With shorter ramps
#   on the end intervals, so does the constant 1.
#
# ## Exercises
#
# **Exercise 1.** Solve the matching system by hand for $k = 2$ and $N = 4$,
# and find $c_2$.
#
# <details><summary>Solution</summary>
#
# With $t = 4x$, the first piece is $1 - \bar a_0 t^{3/2}$, and the middle
# piece is $b (2 - t)$. At $t = 1$ the values give $1 - \bar a_0 = b$, and the
# slopes give $\frac32 \bar a_0 = b$. So $\bar a_0 = 2/5$, and
# $c_2 = 2/\bar a_0 = 5$. (The table's $c_2 = 2$ is that of $Q_{\rm alt}$.
# By Proposition 8.3, the constant 2 serves for this profile too.)
#
# </details>
#
# **Exercise 2.** Take $k = 2$, $n = 400$, and jumps of opposite sign at the
# rows 200 and 203, which is closer than the paper allows. At $\lambda_{1.1}$
# and $u = v = \log 40$, evaluate Theorem 1.1 with the energy of $q$, and with
# $C_k T(S)$.
#
# <details><summary>Solution</summary>
#
# Pass `any_lengths=True`. Both bounds are valid, but far too large to be
# useful. The short interval contributes a term of the order $n/3^3$ to $T(S)$,
# while the long intervals force a large $\lambda$.
#
# </details>

# %% tags=["solution"]
S = pk.ActiveSet(400, 2, [200, 203], [1, -1])
for printed in (False, True):
    lam = pk.lambda_1_1(S, u)
    bound = pk.theorem_1_1(S, lam, u, u, printed=printed, any_lengths=True)
    print(f"{bound.total:.1e}")
