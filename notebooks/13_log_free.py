# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 13. Parabolic weights: no logarithm of n for k ≥ 3
#
# Corollary 1.2 ([chapter 6](06_adaptive_rate.ipynb)) bounds the prediction
# error by $(s+1)/n$ times two logarithms of $n$. For $k \ge 3$, and at a
# smaller $\lambda$, we replace both by one factor $\log(s+2)$. The function
# `log_free_bound` evaluates the new bound. In our examples it is 2 to 3.5
# times the simulated error. [Chapter 15](15_exact_rate.ipynb) also removes
# $\log(s+2)$, but its constants are too large to be of practical use.
#
# The method is the one that Remark 2.1 of the paper proposes: to replace the
# union bound by a sharper bound on the noise, which changes the weights $w$.
# For $k \ge 3$ the new weights leave room for a smooth interpolating vector,
# with no cusp.
#
# > This chapter is our supplement. Language models wrote and checked its
# > proofs, which are not peer reviewed. We claim no priority.
#
# **Functions used:** [`difference_operator`](../docs/api.md#operator),
# [`pseudo_inverse`](../docs/api.md#dictionary),
# [`lambda_min`](../docs/api.md#dictionary),
# [`noise_weights`](../docs/api.md#dictionary),
# [`effective_sparsity`](../docs/api.md#certificates),
# [`best_bound`](../docs/api.md#bounds),
# [`log_free_bound`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
signs = [1, -1, -1]
length = 300  # of each interval, in the checks
largest = 5  # the study of the rate has intervals of 10^2 to 10^largest
draws = 200
seed = 0

# %% tags=["setup"]
from math import factorial

import numpy as np

import paperkit as pk
from paperkit.plotting import colour, panels, show, table
from paperkit.simulation import (
    equispaced,
    filter_at,
    finding,
    simulate,
    spline_signal,
)


def active_set(k, length):
    return equispaced((len(signs) + 1) * length + k - 1, k, signs)


u = np.log(40)
if largest < 3:
    raise ValueError(f"largest must be at least 3, not {largest}")

# %% [markdown]
# ## The theorem
#
# Write $H = n_{\max}/2$ and $h = n_{\min}/2$ for half the length of the
# longest and of the shortest interval. Let $d_j$ be the distance from row $j$
# to the nearest of $t_0, \dots, t_{s+1}$.
#
# **Theorem 13.1.** Let $k \ge 3$ and $u, v > 0$. Take any $f$, and any $S$
# with the signs of $(Df)_S$. Suppose that
#
# $$
# \begin{gathered}
# n \lambda \ge H^{k-1} \sqrt{n_{\max} + k - 1} \; \tau, \\
# \tau^2 = 2 \log(4(s+1)) + 2u .
# \end{gathered}
# \tag{13.1}
# $$
#
# Then, with probability at least $1 - e^{-u} - e^{-v}$,
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 \le{} & \|f - f^0\|_n^2 + 4\lambda \|(Df)_{-S}\|_1 \\
# & + \Big(\sqrt{k(s+1)/n} + \sqrt{2v/n} + \lambda G\Big)^2 ,
# \end{aligned}
# $$
#
# where
#
# $$
# G^2 = \frac{n s B_k}{h^{2k-1}}, \qquad B_k = \frac{2 (2^k k!)^2}{2k+1} .
# \tag{13.2}
# $$
#
# At the smallest $\lambda$ that (13.1) allows, $n_{\max} + k - 1 \le 2kH$
# gives
#
# $$
# \lambda^2 G^2 \le 2k B_k (H/h)^{2k-1} \, s \tau^2 / n .
# $$
#
# We call the intervals **comparable** if $n_{\max} / n_{\min}$ stays bounded.
# In that case, and for fixed $k$, $u$ and $v$, the estimation error is of the
# order $(s+1) \log(s+2) / n$.
#
# ### Step 1: Theorem 2.2 holds for other weights
#
# The proof of Theorem 2.2 in [chapter 2](02_oracle_inequality.ipynb) uses only
# two facts about its weights: that $0 \le w_j \le 1$, and that on an event
# $\mathcal U$
#
# $$
# |\epsilon' \psi_j| \le n \lambda w_j \quad \text{for all } j \notin S .
# \tag{13.3}
# $$
#
# So the theorem holds for any fixed weights for which (13.3) has probability
# at least $1 - e^{-u}$. The paper's weights grow like $d_j^{k-1/2}$. We take
# the parabolas $w_j = (d_j / H)^2$, which are at most 1.
#
# ### Step 2: the noise stays below the parabolas
#
# With the mock variables of [chapter 3](03_dictionary.ipynb), each interval
# that still has a row is a separate problem, on $L \le n_{\max} + k - 1$
# points. Number these points from 1. (On mock rows $\psi_j = 0$, and there is
# nothing to check.) Let $\tilde\epsilon$ be the residual of the noise there,
# after a least-squares fit of a polynomial of degree $k - 1$. Let $M$ be the
# largest absolute value of the partial sums of $\tilde\epsilon$. Since
# $\tilde\epsilon$ sums to zero, $M$ is the same from either end.
#
# We have $\epsilon'\psi_j = \tilde\epsilon'\phi_j$, which is the result of
# summing $\tilde\epsilon$ from the right $k$ times. The first sum is at most
# $M$ in absolute value. Each further sum has at most $L + 1 - j$ terms.
# Reversing the points turns $\psi_j$ into $\pm\psi_{L+k+1-j}$, so the same
# holds from the left, with $j - k$ terms. Put $e_j = \min(j - k, L + 1 - j)$.
# For every $k$, we have shown that
#
# $$
# |\epsilon'\psi_j| \le e_j^{k-1} M .
# \tag{13.4}
# $$
#
# Now $e_j \le d_j \le H$. So, **because $k - 1 \ge 2$**,
#
# $$
# |\epsilon'\psi_j| \le d_j^{k-1} M \le H^{k-1} M \, w_j .
# $$
#
# It remains to bound $M$. Write $\epsilon = \tilde\epsilon + p$, where $p$ is
# the fitted polynomial. The two parts are independent and centred, so
# $\epsilon^* = \tilde\epsilon - p$ is standard normal too. Since
# $\tilde\epsilon = (\epsilon + \epsilon^*)/2$, $M$ is at most the largest
# absolute value of two random walks: the partial sums of $\epsilon$, and those
# of $\epsilon^*$. By Doob's maximal inequality, a walk of $L$ standard normal
# steps exceeds $\tau \sqrt L$ with probability at most $e^{-\tau^2/2}$. With
# two walks and two signs,
#
# $$
# \mathbb P(M > \tau \sqrt L) \le 4 e^{-\tau^2/2} .
# \tag{13.5}
# $$
#
# Summing over the $s + 1$ intervals gives $4 (s+1) e^{-\tau^2/2} = e^{-u}$, as
# Step 1 requires. We took no union bound over the rows, and that removes one
# factor $\log n$.
#
# We check (13.4) and (13.5) on a single interval. For $u = \log 40$ we have
# $\tau = 3.2$, which turns out to be conservative.

# %%
L = length
noise = np.random.default_rng(seed).normal(size=(10 * draws, L))
tau, exceeded = np.sqrt(2 * (np.log(4) + u)), []
for k in (3, 4, 5, 6):
    Psi, rows = pk.pseudo_inverse(L, k), np.arange(k + 1, L + 1)
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, L), k))[0]
    M = abs(np.cumsum(noise - noise @ basis @ basis.T, axis=1)).max(axis=1)
    d = np.minimum(rows - k, L + 1 - rows)
    share = np.max(abs(noise @ Psi) / (d ** (k - 1.0) * M[:, None]))
    assert share <= 1.001, f"{k=}: the noise is {share} times its bound"
    exceeded.append(np.mean(tau * np.sqrt(L) < M))
    print(f"k = {k}: the largest M / √L was {M.max() / L**0.5:.2f}")
finding(
    "M / √L exceeds τ no more often than claimed",
    max(exceeded) <= np.exp(-u),
    measured=exceeded,
    claimed=f"at most {np.exp(-u):.3f}",
)

# %% [markdown]
# ### Step 3: a smooth vector fits into the envelope
#
# Place a bump $(1 - x^2)_+^k$ of radius $h$ on each knot:
#
# $$
# g(x) = \sum_{t \in S} q_t \Big(1 - \Big(\frac{x - t}{h}\Big)^2\Big)_+^k ,
# \qquad q_j = g(j) .
# $$
#
# The bumps do not overlap, and $g$ is zero outside $(t_0, t_{s+1})$. Because
# $(1 - x^2)^k \le 1 - x^2$ and $h \le H$,
#
# $$
# 1 - |q_j| \ge \min(1, d_j^2/h^2) \ge w_j .
# $$
#
# So $q$ is an interpolating vector inside the envelope. By Lemma 2.4, which
# holds for any weights, its energy bounds $\Gamma^2$.
#
# The entries of $D'q$ are the $k$-th differences of $g$ at the integers, up to
# sign. A first difference is the average of the derivative over a unit
# interval. So a $k$-th difference is $\mathbb E \, g^{(k)}(j + U)$ for an
# integer $j$, where $U$ is a sum of $k$ independent uniform variables on
# $[0, 1]$. Apply Jensen's inequality, and sum over $j$:
#
# $$
# \|D'q\|_2^2 \le \int \big(g^{(k)}\big)^2 = \frac{s B_k}{h^{2k-1}} .
# \tag{13.6}
# $$
#
# The integral follows from Rodrigues's formula. The $k$-th derivative of
# $(1 - x^2)^k$ is $\pm 2^k k!$ times the Legendre polynomial of degree $k$,
# whose square integrates to $2/(2k+1)$. Hence $\Gamma^2 \le G^2$. The bump has
# no cusp, and that removes the other logarithm. $\square$
#
# The tables of this chapter have three knots with the signs $+, -, -$, and
# intervals of 300 rows.

# %%
rows = []
for k in (3, 4, 5, 6):
    S, h = active_set(k, length), length / 2
    offsets = np.arange(k + 1, S.n + 1)[:, None] - S.t
    q = (1 - (offsets[:, 1:-1] / h) ** 2).clip(0) ** k @ S.signs
    w = (abs(offsets).min(axis=1) / h) ** 2
    margin = np.min(1 - w - abs(q))
    assert margin >= -1e-12, f"{k=}, {margin=}"
    energy = S.n * np.sum((pk.difference_operator(S.n, k).T @ q) ** 2)
    B = 2 * (2**k * factorial(k)) ** 2 / (2 * k + 1)
    G2, exact = S.n * S.s * B / h ** (2 * k - 1), pk.effective_sparsity(S, w)
    assert exact <= energy <= 1.001 * G2, f"{k=}, {exact=}, {energy=}, {G2=}"
    rows.append({"k": k, "Γ² / G²": exact / G2, "energy / G²": energy / G2})
table(rows, digits=2)

# %% [markdown]
# ## Smaller constants
#
# The constants of Theorem 13.1 are crude. The function `log_free_bound` keeps
# the proof and sharpens each ingredient, still without simulation.
#
# - It uses the exact $\Gamma^2$ (for $k \le 6$), and the exact quantile of the
#   $\chi^2$ variable behind $R$.
# - It may multiply $\lambda$ by a factor above 1, and divide the weights by
#   that factor. It takes the factor that minimises the bound.
# - For the threshold it counts *upcrossings*, which exploits that neighbouring
#   $\psi_j$ are nearly parallel. This is essentially the improved union bound
#   of Hunter and Worsley, in the form of [Efron
#   (1997)](../docs/references.md#efron-1997).
#
# **Lemma 13.2.** Let $X_1$ and $X_2$ be jointly normal and standard, with
# correlation $\cos\theta$. Let $\bar\Phi$ be the standard normal upper tail
# probability. For $a_1, a_2 > 0$,
#
# $$
# \begin{aligned}
# & \mathbb P(X_1 \le a_1, \ X_2 > a_2) \\
# & \quad \le \frac{\theta}{2\pi} e^{-a_2^2/2}
# + \big(\bar\Phi(a_2) - \bar\Phi(a_1)\big)_+ .
# \end{aligned}
# $$
#
# *Proof.* The variables $X_1$ and $X_2$ are the components of one standard
# normal point in the plane, along two directions at the angle $\theta$. The
# event implies that either $a_2 < X_1 \le a_1$, or $X_1 \le a_2 < X_2$. The
# first case gives the second term. In the second case the point lies outside
# the circle of radius $a_2$, which has probability $e^{-a_2^2/2}$. On each
# larger circle, $X_1 > a_2$ and $X_2 > a_2$ are arcs of equal length, rotated
# by $\theta$. So a fraction of at most $\theta / (2\pi)$ of the circle lies in
# the second arc and not in the first. $\square$
#
# Take $X_j = \epsilon'\psi_j / \|\psi_j\|_2$ and
# $a_j = n\lambda w_j / \|\psi_j\|_2$. If $X_j > a_j$ for some $j$, then there
# is a first such row in its interval. So the probability that (13.3) fails is
# at most
#
# $$
# 2 \sum_{j \text{ first}} \bar\Phi(a_j)
# + 2 \sum_{\text{other } j} \mathbb P(X_{j-1} \le a_{j-1}, \ X_j > a_j) ,
# $$
#
# where the first sum is over the first row of each interval. We bound the
# second sum by the lemma, and solve for the $\lambda$ at which the total
# equals $e^{-u}$. We use that $\lambda$ if it is below (13.1).
#
# The table compares the result with the best bound of Theorem 2.2, and with
# the 95% quantile of the simulated error for very large jumps.

# %%
rows = []
for k in (3, 4, 5, 6):
    S = active_set(k, length)
    bound = pk.log_free_bound(S)
    setting = spline_signal(S, 1e6), filter_at(k, bound.lam)
    error = np.quantile(simulate([setting], draws, seed).values, 0.95)
    rows.append(
        {
            "k": k,
            "n × best_bound": S.n * pk.best_bound(S).total,
            "n × log_free_bound": S.n * bound.total,
            "n × error": S.n * error,
            "bound / error": bound.total / error,
        }
    )
ratios = [row["bound / error"] for row in rows]
finding(
    "log_free_bound is above the 95% quantile of the error, for k = 3 to 6",
    min(ratios) >= 1,
    measured=ratios,
    claimed="bound / error is at least 1",
)
table(rows)

# %% [markdown]
# ## The rate in a simulation
#
# If the theorem has the right rate in $n$, then $n$ times the error is
# constant. We use the $\lambda$ of `log_free_bound`, a signal with a standard
# deviation of 5, and intervals of 100 rows or more. On the shortest intervals
# the bound is relatively large, because the parabola is very low in the rows
# next to a knot.

# %%
lengths = np.rint(np.logspace(2, largest, largest - 1)).astype(int)
results = {}
for k in (3, 4):
    sets = [active_set(k, L) for L in lengths]
    bounds = [pk.log_free_bound(S) for S in sets]
    settings = [
        (spline_signal(S, 5), filter_at(k, bound.lam))
        for S, bound in zip(sets, bounds, strict=True)
    ]
    ns = np.array([S.n for S in sets])
    errors = simulate(settings, max(draws // 5, 2), seed)
    totals = ns * [bound.total for bound in bounds]
    results[k] = ns, errors, totals, sets[0].r_S
    slope = errors.slope(ns)
    finding(
        f"for k = {k}, the error and its bound fall at least as fast as 1/n",
        slope.agrees_with(-np.inf, -1) and totals[-1] < 1.1 * totals[0],
        measured=f"slope {slope}; n × bound from {totals[0]:.0f} "
        f"to {totals[-1]:.0f}",
        claimed="slope at most -1; n × bound grows by less than 10%",
    )
    # The control: the paper's two logarithms would have shown.
    logs = np.log(ns / (len(signs) + 1)) * np.log(ns)
    control = errors.slope(ns, divide_by=logs)
    finding(
        "the rate with the paper's two logarithms is rejected",
        not control.agrees_with(-1),
        measured=control,
        claimed="after dividing by them, the slope is not -1",
    )

# %% tags=["figure"]
figure, axes = panels(
    "n × error stays flat, like the oracle's", 1, 2, sharey=True
)
for (k, (ns, errors, totals, r_S)), ax in zip(
    results.items(), axes, strict=True
):
    paper = np.log(ns / (len(signs) + 1)) * np.log(ns)
    ax.plot(ns, totals, "k", label="log_free_bound")
    ax.plot(
        ns,
        paper * ns[0] * errors.mean[0] / paper[0],
        "k--",
        label="the paper's rate, through the first point",
    )
    ax.errorbar(
        ns,
        ns * errors.mean,
        2 * ns * errors.standard_error,
        fmt="o",
        color=colour(k),
        label="trend filter",
    )
    ax.axhline(r_S, color="0.6", label="oracle")
    ax.set(xscale="log", yscale="log", xlabel="n", title=f"k = {k}")
axes[0].set_ylabel("n × prediction error")
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=2)
show(figure, "13_rate")

# %% [markdown]
# ## Why not k = 1 or 2?
#
# Step 2 needs $d^{k-1}$ to lie below a parabola. The standard deviation of
# $\epsilon'\psi_j$ at distance $d$ from a knot is of the order $d^{k-1/2}$,
# and for $k \le 2$ a parabola that matches this in the middle of an interval
# falls below it near the knot. So $1 - |q|$ must grow like $d^{1/2}$ or
# $d^{3/2}$ near a knot, and we expect such a cusp to add a logarithm, as in
# Lemma 3.6.
#
# The exact $\Gamma^2$, with the paper's weights, confirms this. We plot
# $L^{2k-2} \Gamma^2$ for intervals of length $L$. Without a logarithm it would
# be constant, as $L^{2k-2} G^2$ is.

# %%
grown = np.array([100, 300, 1000, 3000, 10_000])
scaled = {}
for k in (1, 2, 3, 4):
    sets = [active_set(k, L) for L in grown]
    weights = [pk.noise_weights(S, 1.5 * pk.lambda_min(S, u), u) for S in sets]
    exact = np.array([*map(pk.effective_sparsity, sets, weights)])
    scaled[k] = exact * grown ** (2.0 * k - 2)
growth = np.array([values[-1] / values[-3] for values in scaled.values()])
finding(
    "from length 1000 to 10,000, the scaled Γ² grows for k = 1 and 2 only",
    (growth > 1.1) == [True, True, False, False],
    measured=growth,
    claimed="by a factor above 1.1 for k = 1 and 2, and below it for 3 and 4",
)

# %% tags=["figure"]
figure, (ax,) = panels(
    "Scaled, Γ² grows like a logarithm for k = 1, 2, and levels off for 3, 4"
)
for k, values in scaled.items():
    ax.semilogx(
        grown, values / values[2], "o-", color=colour(k), label=f"k = {k}"
    )
ax.set(
    xlabel="length L of an interval",
    ylabel="$L^{2k-2}\\,\\Gamma^2$, relative to L = 1000",
)
ax.legend()
show(figure, "13_logarithm")

# %% [markdown]
# That is only a measurement, and only for these weights. [Chapter
# 15](15_exact_rate.ipynb) proves that for $k = 1$ and 2 one logarithm remains
# at every $\lambda$.
#
# ## Summary
#
# - For $k \ge 3$ and comparable intervals, the trend filter satisfies an
#   oracle inequality with an estimation error of the order
#   $(s+1) \log(s+2)/n$.
# - In the paper's bound, one logarithm comes from a union bound over the rows,
#   and the other from the cusp. Parabolic weights avoid both.
# - For very unequal intervals the factor $(H/h)^{2k-1}$ is large, and Theorem
#   1.1 can be the better bound.
#
# ## Exercises
#
# **Exercise 1.** Show that the weights $(d_j/H)^3$ would also work for
# $k \ge 4$. Would the weights $d_j/H$?
#
# <details><summary>Solution</summary>
#
# Step 2 needs $(d_j/H)^{k-1} \le w_j$, which holds for the cube if $k \ge 4$.
# The cube lies below the parabola, so the bump of Step 3 still fits. The
# weights $d_j/H$ pass Step 2 even for $k = 2$. But for a smooth bump,
# $1 - |q|$ grows like $d^2$ near a knot, which is below these weights. So $q$
# would need a corner.
#
# </details>
#
# **Exercise 2.** How does the bound depend on the number of knots? Compute
# `log_free_bound` times $n / (s + 1)$, for $k = 3$, alternating signs, and
# intervals of 100 rows.
#
# <details><summary>Solution</summary>
#
# It changes little, so the bound is about proportional to $s + 1$. In this
# range, dividing the confidence term among more knots outweighs the growth of
# $\log(s+2)$.
#
# </details>

# %% tags=["solution"]
for s in (1, 4, 16):
    S = equispaced(100 * (s + 1) + 2, 3, (-1) ** np.arange(s))
    print(f"s = {s}: {S.n * pk.log_free_bound(S).total / (s + 1):.0f}")
