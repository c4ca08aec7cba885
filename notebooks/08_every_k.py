# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Every order k
#
# The paper proves Theorem 1.1 for $k \le 4$. For larger $k$ it lacks one fact:
# that the profile is monotone (Remark 1.4 and Section 3.3.1). Here we prove
# that for every $k$. This notebook is *the companion's own*. It is not the
# authors' work, and it has not been peer reviewed.

# %% tags=["parameters"]
largest_k = 30  # of the exact check
length = 100  # of each interval; at least 48
signs = [1, -1, -1]
draws = 50
seed = 0

# %%
import numpy as np

import paperkit as pk
from paperkit.plotting import colour, panels, plot_envelope, show, table
from paperkit.simulation import equispaced, filter_at, simulate, spline_signal

u = np.log(40)

# %% [markdown]
# ## The claim
#
# Recall [the construction](04_interpolating_vectors.ipynb), for $k \ge 2$. It
# looks for a function $Q$ on $[0, 1]$ that is odd about $1/2$, has
# $k - 1$ continuous derivatives, and consists of
#
# - the piece $\beta - \bar a_0 (Nx)^{k - 1/2}$ on the first of $N$ parts, with
#   $\beta = 1$, and its mirror image on the last;
# - one odd polynomial, of degree at most $k$, on the two middle parts
#   together;
# - a polynomial of degree at most $k$ on each other part.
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
# The power $k - 1/2$ makes $Q', \dots, Q^{(k-1)}$ vanish at 0 and
# at 1. Each is the integral of the next, since $Q^{(k)}$ grows no faster
# than $1/\sqrt x$. So the step applies $k - 1$ times:
#
# $$
# Z(Q^{(k)}) \ge Z(Q') + k - 1 .
# $$
#
# **Step 2: the last derivative has few changes of sign.** On each piece,
# $Q^{(k)}$ is a constant or a multiple of an inverse square root, so it
# has one sign there. There are $N - 1$ pieces. For odd $k$ that is $k$. For
# even $k$ it is $k + 1$, but the odd middle piece then has degree below $k$,
# so $Q^{(k)}$ is zero on it. Either way, at most $k$ pieces carry a
# sign, and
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
# The figure shows Step 1 at work for $k = 5$.

# %%
quintic, grid = pk.profile(5), np.linspace(0, 1, 241)
figure, axes = panels(
    "k = 5: each derivative has one more change of sign", 2, 3, sharex=True
)
for order, ax in enumerate(axes):
    values = np.diff(quintic(grid), order)
    ax.plot(np.linspace(0, 1, len(values)), values, color=colour(5))
    ax.axhline(0, color="0.6", linewidth=0.8)
    changes = np.count_nonzero(np.diff(np.sign(values[abs(values) > 1e-13])))
    assert order == 0 or changes == order - 1
    ax.set(title=f"derivative {order}" if order else "Q", yticks=[0])
show(figure, "08_sign_changes")

# %% [markdown]
# ## An exact check that does not use the proof
#
# On an interval, a polynomial is a weighted average of its Bernstein
# coefficients. If those of $Q'$ are negative on every piece, and
# $\bar a_0 > 0$, then $Q$ is strictly decreasing. Everything is
# rational, so nothing is rounded.

# %%
for k in range(2, largest_k + 1):
    shape = pk.profile(k, "general")
    assert shape.a0 > 0
    assert all(c < 0 for piece in shape.slope_bernstein() for c in piece)
print(f"strictly decreasing for k = 2..{largest_k}")

# %% [markdown]
# ## Theorem 1.1 for every k
#
# Take $\lambda \ge c_k \lambda_{3.4}$ with $c_k = 2 / \bar a_0$. At the
# fraction $x \le 1/2$ of an interval from its nearer end, Lemma 3.1 gives
#
# $$
# w \le \tfrac12 \bar a_0 (2x)^{k - 1/2} \le \tfrac12 \bar a_0 .
# $$
#
# On $S^\pm$, the sampled profile has $1 - |q| \ge (1 - Q(x))/2$. On the first
# part that is $\frac12 \bar a_0 (Nx)^{k-1/2} \ge w$. Beyond it, *by
# monotonicity*, it is at least $\bar a_0 / 2 \ge w$. So $q$ fits its envelope
# for every admissible $n_i$, and not only in the limit as in Remark 1.2.
# Between equal signs it fits if $c_k \ge 1$, and monotonicity gives
# $\bar a_0 \le 1$. For $k = 1$ and for $Q_{\rm alt}$ the same argument works
# with $N = 2$.
#
# The energy is bounded as for small $k$. By Lemma 3.6 each cusp costs a
# multiple of $(1 + \log n_i) / n_i^{2k-1}$. Elsewhere $Q^{(k)}$ is bounded,
# and each knot adds at most $2k$ terms of no larger order. Between equal
# signs, $n_{\max}$ takes the place of $n_i$ in the denominator. So Theorem 1.1
# holds for every $k$, with these constants.

# %%
table(
    [
        {"k": k, "c_k": pk.profile(k).c, "rounded": float(pk.profile(k).c)}
        for k in range(1, 11)
    ]
)

# %% [markdown]
# Here are the certificates for $k = 5$ and 6, and fits at the far smaller
# $\lambda$ that Theorem 2.2 allows.

# %%
figure, axes = panels("Orders 5 and 6 work like the first four", 2, 2)
rows = []
for k, left, right in zip((5, 6), axes[::2], axes[1::2], strict=True):
    S = equispaced((len(signs) + 1) * length + k - 1, k, signs)
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    proof, best = pk.certificate(S, w), pk.optimal_interpolation(S, w)
    assert proof.feasible and best.upper <= proof.energy
    plot_envelope(S, w, proof.q, best.q, left)
    left.set_title(f"k = {k}: the sampled profile and the optimal q")
    f0, bound = spline_signal(S, size=5), pk.best_bound(S)
    y = f0 + np.random.default_rng(seed).normal(size=S.n)
    pk.trend_filter(y, k, bound.lam).plot(right).set_xlabel("i")
    errors = simulate([(f0, filter_at(k, bound.lam))], draws, seed).values
    high = np.quantile(errors, 0.95)
    assert high <= bound.total
    rows.append({"k": k, "Theorem 2.2": bound.total, "95% error": high})
show(figure, "08_orders_5_and_6")
table(rows, digits=2)

# %% [markdown]
# ## Summary
#
# - Counting changes of sign shows that the profile exists and is monotone for
#   every $k$. An exact computation confirms it up to `largest_k`.
# - So Theorem 1.1 holds for every $k$, but $c_k$ grows quickly.
#
# Try `largest_k = 40`. The fractions get long, and the check still takes only
# seconds.
